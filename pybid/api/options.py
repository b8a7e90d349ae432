"""Checks of the options that the public functions share."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real

from pybid.batches.hiring import check_executor
from pybid.case.case import check_case
from pybid.engines.choice import ENGINES
from pybid.errors import InputError
from pybid.files.options import shown
from pybid.files.text import suggestion
from pybid.results.outcome import Outcome


def require_result(name: str, value: object, kind: type, with_bids: bool = False) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name}: expected a pybid.{kind.__name__}, not {type(value).__name__}.")
    if with_bids and isinstance(value, Outcome) and value.bids.empty and not value.device_bids:
        raise InputError(f"{name}: has no bids. Give the result of optimize_bids or clear_markets.")


class Options:
    """Collects every problem with a call's options, and raises them together on leaving."""

    def __init__(self, case: object, engine: object, workers: object, executor: object = None) -> None:
        check_case(case)
        self._problems: list[str] = []
        self.one_of("engine", engine, ENGINES)
        self.count("workers", workers, 1)
        with self.collecting():
            check_executor(executor, workers, engine)

    def __enter__(self) -> "Options":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            self._problems += error.problems
        elif error is not None:
            return
        if self._problems:
            raise InputError(self._problems) from None

    def require(self, condition: bool, problem: str) -> None:
        if not condition:
            self._problems.append(problem)

    def one_of(self, name: str, value: object, choices: Sequence[str]) -> None:
        text = value if isinstance(value, str) else ""
        hint = suggestion(text, choices)
        self.require(text in choices, f"{name}: {shown(value)} is not one of {', '.join(choices)}.{hint}")
        if not isinstance(value, Hashable):
            raise InputError(self._problems.pop())  # Later checks compare it, which an array cannot bear.

    def flag(self, name: str, value: object) -> None:
        """Raises at once, because later checks take its truth, which an array has not."""
        if not isinstance(value, Hashable) or value not in (True, False, None):
            raise InputError(f"{name}: {shown(value)} is not True or False.")

    def count(self, name: str, value: object, least: int) -> None:
        valid = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
        self.require(
            valid, f"{name}: {shown(value)} cannot be used. Give a whole number of at least {least}."
        )

    def amount(
        self, name: str, value: object, most: float = math.inf, least: float = 0.0, hint: str = ""
    ) -> None:
        valid = (
            isinstance(value, Real)
            and not isinstance(value, bool)
            and value <= min(most, 1e300)
            and not value < least
        )
        wanted = (
            "a finite number of at least 0"
            if most == math.inf
            else f"a number from {least:g} to {most:,.10g}"
        )
        self.require(valid, f"{name}: {shown(value)} cannot be used. Give {wanted}. {hint}".strip())

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep a reader's problems, and go on to the next option."""
        try:
            yield
        except InputError as error:
            self._problems += error.problems
