"""Reads a column of timestamps, each of which may be a range and may name its zone."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import MAXYEAR, MINYEAR, datetime, time
from itertools import pairwise

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Table
from pybid.files.text import quoted
from pybid.files.times import Reading, read_clock, read_times, shown_order
from pybid.scenarios.reading.kinds import distinct

_RANGE = re.compile(
    r"(?<=\S) +(?:[-\u2013]|to|bis) +(?=\d|[A-Z][a-z]{2})|\u2013|(?<=[\dZ])/(?=\d{4}-)"
    r"|(?<=:\d\d)-(?=\d+[-./]\d+[-./])"
)
_TIGHT_RANGE = re.compile(r"(.*?(\d\d?:\d\d))-(\d\d?:\d\d)")
_REMARK = re.compile(
    r"(?<=[\dmM.]),? *(?:\((?P<inside>.+)\)|(?P<after>(?!AM|PM)[A-Z]{2,5}|[A-Za-z ]+ Time|\*))$"
)
_REPEAT_MARKS = ("DST", "*")
_LONGEST = 120  # of a cell that could be a time


class AmbiguousDatesError(InputError):
    """Day and month could be either way round. Another file may show which."""


@dataclass(frozen=True)
class Stamps:
    # By row: wall (as written, NaT if unreadable), offset, zone (a name or ""), repeated, length
    rows: pd.DataFrame
    order: str | None  # of day and month, if the column shows it
    runs_to_24: bool = False  # with no 00:00, so that the times are ends


def split_cells(texts: Sequence[str]) -> pd.DataFrame:
    """For each text: its start, its end ("" if it is no range), its zone, and whether it is repeated."""
    texts = [text[:_LONGEST] for text in texts]
    tight = [found for text in texts[:50] if (found := _TIGHT_RANGE.fullmatch(text))]
    # 14:00-15:00 could be a time with its UTC offset, but an offset does not move with the time.
    moving = sum(
        one[3] != other[3] and (one[3] == other[2] or one[2] == other[3]) for one, other in pairwise(tight)
    )
    parts = [_split(text, 2 * moving > len(tight) - 1) for text in texts]
    return pd.DataFrame(parts, columns=["start", "end", "zone", "repeated"], dtype=object).astype(
        {"repeated": bool}
    )


def _split(text: str, tight: bool) -> tuple[str, str, str, bool]:
    if tight and (found := _TIGHT_RANGE.fullmatch(text)):
        return found[1], found[3], "", False
    pair = _RANGE.split(text, maxsplit=1)
    if len(pair) == 1 or ":" not in pair[0]:
        pair = [text, ""]
    (start, first), (end, last) = map(_without_remark, pair)
    remark = first or last
    # Spelt so, a time has its offset.
    if not end and text.endswith(("UTC", "GMT")) and len(start) > len("12:00:00 AM"):
        start, remark = text, ""
    start = f"{start} 00:00" if len(start) == 8 and start.isdigit() else start
    return start, end, "" if remark in _REPEAT_MARKS else remark, remark in _REPEAT_MARKS


def _without_remark(text: str) -> tuple[str, str]:
    found = None if text[-1:].isdigit() else _REMARK.search(text)
    return (text[: found.start()], (found["inside"] or found["after"]).strip()) if found else (text, "")


def sample_times(texts: Sequence[str]) -> list[datetime]:
    """The first few times of a column, with day and month either way round."""
    return list(read_times(split_cells(texts[:50])["start"].tolist())[0].values())


def has_time_of_day(times: Sequence[datetime]) -> bool:
    return any(moment.time() != time() for moment in times)


def read_stamps(table: Table, column: int, order: str | None, fix: Callable[[str], str]) -> Stamps:
    """`order` is used if the dates do not show theirs. `fix` gives the flag that sets it."""
    positions, texts = distinct(table, column)
    cells = split_cells(texts)
    starts, ends = cells["start"].tolist(), cells["end"].tolist()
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
            "offset": begun["offset"].fillna(ended["offset"]),
            "zone": cells["zone"],
            "repeated": cells["repeated"],
            "length": ended["wall"].fillna(begun["wall"].dt.normalize() + clocks) - begun["wall"],
        }
    )
    midnights = [
        text for text, wall in zip(starts, begun["wall"] == begun["wall"].dt.normalize(), strict=True) if wall
    ]
    runs_to_24 = bool(midnights) and all(re.search(r"[T ]24:00", text) for text in midnights)
    return Stamps(rows.iloc[positions].reset_index(drop=True), shown_order(reading), runs_to_24)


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
    # The calendar's first and last years stand for no date, and cannot be moved to another zone.
    moments = [
        found if found and MINYEAR < found.year < MAXYEAR else None for found in map(reading.get, texts)
    ]
    return pd.DataFrame(
        {
            "wall": np.array([found and found.replace(tzinfo=None) for found in moments], dtype="M8[s]"),
            "offset": np.array([found and found.utcoffset() for found in moments], dtype="m8[s]"),
        }
    )
