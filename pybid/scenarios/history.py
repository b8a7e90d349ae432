"""Past forecasts and what really happened, lined up period by period."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, tzinfo

import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems
from pybid.files.labels import UNKNOWN, Labels
from pybid.files.options import TableSource, check_whole
from pybid.files.problems import warn
from pybid.files.text import as_text, listed, quoted, suggestion
from pybid.files.times import read_times
from pybid.scenarios.alignment import Series, average, minutes, place_in_time, wall_clock
from pybid.scenarios.series_file import SeriesFile, read_series_file
from pybid.scenarios.zones import ZONE_FIX, read_zone, zone_of

DAY = pd.Timedelta(days=1)
MAX_VALUES = 200_000_000  # periods x sites
Sources = TableSource | Iterable[TableSource]


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Forecasts and actuals in MW, from `read_history`.

    Both tables have a row for every period of every day, by its start, and a column per site. NaN is a gap.
    """

    forecasts: pd.DataFrame
    actuals: pd.DataFrame
    period: pd.Timedelta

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

    def __repr__(self) -> str:
        index = self.forecasts.index
        span = f"{index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
        return f"<History: {self.forecasts.shape[1]:,} sites, {span}, periods of {minutes(self.period)}>"


def read_history(
    forecasts: Sources,
    actuals: Sources,
    *,
    timezone: str | tzinfo | None = None,
    period_minutes: int | None = None,
) -> History:
    """Read day-ahead forecasts and actuals, each with a column of times and a column per plant or load.

    Args:
        forecasts: A file or DataFrame, or a list of them for different sites or years.
        actuals: The same. Finer steps than the forecasts' are averaged.
        timezone: Where the market's days run from midnight to midnight, such as "Europe/Berlin" or "UTC-6".
            Times with no offset are taken to be in it. By default, the forecasts' own clock is used.
        period_minutes: Average everything to periods of this length. By default, the files' longest step.

    Raises:
        InputError: listing every problem, each with its file, row, column and fix.
    """
    zone, problems = read_zone(timezone), Problems()
    files = [_read_files(forecasts, "forecasts", problems), _read_files(actuals, "actuals", problems)]
    problems.raise_if_any()
    zone = zone or _own_zone(files[0], files[1])
    expected, happened = ([place_in_time(file, zone) for file in group] for group in files)
    period = _period(expected, happened, period_minutes)
    first = min(expected, key=lambda series: series.values.index[0])
    origin = first.values.index[0]
    if first.step < period:
        origin -= (origin.tz_localize(None) - origin.tz_localize(None).normalize()) % period
    forecast, actual = (_joined(group, origin, period) for group in (expected, happened))
    actual = _same_sites(forecast, actual, expected[0].name, happened[0].name)
    index = _whole_days(forecast, period, expected[0].name)
    return History(forecast.reindex(index), actual.reindex(index), period)


def read_day(day: date | str) -> date:
    if isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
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


def _read_files(sources: Sources, name: str, problems: Problems) -> list[SeriesFile]:
    single = isinstance(sources, pd.DataFrame | pd.Series | str | os.PathLike) or not isinstance(
        sources, Iterable
    )
    listing: list[TableSource] = [sources] if single else list(sources)  # type: ignore[list-item,arg-type]
    if not listing:
        problems.add(f"{name}: give at least one file.")
    files = []
    for source in listing:
        with problems.collecting():
            files.append(read_series_file(source, name))
    return files


def _own_zone(forecasts: list[SeriesFile], actuals: list[SeriesFile]) -> tzinfo | None:
    names = {file.has_offsets: file.table.name for file in forecasts + actuals}
    if len(names) > 1:
        raise InputError(f"{names[True]} has UTC offsets, but {names[False]} has none. {ZONE_FIX}")
    if False in names:
        return None
    return zone_of([time for file in forecasts for time in file.times], forecasts[0].table.name)


def _period(forecasts: list[Series], actuals: list[Series], chosen: int | None) -> pd.Timedelta:
    coarsest = max(forecasts + actuals, key=lambda series: series.step)
    period = coarsest.step
    if chosen is not None:
        check_whole("period_minutes", chosen, 1, 24 * 60)
        period = pd.Timedelta(minutes=chosen)
    elif finer := [series.name for series in forecasts if series.step < period]:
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
                f"{as_text(clashes[site].idxmax())}. Keep one of the two, or rename the site."
            )
        sites = list(dict.fromkeys([*joined.columns, *table.columns]))
        joined = joined.combine_first(table)[sites]
    return joined


def _same_sites(forecast: pd.DataFrame, actual: pd.DataFrame, first: str, second: str) -> pd.DataFrame:
    """The actuals under the forecasts' names."""
    positions = Labels(list(actual.columns), "site", second).positions(list(forecast.columns))
    spare = [name for at, name in enumerate(actual.columns) if at not in positions]
    if missing := forecast.columns[positions == UNKNOWN].tolist():
        problems = Problems()
        problems.add_each(
            second,
            missing,
            lambda name: (
                f"{second}: has no column {quoted(name)}, which the forecasts have."
                + (suggestion(name, spare) or f" Add it, or delete it from {first}.")
            ),
        )
        problems.raise_if_any()
    if spare:
        warn(f"{second}: {listed(map(quoted, spare))} not used, having no forecast.")
    return actual.iloc[:, positions].set_axis(forecast.columns, axis=1)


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
