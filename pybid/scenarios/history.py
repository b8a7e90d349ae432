"""Past forecasts and what really happened, lined up period by period."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, tzinfo

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems
from pybid.files.labels import UNKNOWN, Labels
from pybid.files.memory import within_memory
from pybid.files.options import check_whole, shown
from pybid.files.problems import warn
from pybid.files.text import as_text, listed, nearest, quoted, suggestion
from pybid.files.times import read_times
from pybid.scenarios.alignment import Series, average, minutes, wall_clock
from pybid.scenarios.gathering import Sources, on_one_clock, read_files
from pybid.scenarios.reading.options import FileOptions, OneOrPair, options_by_side
from pybid.scenarios.zones import read_zone

DAY = pd.Timedelta(days=1)
MAX_VALUES = 200_000_000  # periods x sites
_LOG = logging.getLogger("pybid.history")


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Forecasts and actuals in MW, from `read_history`.

    Both tables have a row for every period of every day, by its start, and a column per site. NaN is a gap.
    `reading` says in one line how the files' times were read. `reserve_requirements`, which an import may
    give, has the same rows and a column per reserve.
    """

    forecasts: pd.DataFrame
    actuals: pd.DataFrame
    period: pd.Timedelta
    reading: str = ""
    reserve_requirements: pd.DataFrame | None = None

    def days_before(self, day: date | str) -> list[date]:
        """The earlier days on which some forecast has its actual."""
        known = (self.forecasts.notna() & self.actuals.notna()).any(axis=1).to_numpy()
        days = wall_clock(self.forecasts.index).normalize()[known].unique()
        return list(days[days < pd.Timestamp(read_day(day))].date)

    def forecast_for(self, day: date | str) -> pd.DataFrame:
        """A day's forecast, with periods labelled as in a case. A gap is an error."""
        return _one_day(self.forecasts, read_day(day), "forecast")

    def actuals_for(self, day: date | str) -> pd.DataFrame:
        """As `forecast_for`, for what really happened."""
        return _one_day(self.actuals, read_day(day), "actual")

    def requirements(self, reserves: Iterable[str]) -> pd.DataFrame:
        """The requirements of those of these reserves that the history has."""
        known = self.forecasts[[]] if self.reserve_requirements is None else self.reserve_requirements
        return known.filter(items=list(reserves))

    def requirements_for(self, day: date | str, reserves: Iterable[str]) -> pd.DataFrame:
        """As `forecast_for`, for `requirements`."""
        known = self.requirements(reserves)
        return pd.DataFrame() if known.empty else _one_day(known, read_day(day), "reserve requirement")

    def __repr__(self) -> str:
        index = self.forecasts.index
        span = f"{index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
        size = f"{self.forecasts.shape[1]:,} sites, {span}, periods of {minutes(self.period)}"
        return f"<History: {size}>\n{self.reading}".rstrip()


