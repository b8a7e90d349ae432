"""Periods: their order, their length, and how other tables refer to them."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from pybid.arrays import Integers
from pybid.files.labels import UNKNOWN, Labels, report_repeats
from pybid.files.problems import Problems, warn
from pybid.files.table import Table
from pybid.files.text import as_text, label_key, quoted
from pybid.files.time_column import EXAMPLE, has_offsets, only_reading
from pybid.files.times import looks_like_date, read_clock, read_times

_HOUR = timedelta(hours=1)
_CLOCK_CHANGE = f"If the clocks change on this day, give every period its UTC offset, as in {EXAMPLE}+02:00."
# A spreadsheet's count of days with a fraction, or seconds since 1970.
_DATE_AS_NUMBER = re.compile(r"[3-6]\d{4}[.,]\d*[1-9]\d*|1\d{9}(?:000)?")


@dataclass(frozen=True)
class Timeline:
    """The periods in order, the row that each came from, and their length if the labels show it."""

    labels: list[str]
    rows: list[int]
    hours: float | None = None


def read_timeline(table: Table, texts: list[str], hours: float | None, problems: Problems) -> Timeline | None:
    """Make sense of demand's period column. `hours` is the period length that the user set, if any."""
    if not all(texts):
        return None
    if any(map(looks_like_date, texts)):
        return _dated(table, texts, hours, problems)
    if hours is None and any(map(_DATE_AS_NUMBER.fullmatch, texts)):
        problems.add(
            f"{table.place(0, 'period')}: {quoted(texts[0])} and the rest look like dates saved as numbers. "
            f"Write them as {EXAMPLE}, or set period_hours to keep them as names."
        )
        return None
    rows = list(range(len(texts)))
    clocks = [clock for clock in map(read_clock, texts) if clock is not None]
    labels = [as_text(clock) for clock in clocks] if len(clocks) == len(texts) else texts
    report_repeats(table, "period", labels, "period {}", problems)
    if len(set(labels)) < len(labels):
        return None
    if len(clocks) == len(texts):
        steps = [(later - earlier) % (24 * _HOUR) for earlier, later in pairwise(clocks)]
        return Timeline(labels, rows, _period_length(table, rows, steps, hours, problems))
    if hours is None and (timed := next((text for text in texts if re.search(r"\d:\d\d", text)), None)):
        warn(f"{table.name}: {quoted(timed)} is read as a name, and periods as 1 h long. Set period_hours.")
    if all(re.fullmatch(r"\d{1,18}", label_key(text)) for text in texts):
        rows.sort(key=lambda row: int(label_key(texts[row])))
        if rows != sorted(rows):
            warn(f"{table.name}: the periods are numbers, and are taken in rising order, not as listed.")
    return Timeline([texts[row] for row in rows], rows)


def implied_hours(labels: Sequence[str]) -> float:
    """The period length that a valid case with these periods has if none is set."""
    first = list(labels[:2])
    if len(first) < 2:
        return 1.0
    if len(times := read_times(first)[0]) == 2:
        return (times[first[1]] - times[first[0]]) / _HOUR
    earlier, later = map(read_clock, first)
    if earlier is None or later is None or any(read_clock(label) is None for label in labels):
        return 1.0
    return (later - earlier) % (24 * _HOUR) / _HOUR


def match_periods(table: Table, texts: list[str], periods: Labels, problems: Problems) -> Integers:
    """Each row's position among the periods. Times match as instants, however they are written."""
    positions = periods.positions(texts)
    if (positions != UNKNOWN).all():
        return positions
    known = read_times(periods.labels)[0]
    spelling: dict[datetime | timedelta | None, str] = {time: label for label, time in known.items()}
    spelling |= {clock: label for label in periods.labels if (clock := read_clock(label)) is not None}
    reading = max(read_times(texts), key=lambda found: sum(time in spelling for time in found.values()))
    if known and reading and has_offsets(known).isdisjoint(has_offsets(reading)):
        problems.add(
            f"{table.place(0, 'period')}: {quoted(texts[0])} cannot be lined up with "
            f"{quoted(periods.labels[0])} in {periods.source}, since only one has a UTC offset. "
            "Give offsets in both, or in neither."
        )
        return positions
    respelt = {text: spelling.get(reading.get(text) or read_clock(text), text) for text in set(texts)}
    return periods.match(table, "period", [respelt[text] for text in texts], problems)


def periods_beyond(texts: Sequence[str], labels: Sequence[str]) -> dict[str, str]:
    """The texts that are times or numbers before the first label or after the last, each with a label."""
    texts = list(dict.fromkeys(texts))
    for read in (read_times, _read_clocks, _read_counts):
        own = set(read(labels)[0].values())
        if len(own) < len(labels):
            continue
        reading = max(read(texts), key=lambda found: len(own.intersection(found.values())))
        # With nothing in common, this is the wrong day's file or the wrong kind of label.
        if own.isdisjoint(reading.values()):
            break
        first, last = min(own), max(own)
        with suppress(TypeError):  # Only some have a UTC offset.
            return {text: as_text(at) for text, at in reading.items() if not first <= at <= last}
    return {}


def _read_clocks(texts: Sequence[str]) -> list[dict[str, Any]]:
    return [{text: clock for text in texts if (clock := read_clock(text)) is not None}]


def _read_counts(texts: Sequence[str]) -> list[dict[str, Any]]:
    return [{text: int(label_key(text)) for text in texts if re.fullmatch(r"\d{1,18}", label_key(text))}]


def _dated(table: Table, texts: list[str], hours: float | None, problems: Problems) -> Timeline | None:
    reading = only_reading(table, "period", texts, problems)
    if reading is None:
        return None
    times = [reading[text] for text in texts]
    if len(set(times)) < len(times):
        first_spelling = {time: as_text(time) for time in reversed(times)}
        fix = "Correct or delete one of the two." + ("" if times[0].tzinfo else f" {_CLOCK_CHANGE}")
        report_repeats(table, "period", [first_spelling[time] for time in times], "period {}", problems, fix)
        return None
    rows = sorted(range(len(times)), key=times.__getitem__)
    steps = [times[later] - times[earlier] for earlier, later in pairwise(rows)]
    length = _period_length(table, rows, steps, hours, problems)
    return Timeline([as_text(times[row]) for row in rows], rows, length)


def _period_length(
    table: Table, rows: list[int], steps: list[timedelta], hours: float | None, problems: Problems
) -> float | None:
    if not steps:
        return None
    counts = Counter(steps)
    usual = min(counts, key=lambda step: (-counts[step], step))
    if hours is not None:
        if not np.allclose([step / _HOUR for step in counts], hours, rtol=1e-3):
            warn(
                f"{table.name}: the periods are not all {hours:g} h apart. period_hours = {hours:g} is used."
            )
        return hours
    gaps = {row: step for row, step in zip(rows[1:], steps, strict=True) if step != usual}
    problems.add_rows(
        table,
        "period",
        [row in gaps for row in range(len(rows))],
        lambda row: (
            f"comes {gaps[row] / _HOUR:g} h after the period before it, but the others are "
            f"{usual / _HOUR:g} h apart. Add any missing period. {_CLOCK_CHANGE}"
        ),
    )
    return usual / _HOUR
