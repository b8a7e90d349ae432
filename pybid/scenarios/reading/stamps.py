"""Reads a column of timestamps, each of which may be a range and may name its zone."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Table
from pybid.files.text import quoted
from pybid.files.times import Reading, read_clock, read_times, shown_order
from pybid.scenarios.reading.kinds import distinct

_RANGE = re.compile(r"(?<=\S) +(?:[-\u2013]|to|bis) +(?=\d|[A-Z][a-z]{2})|\u2013|(?<=[\dZ])/(?=\d{4}-)")
_TIGHT_RANGE = re.compile(r"(.*\d:\d\d)-(\d\d?:\d\d)")
_REMARK = re.compile(
    r"(?<=[\dmM.]),? *(?:\((?P<inside>.+)\)|(?P<after>(?!AM|PM|UTC|GMT)[A-Z]{2,5}|[A-Za-z ]+ Time|\*))$"
)
REPEAT_MARKS = ("DST", "*")


class AmbiguousDatesError(InputError):
    """Day and month could be either way round. Another file may show which."""


@dataclass(frozen=True)
class Stamps:
    # By row: wall (as written, NaT if unreadable), offset, zone (a name or ""), repeated, length
    rows: pd.DataFrame
    order: str | None  # of day and month, if the column shows it
    runs_to_24: bool = False  # with no 00:00, so that the times are ends


def split_ranges(texts: Sequence[str]) -> list[tuple[str, str]]:
    """Each text's start and end. The end is "" if it is no range."""
    tight = [_TIGHT_RANGE.fullmatch(text) for text in texts]
    # 14:00-15:00 could be a time with its UTC offset, but a file has at most two of those.
    if len({found[2] for found in tight if found}) > 2:
        return [
            (found[1], found[2]) if found else (text, "") for found, text in zip(tight, texts, strict=True)
        ]
    pairs = [_RANGE.split(text, maxsplit=1) for text in texts]
    return [
        (pair[0], pair[1]) if len(pair) == 2 and ":" in pair[0] else (text, "")
        for pair, text in zip(pairs, texts, strict=True)
    ]


def split_remark(text: str) -> tuple[str, str]:
    """A time, and the zone or mark after it."""
    found = None if text[-1:].isdigit() else _REMARK.search(text)
    return (text[: found.start()], (found["inside"] or found["after"]).strip()) if found else (text, "")


def sample_times(texts: Sequence[str]) -> list[datetime]:
    """The first few times of a column, with day and month either way round."""
    return list(
        read_times([_spelt(split_remark(start)[0]) for start, _ in split_ranges(texts[:50])])[0].values()
    )


def has_time_of_day(times: Sequence[datetime]) -> bool:
    return any(moment.time() != time() for moment in times)


def read_stamps(table: Table, column: int, order: str | None, fix: Callable[[str], str]) -> Stamps:
    """`order` is used if the dates do not show theirs. `fix` gives the flag that sets it."""
    positions, texts = distinct(table, column)
    ranges = [(split_remark(start), split_remark(end)) for start, end in split_ranges(texts)]
    starts, ends = ([_spelt(pair[side][0]) for pair in ranges] for side in (0, 1))
    # A zone after a range is that of both ends, unless zones change within it.
    remarks = [first or last for (_, first), (_, last) in ranges]
    readings = read_times([text for text in starts + ends if text])
    reading = _only_reading(readings, order)
    if reading is None:
        at = next(
            at for at, text in enumerate(starts + ends) if readings[0].get(text) != readings[1].get(text)
        )
        text, row = (starts + ends)[at], int(np.argmax(positions == at % len(texts)))
        first, second = (f"{found.get(text) or datetime.min:%Y-%m-%d}" for found in readings)
        raise AmbiguousDatesError(
            f"{table.place(row, table.header[column] or 'time')}: the date in {quoted(text)} is ambiguous: "
            f"it could be {first} or {second}. Say which: {fix('day-first')} or {fix('month-first')}."
        )
    begun, ended = (_moments(reading, group) for group in (starts, ends))
    clocks = pd.to_timedelta([read_clock(text) for text in ends])
    rows = pd.DataFrame(
        {
            "wall": begun["wall"],
            "offset": begun["offset"],
            "zone": ["" if remark in REPEAT_MARKS else remark for remark in remarks],
            "repeated": [remark in REPEAT_MARKS for remark in remarks],
            "length": ended["wall"].fillna(begun["wall"].dt.normalize() + clocks) - begun["wall"],
        }
    )
    midnights = [
        text for text, wall in zip(starts, begun["wall"] == begun["wall"].dt.normalize(), strict=True) if wall
    ]
    runs_to_24 = bool(midnights) and all(re.search(r"[T ]24:00", text) for text in midnights)
    return Stamps(rows.iloc[positions].reset_index(drop=True), shown_order(reading), runs_to_24)


def _spelt(text: str) -> str:
    return f"{text} 00:00" if len(text) == 8 and text.isdigit() else text


def _only_reading(readings: list[Reading], order: str | None) -> Reading | None:
    if len(readings) == 1:
        return readings[0]
    if order:
        return readings[order == "month-first"]
    # The wrong way round, days that follow each other are a month apart.
    days = [np.unique([moment.toordinal() for moment in reading.values()]) for reading in readings]
    close = [reading for reading, found in zip(readings, days, strict=True) if (np.diff(found) == 1).all()]
    return close[0] if len(close) == 1 else None


def _moments(reading: Reading, texts: list[str]) -> pd.DataFrame:
    moments = [reading.get(text) for text in texts]
    return pd.DataFrame(
        {
            "wall": np.array([found and found.replace(tzinfo=None) for found in moments], dtype="M8[s]"),
            "offset": np.array([found and found.utcoffset() for found in moments], dtype="m8[s]"),
        }
    )
