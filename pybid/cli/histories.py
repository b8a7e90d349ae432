"""The arguments of commands that read a history or draw scenarios."""

import argparse
from typing import Any

from pybid.errors import InputError
from pybid.scenarios import History
from pybid.scenarios.history import build_history
from pybid.scenarios.reading.options import SIDES, options_by_side

_FILE_FLAGS = {
    "column": ("NAME=SITE", "read this series as that site; repeat it for each. A * stands for any text"),
    "time_column": ("NAME", "the column of times, or of hours beside a date, or both as DATE+HOUR"),
    "time_marks": ("start|end", "which end of its period each time is"),
    "file_timezone": ("ZONE", "the files' own, if it is not the market's"),
    "date_order": ("day-first|month-first", "for dates such as 01/02/2024"),
}
FILE_FLAGS = tuple(_FILE_FLAGS)


def add_history(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--forecasts", nargs="+", action="extend", metavar="FILE", help="day-ahead forecasts")
    add("--actuals", nargs="+", action="extend", metavar="FILE", help="what really happened")
    add("--timezone", metavar="ZONE", help="the market's, such as America/New_York or UTC-6")
    add("--period-minutes", type=int, metavar="N", help="average the history to periods this long")
    group = parser.add_argument_group(
        "what history files do not say",
        "Put forecasts: or actuals: before a value that is for those files alone, as in actuals:UTC.",
    )
    for name, (metavar, summary) in _FILE_FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", action="append", metavar=metavar, help=summary)


def load_history(options: argparse.Namespace) -> History:
    """Read the history, and print how its times were read."""
    given = {name: [_values(getattr(options, name), side) for side in SIDES] for name in FILE_FLAGS}
    columns = [dict(map(_column, values)) for values in given.pop("column")]
    rest = {name: [values[-1] if values else None for values in sides] for name, sides in given.items()}
    by_side = options_by_side(columns=columns, **rest)
    history, _ = build_history(
        options.forecasts, options.actuals, options.timezone, options.period_minutes, by_side
    )
    print(history.reading, flush=True)
    return history


def _values(texts: list[str] | None, side: str) -> list[str]:
    """Those for both sides, then those for this side alone."""
    shared = [text for text in texts or () if not text.startswith(tuple(f"{name}:" for name in SIDES))]
    return shared + [text.removeprefix(f"{side}:") for text in texts or () if text.startswith(f"{side}:")]


def _column(text: str) -> tuple[str, str]:
    name, _, site = text.rpartition("=")
    if not (name.strip() and site.strip()):
        raise InputError(f"--column: {text!r} is not NAME=SITE, as in STWPF_SYSTEM_WIDE=wind.")
    return name, site


def add_drawing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=int, metavar="N", help="scenarios to draw (default: 20)")
    parser.add_argument("--seed", type=int, metavar="N", help="gives the same draw again (default: 0)")


def drawing(options: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in ("count", "seed") if (value := getattr(options, name)) is not None}
