"""Reads a table's column of timestamps, all in one way."""

from datetime import datetime, timedelta
from itertools import pairwise

from pybid.files.problems import Problems
from pybid.files.table import Table
from pybid.files.text import quoted
from pybid.files.times import Reading, read_times

EXAMPLE = "2024-03-31 14:00"


def only_reading(table: Table, column: str, texts: list[str], problems: Problems) -> Reading | None:
    """The time that each text stands for, or None after reporting why that cannot be told."""
    readings = read_times(texts)
    reading = readings[0]
    unread = [text not in reading for text in texts]
    if any(unread):
        fix = f"Write every period as {EXAMPLE}, or with a UTC offset as {EXAMPLE}+02:00."
        problems.add_rows(
            table, column, unread, lambda row: f"{quoted(texts[row])} cannot be read as a time. {fix}"
        )
        return None
    if len(has_offsets(reading)) > 1:
        problems.add_rows(
            table,
            column,
            [reading[text].tzinfo is None for text in texts],
            lambda row: f"{quoted(texts[row])} has no UTC offset, but other periods do. Give it one.",
        )
        return None
    if _are_ranges(list(reading.values())):
        problems.add(
            f"{table.place(0, column)}: {quoted(texts[0])} and the rest look like ranges of time. "
            f"Write just the start of each period, as in {EXAMPLE}."
        )
        return None
    # Hours that run across midnight are evenly spaced only with day and month the right way round.
    if len(readings) > 1:
        readings = [found for found in readings if _is_even(found)] or readings
    if len(readings) > 1:
        row = next(row for row, text in enumerate(texts) if readings[0][text] != readings[1][text])
        first, second = (f"{found[texts[row]]:%Y-%m-%d}" for found in readings)
        problems.add(
            f"{table.place(row, column)}: the date in {quoted(texts[row])} is ambiguous: it could be "
            f"{first} or {second}. Write dates in that form, with the year first."
        )
        return None
    return readings[0]


def has_offsets(reading: Reading) -> set[bool]:
    return {time.tzinfo is not None for time in reading.values()}


def _are_ranges(times: list[datetime]) -> bool:
    """In 14:00-15:00 the end passes for a UTC offset, but one that moves with the time."""
    if len(times) < 2 or times[0].tzinfo is None:
        return False
    first, second = (time.replace(tzinfo=None) + (time.utcoffset() or timedelta()) for time in times[:2])
    return first == second and times[0] != times[1]


def _is_even(reading: Reading) -> bool:
    return len({later - earlier for earlier, later in pairwise(sorted(reading.values()))}) <= 1
