"""Reads one file of forecasts or actuals: its times as they are written, and a column per site."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems, Table
from pybid.files.labels import UNKNOWN, first_rows
from pybid.files.numbers import read_numbers, read_numbers_with_gaps
from pybid.files.options import TableSource, open_table
from pybid.files.text import label_key, listed, name_key, quoted
from pybid.files.time_column import EXAMPLE, only_reading
from pybid.files.times import looks_like_date, read_clock
from pybid.market_data import Floats

_TIMES = ("time", "forecast_time", "timestamp", "datetime", "period", "period_end", "date")
_ISSUE = "issue_time"
_CALENDAR = ("year", "month", "day", "period")
_END = re.compile(r"(?:period|interval|hour|time)end(?:ing)?|end(?:time)?")
_HOUR = re.compile(r"hour(?:end(?:ing)?|beginning)?|he|period")


@dataclass(frozen=True)
class SeriesFile:
    table: Table
    column: str  # the one with the times
    times: Sequence[datetime] | pd.DatetimeIndex
    marks_end: bool  # whether each time is the end of its period
    issued: Sequence[datetime] | None
    sites: list[str]
    values: Floats  # row, site; NaN is a gap

    @property
    def has_offsets(self) -> bool:
        return self.times[0].tzinfo is not None


def read_series_file(source: TableSource, name: str) -> SeriesFile:
    table, problems = open_table(source, name, (*_TIMES, _ISSUE, *_CALENDAR[:3])), Problems()
    if len(table) < 2:
        raise InputError(f"{table.name}: has fewer than two rows. Give a row for each period.")
    issue = table.find(_ISSUE)
    used, times = _read_times(table, issue, problems)
    issued = None if issue is None else _timestamps(table, issue, table.texts(issue), problems)
    sites = [at for at in range(len(table.header)) if at not in (*used, issue)]
    names = [table.header[at] for at in sites]
    if not names or not all(names):
        problems.add(f"{table.name}: needs a named column for each plant or load, beside the time.")
    for at in np.flatnonzero(first_rows([name or None for name in names]) != UNKNOWN):
        problems.add(f"{table.place(column=names[at])}: duplicate column. Rename or delete one of the two.")
    values = read_numbers_with_gaps(table, sites, problems)
    problems.raise_if_any()
    column = table.header[used[-1]] or "time"
    marks_end = len(used) == 1 and bool(_END.fullmatch(name_key(column)))
    return SeriesFile(table, column, times, marks_end, issued, names, values)


def _read_times(
    table: Table, issue: int | None, problems: Problems
) -> tuple[list[int], Sequence[datetime] | pd.DatetimeIndex]:
    """The columns that give the time, and the times."""
    calendar = [at for name in _CALENDAR if (at := table.find(name)) is not None]
    if len(calendar) == len(_CALENDAR):
        return calendar, _calendar_times(table, calendar, problems)
    firsts = {at: table.head(at) for at in range(len(table.header)) if at != issue}
    dated = [at for at, text in firsts.items() if looks_like_date(text)]
    if len(dated) != 1:
        found = f"several: {listed(quoted(table.header[at]) for at in dated)}" if dated else "none"
        raise InputError(f"{table.name}: needs one column of times such as {EXAMPLE}, and has {found}.")
    texts = table.texts(dated[0])
    clocks = [at for at, text in firsts.items() if read_clock(text) is not None]
    hours = [at for at in firsts if at not in dated and _HOUR.fullmatch(name_key(table.header[at]))]
    if not clocks + hours or len({text[-5:] for text in texts if ":" in text}) > 1:
        return dated, _timestamps(table, dated[0], texts, problems)
    at = (clocks + hours)[0]
    days = [re.sub(r"[T ]00:00(?::00)?$", "", text) for text in texts]
    texts = list(map("{} {}".format, days, _clock_texts(table, at, bool(clocks))))
    return [dated[0], at], _timestamps(table, dated[0], texts, problems)


def _clock_texts(table: Table, column: int, are_clocks: bool) -> list[str]:
    """The start of each period. Hours count from 0, or from 1 if they go up to 24 or are named as ends."""
    texts, heading = table.texts(column), name_key(table.header[column])
    ending = heading == "he" or bool(_END.fullmatch(heading))
    if are_clocks and not ending:
        return texts
    hours = [label_key(re.sub(r"(:00)+$", "", text)) for text in texts]
    if not all(hour.isdigit() and int(hour) <= 24 for hour in hours):
        raise InputError(
            f"{table.place(column=table.header[column])}: holds more than whole hours up to 24. "
            f"Give each period's start in one column, as in {EXAMPLE}."
        )
    first = int(ending or "24" in hours)
    return [f"{int(hour) - first}:00" for hour in hours]


def _timestamps(table: Table, column: int, texts: list[str], problems: Problems) -> list[datetime]:
    reading = only_reading(table, table.header[column] or "time", texts, problems)
    return [] if reading is None else [reading[text] for text in texts]


def _calendar_times(table: Table, columns: list[int], problems: Problems) -> pd.DatetimeIndex:
    """Year, month, day, and a period that counts through the day from 1, as RTS-GMLC has them."""
    values, _ = read_numbers(table, columns, problems)
    problems.raise_if_any()
    whole = ((values >= 1) & (values <= 9999) & (values % 1 == 0)).all(axis=1)
    parts = pd.DataFrame(np.where(whole[:, None], values, 0)[:, :3], columns=list(_CALENDAR[:3]))
    days = pd.to_datetime(parts, errors="coerce")
    fault = "year, month, day and period give no time. Correct them; periods count from 1."
    problems.add_rows(table, table.header[columns[-1]], days.isna(), lambda _: fault)
    problems.raise_if_any()
    minutes = 24 * 60 / values[:, 3].max()
    if minutes % 1:
        raise InputError(
            f"{table.name}: {values[:, 3].max():g} periods do not divide a day. Give timestamps."
        )
    return pd.DatetimeIndex(days + pd.to_timedelta((values[:, 3] - 1) * minutes, unit="min"))