@within_memory("Read a shorter history, or fewer sites.")
def read_history(
    forecasts: Sources,
    actuals: Sources,
    *,
    timezone: str | tzinfo | None = None,
    period_minutes: int | None = None,
    columns: OneOrPair[Mapping[str, str]] = None,
    time_column: OneOrPair[str] = None,
    time_marks: OneOrPair[str] = None,
    file_timezone: OneOrPair[str | tzinfo] = None,
    date_order: OneOrPair[str] = None,
) -> History:
    """Read day-ahead forecasts and actuals: times, and a column or rows for each plant or load.

    The result's `reading` says how the times were read. It is logged to "pybid.history" too, as a warning if
    any were moved or put in a zone. From `columns` on, each argument is one value, or a pair for the
    forecasts and actuals, as in `time_marks=(None, "end")`. They win over a heading, with a warning.

    Times:

    - They are timestamps or ranges; or a date, or Year, Month and Day, with a time of day, an hour or a
      period's number. Hours may have intervals or minutes beside them, or be the columns HE01 to HE24.
    - Of several columns, one that says start or end is preferred, and then one in UTC. A tie that differs
      is refused.
    - A time is a start, unless its heading has a word such as end, HE, to or bis, or the day runs from 1 to
      24. Hours with neither 0 nor 24 are warned of.
    - Its zone is its offset; else a zone after the time, in a column or in the heading; else `timezone`. A
      zone in a title only gives a warning.
    - For EST, CET and the like in summer, a clock change in the file shows whether that is standard time all
      year. Without one, EST is, and CET is the local clock, with a warning.
    - On a day of 23 hours, they may end at 1, 2, 4 or at 1, 3, 4, or count to 23. A blank row for the
      skipped hour is dropped.
    - On a day of 25, the repeated hour is told by a flag, a zone, a mark such as DST, or the order of rows.
      Hours may count to 25; in CAISO's OPR_HR, 25 is the repeated hour.
    - MISO's load reports are in UTC-5. The period of EIA's API is an end, in UTC.
    - With a column such as Issue_time, Publish Time or evaluated_at, the last forecast issued before its day
      began is used, and the last actual. Without one, files that overlap with other values are refused.

    Values:

    - A series is a column, or rows with labels. Its name is then the labels, and the heading if there are
      several: "NP15 Wind", "ERCO Demand (MW)".
    - They are in MW. A heading with [MWh] or (MWh) is energy per period, and is converted.
    - Rows with no time and no number are left out. So are, with a warning, columns of text, series that only
      one side has, and readings between steps of 5 minutes or less.
    - Missing rows, blanks, NA, n/e, - and the like are gaps. So are, with a warning, codes such as -9999 or
      99999 that are 3 times beyond the other values. A period needs half of its values.

    Args:
        forecasts: A file or DataFrame, or a list of them for different sites or years. A file is CSV, as
            for `pybid.read_case`; a workbook of one sheet, also .xls; or a .zip of those.
        actuals: The same. Finer steps than the forecasts' are averaged.
        timezone: Where the market's days run from midnight to midnight, such as "Europe/Berlin" or "UTC-6".
            Times that name no zone are taken to be in it. By default, the forecasts' own clock is used.
        period_minutes: Average everything to periods of this length. By default, the files' longest step.
        columns: The series to read, each with its site, as in {"STWPF_SYSTEM_WIDE": "wind"}. Those with one
            site are added up. A * stands for any text, also in the site, as in {"STWPF_*": "*"}; a last
            {"*": "*"} keeps the rest. A file that no name fits is read whole.
        time_column: The column of times, or of hours beside a date, or both as "DATE+HOUR".
        time_marks: Whether a time is its period's "start" or "end". With "end", hours count from 1.
        file_timezone: The zone of times with no UTC offset, if it is not the market's.
        date_order: "day-first" or "month-first", for dates such as 01/02/2024.

    Raises:
        InputError: listing every problem, each with its file, row, column and fix.
    """
    options = options_by_side(
        columns=columns,
        time_column=time_column,
        time_marks=time_marks,
        file_timezone=file_timezone,
        date_order=date_order,
    )
    history, plain = build_history(forecasts, actuals, timezone, period_minutes, options)
    _LOG.log(logging.INFO if plain else logging.WARNING, "%s", history.reading)
    return history


def build_history(
    forecasts: Sources,
    actuals: Sources,
    timezone: str | tzinfo | None,
    period_minutes: int | None,
    options: list[FileOptions],
) -> tuple[History, bool]:
    """The history, and whether its times were taken just as they are written."""
    market = read_zone(timezone)
    files = read_files([forecasts, actuals], options)
    (expected, happened), days, plain = on_one_clock(files, market)
    period = _period(expected, happened, period_minutes)
    first = min(expected, key=lambda series: series.values.index[0])
    origin = first.values.index[0]
    if first.step < period:
        origin -= (origin.tz_localize(None) - origin.tz_localize(None).normalize()) % period
    forecast, actual = (_joined(group, origin, period) for group in (expected, happened))
    forecast, actual = _same_sites(forecast, actual, expected[0].name, happened[0].name)
    index = _whole_days(forecast, period, expected[0].name)
    reading = _reading(expected + happened, days)
    return History(forecast.reindex(index), actual.reindex(index), period, reading), plain


def read_day(day: date | str) -> date:
    if isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
    if not (np.isscalar(day) or isinstance(day, pd.Period)) or (isinstance(day, int) and abs(day) > 10**8):
        raise InputError(f"day: {shown(day)} is no date. Write it as 2024-03-31.")
    with suppress(ValueError):
        return date.fromisoformat(str(day))
    readings = read_times([as_text(day)])
    if len(readings) != 1 or not readings[0]:
        raise InputError(f"day: {quoted(day)} is no date, or is ambiguous. Write it as 2024-03-31.")
    return readings[0][as_text(day)].date()


