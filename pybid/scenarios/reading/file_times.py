"""A file's times as they are written, with all that the file says about how to read them."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Table
from pybid.files.problems import warn
from pybid.files.text import name_key, quoted
from pybid.scenarios.reading import headings
from pybid.scenarios.reading.headings import says
from pybid.scenarios.reading.hours import DAY, HOUR, is_count, read_clocks, read_counts, read_periods
from pybid.scenarios.reading.kinds import SAMPLE, distinct
from pybid.scenarios.reading.options import FileOptions
from pybid.scenarios.reading.stamps import Stamps, read_stamps
from pybid.scenarios.reading.time_columns import CALENDAR, TimeColumns, find_issue_column, find_time_columns
from pybid.scenarios.zones import date_order_in, is_zone, zone_in

# What publishers leave unsaid, by the headings that show whose file it is: the mark, and the zone.
_CONVENTIONS = {
    r"^period\b.*\b(?:respondent|subba)\b.*,value-units": ("end", "UTC"),  # EIA's API
    r"marketday,hourending,.*(?:mtlf|actualload)": ("end", "UTC-5"),  # MISO keeps EST all year.
}
_YES = ("y", "yes", "true", "t", "1", "x")
_WHOLE_OFFSET = re.compile(r"[-+]?(?:0?\d|1[0-4])")
_STEPS_AN_HOUR = (2, 4, 6, 12)


@dataclass(frozen=True)
class FileTimes:
    rows: pd.DataFrame  # as in Stamps; with an hour column, also each row's day
    columns: tuple[int, ...]  # those that the times come from
    used: set[int]  # and all others that were read
    ends: bool
    counted: pd.Timedelta | None  # a period's length, if a column counts them
    zone: str | None  # the one that the headings name
    local_zone: str | None  # one that another column of times names, such as PJM's beside UTC
    order: str | None  # of day and month
    stated: bool  # whether anything says which end the times are
    issues: pd.DataFrame | None = None  # wall, offset and zone
    issued: bool = False  # whether those are times of issue, not just of a revision
    issue_column: int = 0


def read_file_times(table: Table, kinds: list[str], options: FileOptions) -> FileTimes:
    chosen, *others = find_time_columns(table, kinds, options)
    header = ",".join(table.header[:20]).casefold().replace(" ", "")
    usual = (found for pattern, found in _CONVENTIONS.items() if re.search(pattern, header))
    usual_mark, usual_zone = next(usual, (None, None))
    chosen = replace(chosen, mark=chosen.mark or usual_mark, zone=chosen.zone or usual_zone)
    zone_column = _zone_column(table, kinds)
    names = [item.zone for item in (chosen, *others)] + [zone_in(table.head(at)) for at in zone_column]
    options = replace(options, date_order=options.date_order or date_order_in(names))
    if chosen.mark and options.time_marks not in (None, chosen.mark):
        warn(
            f"{table.place(column=table.header[chosen.columns[-1]])}: is headed as each period's "
            f"{chosen.mark}, but is read as its {options.time_marks}, as you asked. For the forecasts or the "
            f"actuals alone, write --time-marks actuals:{options.time_marks}."
        )
    mark = options.time_marks or chosen.mark or _shown_by_hours(table, kinds, [chosen, *others], options)
    times = _read(table, kinds, replace(chosen, mark=mark), options)
    rows, used = times.rows, {*times.used, *(at for at in zone_column if kinds[at] == "text")}
    options = replace(options, date_order=times.order or options.date_order)
    if partner := next((item for item in others if _is_end_of(item, chosen)), None):
        end = _read(table, kinds, partner, replace(options, time_marks=None)).rows
        shift = (end["offset"] - rows["offset"]).fillna(pd.Timedelta(0))
        rows["length"] = end["wall"] - rows["wall"] - shift
    for at in zone_column if not chosen.absolute else ():
        rows["zone"] = _by_row(table, at).str.replace(r"^(?=\d)", "+", regex=True)
    for at, heading in enumerate(table.header):
        if says(heading, headings.REPEAT_FLAG):
            rows["repeated"] |= _by_row(table, at).str.casefold().isin(_YES)
            used |= {at} if rows["repeated"].any() and kinds[at] == "text" else set()
        elif name_key(heading).startswith("resolution") and kinds[at] == "text":
            minutes = _by_row(table, at).str.extract(r"^PT(\d{1,4})M$")[0].astype(float)
            rows["length"] = rows["length"].fillna(pd.to_timedelta(minutes, unit="min"))
    used |= {at for at, kind in enumerate(kinds) if kind == "date"}
    used |= {item.hour for item in others if item.hour is not None and not item.counted}
    local = next((name for name in names if name and name != "UTC"), None)
    times = replace(times, used=used, local_zone=local)
    issue, issued = find_issue_column(table, kinds, chosen)
    if issue is None:
        return times
    issues = _stamps(table, issue, options).rows
    issues["zone"] = issues["zone"].replace("", zone_in(table.header[issue]) or "")
    return replace(times, issues=issues, issued=issued, issue_column=issue)


def _read(table: Table, kinds: list[str], source: TimeColumns, options: FileOptions) -> FileTimes:
    calendar = len(source.date) > 1
    stamps = _calendar(table, source.date) if calendar else _stamps(table, source.date[0], options)
    rows, columns, ends, step = stamps.rows, source.columns, source.mark == "end", None
    ends |= source.mark is None and stamps.runs_to_24
    if source.hour is not None:
        days = rows["wall"]
        if source.counted:
            hours, step, ends = read_periods(table, source.hour, source.mark, options, calendar)
            if step == HOUR and (within := _within_hour(table, source.hour, days + hours["elapsed"])):
                at, step, minutes = within
                columns, hours["elapsed"] = (
                    (*columns, at),
                    hours["elapsed"] + minutes + int(ends) * (step - HOUR),
                )
        else:
            hours = read_clocks(table, source.hour, days, ends)
            elapsed = hours["elapsed"].dropna()
            # Times of day that run from 01:00 to 24:00 are ends.
            ends |= source.mark is None and elapsed.max() >= DAY and elapsed.min() > pd.Timedelta(0)
            step = HOUR if ends and (elapsed.dt.seconds % 3600 == 0).all() else None
        rows = rows.assign(**{name: hours[name] for name in rows.columns.intersection(hours.columns)})
        rows = rows.assign(
            wall=(days + hours["elapsed"]).dt.as_unit("s"), day=days, offset=rows["offset"] * np.nan
        )
    if rows["length"].notna().any() and ends:
        if options.time_marks and not source.counted:
            warn(f"{table.name}: has ranges of time, and so needs no --time-marks.")
        ends = False
    stated = bool(source.mark or ends or step or rows["length"].notna().any())
    return FileTimes(rows, columns, set(columns), ends, step, source.zone, None, stamps.order, stated)


def _stamps(table: Table, column: int, options: FileOptions) -> Stamps:
    return read_stamps(table, column, options.date_order, partial(options.flag, "date-order"))


def _calendar(table: Table, columns: tuple[int, ...]) -> Stamps:
    parts = {}
    for name, at in zip(CALENDAR, columns, strict=True):
        positions, texts = distinct(table, at)
        parts[name] = np.array([int(text) if text.isdecimal() and len(text) < 5 else 0 for text in texts])[
            positions
        ]
    days, never = (
        pd.to_datetime(pd.DataFrame(parts), errors="coerce"),
        np.full(len(table), "NaT", dtype="m8[s]"),
    )
    rows = {"wall": days.dt.as_unit("s"), "offset": never, "zone": "", "repeated": False, "length": never}
    return Stamps(pd.DataFrame(rows), None)


def _within_hour(
    table: Table, hour: int, hours: "pd.Series[pd.Timestamp]"
) -> "tuple[int, pd.Timedelta, pd.Series[pd.Timedelta]] | None":
    """A column of minutes, or of intervals that count from 1 in each hour: it, its step, and its starts."""
    for at, heading in enumerate(table.header):
        minutes = says(heading, headings.MINUTE)
        if at == hour or not (minutes or (says(heading, headings.PERIOD) and is_count(table, at))):
            continue
        counts = read_counts(table, at)["count"]
        values = np.unique(counts.dropna())
        if not counts.groupby(hours).nunique().median() > 1:
            continue
        if minutes:
            step = pd.Timedelta(minutes=int(np.diff(values).min()))
            return at, step, pd.to_timedelta(counts, unit="min") - step * int(values[-1] == 60)
        if values[0] != 1 or values[-1] not in _STEPS_AN_HOUR:
            raise InputError(
                f"{table.place(column=heading)}: counts from {values[0]:g} to {values[-1]:g}, which does not "
                f"divide the hours in {quoted(table.header[hour])}. Give times such as 14:15."
            )
        return at, HOUR / values[-1], (counts - 1) * (HOUR / values[-1])
    return None


def _shown_by_hours(
    table: Table, kinds: list[str], found: list[TimeColumns], options: FileOptions
) -> str | None:
    """Times are ends if 01:00 stands beside hour 1, and hours count from 1."""
    local = next((item for item in found if not item.counted and item.zone != "UTC"), None)
    for at, heading in enumerate(table.header) if local else ():
        if local and kinds[at] == "number" and says(heading, headings.HOUR) and is_count(table, at):
            counts = read_counts(table, at)["count"]
            if counts.min() >= 1 and (counts.max() >= 24 or headings.marks(heading) == "end"):
                wall = _read(table, kinds, local, replace(options, date_order="day-first")).rows["wall"]
                if (wall - wall.dt.normalize() == counts % 24 * HOUR).mean() > 0.5:
                    return "end"
    return None


def _is_end_of(end: TimeColumns, start: TimeColumns) -> bool:
    alike = (end.zone, end.absolute, end.counted) == (start.zone, start.absolute, False)
    return (start.mark, end.mark) == ("start", "end") and alike


def _zone_column(table: Table, kinds: list[str]) -> list[int]:
    """The one column that is headed as a time zone, or that holds nothing but the likes of EDT; or none."""
    for at, heading in enumerate(table.header):
        named = says(heading, headings.ZONE)
        if kinds[at] == "text" and (named or all(map(is_zone, distinct(table, at)[1][:SAMPLE]))):
            return [at]
        if named and zone_in(heading) == "UTC" and all(map(_WHOLE_OFFSET.fullmatch, distinct(table, at)[1])):
            return [at]
    return []


def _by_row(table: Table, column: int) -> "pd.Series[str]":
    positions, texts = distinct(table, column)
    return pd.Series(np.array(texts, dtype=object)[positions], dtype=object)
