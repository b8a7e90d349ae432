"""The arguments that several commands share."""

import argparse
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pybid.api.clearing import COMMITMENT_GAP, COMMITMENTS
from pybid.case import EXAMPLES, Case, example, read_case
from pybid.case.bids import AUTO
from pybid.cli.batching import add_workers
from pybid.engines.choice import ENGINES
from pybid.errors import InputError
from pybid.files.text import nearest

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[Any]
else:
    Commands = Any

INTERRUPTED = 130


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **settings)
        # Without this, argparse takes the value in `--prices -5,0` or `--periods -4:` for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")


def add_case(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", help=f"a case's folder or workbook, or an example: {', '.join(EXAMPLES)}"
    )
    parser.add_argument("--periods", type=span, metavar="A:B", help="periods A to B-1, counted from 0")
    parser.add_argument("--scenarios", type=span, metavar="A:B", help="scenarios A to B-1, counted from 0")


def add_solving(
    parser: argparse.ArgumentParser, saved: str = "the summary, the bids and every table"
) -> None:
    parser.add_argument("--engine", choices=ENGINES, default="auto", help="default: Julia if it is set up")
    add_workers(parser, "scenarios to clear at once", default=1)
    add_output(parser, f"save {saved} here")


def add_commitment(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument(
        "--commitment", choices=COMMITMENTS, default="relaxed", help=f"binary {meaning}; default: relaxed"
    )
    add_gap(parser)


def add_gap(parser: "argparse._ActionsContainer", default: float | None = COMMITMENT_GAP) -> None:
    parser.add_argument(
        "--commitment-gap",
        type=float,
        default=default,
        metavar="G",
        help=f"with binary, stop each market within this share of its optimum; default: {COMMITMENT_GAP}",
    )


def add_lookahead(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--real-time-lookahead",
        type=int,
        metavar="N",
        help="clear real time period by period, knowing the next N periods and only the forecast beyond; "
        "default: it knows all periods",
    )


def add_output(parser: argparse.ArgumentParser, meaning: str, required: bool = False) -> None:
    parser.add_argument("--out", type=_folder, metavar="DIR", help=meaning, required=required)
    parser.add_argument("--overwrite", action="store_true", help="replace what pybid saved in DIR before")


def load_case(options: argparse.Namespace) -> tuple[Case, list[str]]:
    """The selected part of the case, and the periods left out."""
    whole = named_case(options.case)
    case = whole.select(periods=options.periods, scenarios=options.scenarios)
    return case, whole.periods.difference(case.periods).tolist()


def named_case(name: str) -> Case:
    """A folder that holds a case wins over an example of the same name; one that holds results does not."""
    own = (
        any(path.name.casefold() == "buses.csv" for path in Path(name).glob("*"))
        if name in EXAMPLES
        else True
    )
    if own and not os.path.lexists(os.path.expanduser(name)) and (meant := nearest(name, EXAMPLES)):
        raise InputError(f"{name}: does not exist. Did you mean the example {meant!r}?")
    return read_case(name) if own else example(name)


def numbers(text: str) -> list[float] | None:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        return None


def read_prices(text: str) -> list[float] | str:
    if (prices := numbers(text)) is not None:
        return prices
    if text.casefold() == AUTO or os.path.isfile(os.path.expanduser(text)):
        return text
    raise InputError(
        f"--prices: {text!r} is neither a list of numbers, such as 0,2,22, nor auto, nor a file."
    )


def _folder(text: str) -> Path:
    return Path(os.path.expanduser(text))


def span(text: str) -> slice:
    try:
        start, stop = (int(part) if part.strip() else None for part in text.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not A:B. Write 7:11 for 7, 8, 9 and 10.") from None
    return slice(start, stop)