def _one_day(table: pd.DataFrame, day: date, kind: str) -> pd.DataFrame:
    rows = table[wall_clock(table.index).normalize() == pd.Timestamp(day)].rename(index=as_text)
    gaps = rows.isna()
    if gaps.to_numpy().all():
        known = table.dropna(how="all").index
        span = f"from {known[0]:%Y-%m-%d} to {known[-1]:%Y-%m-%d}" if len(known) else "at other times"
        raise InputError(f"day: there are no {kind}s for {day}. They run {span}.")
    if gaps.to_numpy().any():
        raise InputError(
            f"day: {day} has no {kind} for {listed(map(quoted, rows.columns[gaps.any()]))} at "
            f"{listed(rows.index[gaps.any(axis=1)], limit=3)}. Fill that in, or check the time zone."
        )
    return rows.rename_axis("period")


def _reading(everything: list[Series], days: str) -> str:
    names: dict[str, dict[str, None]] = {}
    for series in everything:
        names.setdefault(series.how, {})[series.name] = None
    ways = "; ".join(f"in {listed(files, limit=2)}, {how}" for how, files in names.items())
    return " ".join(f"Times: {ways}. Days run from midnight {days}.".splitlines())


def _period(forecasts: list[Series], actuals: list[Series], chosen: int | None) -> pd.Timedelta:
    coarsest = max(forecasts + actuals, key=lambda series: series.longest)
    period = coarsest.longest
    if chosen is not None:
        check_whole("period_minutes", chosen, 1, 24 * 60)
        period = pd.Timedelta(minutes=chosen)
    elif finer := [series.name for series in forecasts if series.longest < period]:
        warn(f"{listed(finer)}: averaged to periods of {minutes(period)}, since {coarsest.name} is no finer.")
    if DAY % period:
        raise InputError(
            f"{'period_minutes' if chosen else coarsest.name}: {minutes(period)} do not divide a day."
        )
    return period


def _joined(group: list[Series], origin: pd.Timestamp, period: pd.Timedelta) -> pd.DataFrame:
    joined = average(group[0], origin, period)
    for series in group[1:]:
        table = average(series, origin, period)
        old, new = joined.align(table, join="inner")
        if (clashes := (old - new).abs() > 1e-9).to_numpy().any():
            site = clashes.any().idxmax()
            raise InputError(
                f"{series.name}, column {site}: an earlier file has another value for "
                f"{as_text(clashes[site].idxmax())}. Keep one of the two, rename the site, or join the "
                "files with a column Issue_time."
            )
        sites = list(dict.fromkeys([*joined.columns, *table.columns]))
        joined = joined.combine_first(table)[sites]
    return joined


def _same_sites(
    forecast: pd.DataFrame, actual: pd.DataFrame, first: str, second: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sites that both have, under the forecasts' names."""
    positions = Labels(list(actual.columns), "site", second).positions(list(forecast.columns))
    known, problems = positions != UNKNOWN, Problems()
    spare, missing = actual.columns.delete(positions[known]).tolist(), forecast.columns[~known].tolist()
    fix = f" It has {listed(map(quoted, spare))}. Give both one name, or map them with --column NAME=SITE."
    problems.add_each(
        second,
        [name for name in missing[:100] if not known.any() or nearest(name, spare, cutoff=0.75)],
        lambda name: (
            f"{second}: has no column {quoted(name)}, which the forecasts have.{suggestion(name, spare)}{fix}"
        ),
    )
    problems.raise_if_any()
    for name, unused, lacking in ((first, missing, "actuals"), (second, spare, "forecast")):
        if unused:
            warn(f"{name}: {listed(map(quoted, unused))} not used, having no {lacking}.")
    return forecast.loc[:, known], actual.iloc[:, positions[known]].set_axis(forecast.columns[known], axis=1)


def _whole_days(forecast: pd.DataFrame, period: pd.Timedelta, name: str) -> pd.DatetimeIndex:
    """Every period of the days from the first forecast to the last."""
    first, last = forecast.index[0], forecast.index[-1]
    if (last - first) / period * forecast.shape[1] > MAX_VALUES:
        raise InputError(
            f"{name}: from {as_text(first)} to {as_text(last)}, periods x sites is above the limit of "
            f"{MAX_VALUES:,}. Look for a wrong year, or use less history."
        )
    index = first + pd.timedelta_range(-2 * DAY, last - first + 2 * DAY, freq=period)
    days = wall_clock(index).normalize()
    return pd.DatetimeIndex(index[(days >= pd.Timestamp(first.date())) & (days <= pd.Timestamp(last.date()))])
