"""Puts the rows of a history file on the clock of its time zone, and on common periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems
from pybid.files.labels import report_repeats
from pybid.files.problems import warn
from pybid.files.text import as_text
from pybid.scenarios.series_file import SeriesFile
from pybid.scenarios.zones import ZONE_FIX


@dataclass(frozen=True)
class Series:
    """Values by the start of each step, in order."""

    name: str
    values: pd.DataFrame
    step: pd.Timedelta


def wall_clock(times: "pd.Index[pd.Timestamp]") -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times).tz_localize(None)


def minutes(length: pd.Timedelta) -> str:
    return f"{length.total_seconds() / 60:g} minutes"


def place_in_time(file: SeriesFile, zone: tzinfo | None) -> Series:
    problems, table = Problems(), file.table
    issues = None if file.issued is None else _instants(file.issued, zone, None)
    times = _instants(file.times, zone, issues)
    skipped = f"is a time that the clocks skip in {zone}. {ZONE_FIX}"
    problems.add_rows(table, file.column, times.isna(), lambda row: f"{as_text(file.times[row])} {skipped}")
    problems.raise_if_any()
    keys = times if issues is None else pd.MultiIndex.from_arrays([times, issues])
    if keys.has_duplicates:
        fix = "Delete one of the two." + ("" if zone else f" If the clocks change here: {ZONE_FIX}")
        report_repeats(table, file.column, keys.tolist(), "time", problems, fix)
        problems.raise_if_any()
    step = _step(file, times, problems)
    problems.raise_if_any()
    values = pd.DataFrame(file.values, times - step if file.marks_end else times, file.sites)
    if issues is not None:
        values = _day_ahead(values, issues, table.name)
    return Series(table.name, values.sort_index(), step)


def _instants(
    times: Sequence[datetime] | pd.DatetimeIndex, zone: tzinfo | None, issues: pd.DatetimeIndex | None
) -> pd.DatetimeIndex:
    if times[0].tzinfo is not None:
        return pd.DatetimeIndex(pd.to_datetime(list(times), utc=True)).tz_convert(zone).as_unit("s")
    clock = pd.DatetimeIndex(pd.Index(times)).as_unit("s")
    # When the clocks go back, a time comes twice, and the earlier is in summer time.
    keys = clock if issues is None else pd.MultiIndex.from_arrays([clock, issues])
    earlier = ~keys.duplicated(keep="first" if clock[0] <= clock[-1] else "last")
    return clock.tz_localize(zone, ambiguous=earlier, nonexistent="NaT")


def _step(file: SeriesFile, times: pd.DatetimeIndex, problems: Problems) -> pd.Timedelta:
    distinct = times.unique().sort_values()
    if len(distinct) < 2:
        raise InputError(f"{file.table.name}: has just one time. Give a row for each period.")
    step = pd.Series(distinct[1:] - distinct[:-1]).mode().iloc[0]
    phase = pd.Series((times - distinct[0]) % step)
    problems.add_rows(
        file.table,
        file.column,
        phase != phase.mode().iloc[0],
        lambda row: (
            f"{as_text(file.times[row])} falls between the other times, which are {minutes(step)} apart. "
            "Correct or delete the row."
        ),
    )
    return pd.Timedelta(step)


def _day_ahead(values: pd.DataFrame, issues: pd.DatetimeIndex, name: str) -> pd.DataFrame:
    """The last forecast of each time that was issued before its day began."""
    in_time = wall_clock(issues) <= wall_clock(values.index).normalize()
    if not in_time.all():
        warn(
            f"{name}: {np.sum(~in_time):,} rows were not issued before their day began, and are not used. "
            f"If the days begin at another hour: {ZONE_FIX}"
        )
    kept = values[in_time].iloc[np.argsort(issues[in_time], kind="stable")]
    if kept.empty:
        raise InputError(f"{name}: has no forecast that was issued before its day. Check the issue times.")
    return kept[~kept.index.duplicated(keep="last")]


def average(series: Series, origin: pd.Timestamp, period: pd.Timedelta) -> pd.DataFrame:
    """Means over the periods that start at `origin`. A period with under half of its values is a gap."""
    elapsed = pd.DatetimeIndex(series.values.index) - origin
    if period % series.step or elapsed[0] % series.step:
        raise InputError(
            f"{series.name}: its steps of {minutes(series.step)} from {as_text(series.values.index[0])} do "
            f"not fit into periods of {minutes(period)} from {as_text(origin)}. Check the times and zone."
        )
    groups = series.values.groupby(origin + elapsed // period * period)
    return groups.mean().where(2 * groups.count() >= period / series.step)
