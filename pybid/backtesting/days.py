"""Which days a backtest replays, and in which runs."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import islice, pairwise
from typing import Any

from pybid.errors import InputError
from pybid.scenarios.history import History, read_day

MAX_DAYS, MAX_DAYS_OUTSIDE = 100_000, 366

Days = Iterable[date | str] | Iterable[Iterable[date | str]]


def read_runs(days: Days, carry: bool) -> list[list[str]]:
    """Days that follow on from each other, in order. Without `carry`, each is a run of its own."""
    given = _listed(days, MAX_DAYS)
    groups, room = [[day for day in given if not _is_list(day)]], MAX_DAYS
    for group in filter(_is_list, given):
        groups.append(_listed(group, room))
        room -= len(groups[-1])
    runs = sorted(sorted({read_day(day).isoformat() for day in group}) for group in groups if group)
    if not runs:
        raise InputError("days: is empty. Give at least one day.")
    if not carry:
        return [[day] for day in sorted({day for run in runs for day in run})]
    for before, day in (pair for run in runs for pair in pairwise(run)):
        if day != next_day(before):
            raise InputError(
                f"days: {day} does not follow {before}, so no state can be carried to it. Fill the gap, or "
                "give separate runs: --days A:B,C:D, or in Python a list of lists of days."
            )
    for first, second in pairwise(runs):
        if second[0] <= first[-1]:
            raise InputError(f"days: {second[0]} is in two runs. Join them, or end the first one earlier.")
    return runs


def next_day(day: str) -> str:
    return (date.fromisoformat(day) + timedelta(1)).isoformat()


def check_unbroken(history: History, runs: list[list[str]], overlaps: bool) -> None:
    """A gap in the history would end a run as surely as one in its days."""
    for run in runs:
        for day in [*run, next_day(run[-1])] if overlaps else run:
            try:
                history.forecast_for(day)
                history.actuals_for(day)
            except InputError as error:
                fix = (
                    "Its last day looks past midnight. End it a day earlier, or make overlap_hours 0."
                    if day > run[-1]
                    else "Give separate runs before and after that day."
                )
                cause = str(error).removeprefix("day: ")
                raise InputError(f"days: in the run from {run[0]} to {run[-1]}, {cause} {fix}") from None


def outside_history(history: History, days: list[str]) -> dict[str, str]:
    """Why each of those days fails. A few are failures like any other, but many are a slip in a year."""
    first, last = (f"{time:%Y-%m-%d}" for time in history.forecasts.index[[0, -1]])
    span = f"the history, which runs from {first} to {last}"
    outside = [day for day in days if not first <= day <= last]
    if len(outside) == len(days):
        raise InputError(f"days: none is within {span}.")
    if len(outside) > MAX_DAYS_OUTSIDE or not all("1700" < day < "2260" for day in outside):
        raise InputError(
            f"days: {len(outside):,} of those from {days[0]} to {days[-1]} are outside {span}. "
            "Look for a wrong year."
        )
    return dict.fromkeys(outside, f"There are no forecasts for it: it is outside {span}.")


def _is_list(days: object) -> bool:
    return isinstance(days, Iterable) and not isinstance(days, str | bytes)


def _listed(days: Any, most: int) -> list[Any]:
    given = list(islice(days, most + 1)) if _is_list(days) else [days]
    if len(given) > most:
        raise InputError(f"days: more than {MAX_DAYS:,} were given. Look for a wrong year.")
    return given
