"""Puts a file's times on a zone's clock, however it labels the days on which that changes."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.scenarios.reading.hours import DAY
from pybid.scenarios.reading.series_file import SeriesFile


def on_clock(file: SeriesFile, zone: tzinfo | None) -> "pd.Series[pd.Timestamp]":
    """Each day is read in the first convention that fits it. They differ only when the clocks change.

    Spring's hours end at 1, 2, 4 if each is its start plus one; at 1, 3, 4 on the clock; or are just counted.
    """
    times, wall = file.times, file.rows["wall"]
    if not times.ends and not times.counted:
        return localized(file, wall, zone)
    step = times.counted or usual_step(wall, file.table.name)
    begun = wall - step if times.ends else wall
    days = file.rows["day"] if times.counted else begun.dt.normalize()
    elapsed = begun - days

    def by_start() -> "pd.Series[pd.Timestamp]":
        return localized(file, begun.where(elapsed < DAY), zone)

    def by_end() -> "pd.Series[pd.Timestamp]":
        return as_starts(file, localized(file, wall.where(elapsed < DAY), zone))

    def by_count() -> "pd.Series[pd.Timestamp]":
        summer = np.ones(len(days), dtype=bool)
        midnight, following = (
            moment.dt.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
            for moment in (days, days + DAY)
        )
        whole = elapsed.where(has_values(file)).groupby(days).transform("max") + step == following - midnight
        # A file may stop within the day. Elsewhere a short day could be one of a clock that never changes.
        whole |= days == days.max()
        return (midnight + elapsed).where(whole & (elapsed < following - midnight))

    first, *others = (by_start, by_end, by_count) if times.counted else (by_end, by_start, by_count)
    starts = first()
    for convention in others:
        if (faults := misfits(file, starts)).any() and zone:
            other = convention()
            starts = starts.mask(days.isin(days[faults]) & ~days.isin(days[misfits(file, other)]), other)
    return starts


def localized(
    file: SeriesFile, wall: "pd.Series[pd.Timestamp]", zone: tzinfo | None
) -> "pd.Series[pd.Timestamp]":
    """When the clocks go back, a time comes twice. A flag tells them apart, or else the rows' order."""
    if zone is None:
        return wall
    earlier, later = (
        wall.dt.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    twice, flagged = earlier < later, file.rows["repeated"]
    if not twice.any():
        return earlier
    if flagged[twice].any():
        # A flag that is set at other times too means summer time, not the repeated hour.
        second = ~flagged if flagged[~twice].any() else flagged
    else:
        known = wall.dropna()
        second = (
            series_keys(file)
            .assign(wall=wall)
            .duplicated(keep="first" if known.iloc[0] <= known.iloc[-1] else "last")
        )
    return earlier.mask(second, later)


def as_starts(file: SeriesFile, times: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    if not file.times.ends:
        return times
    return times - (file.times.counted or usual_step(times.fillna(times.min()), file.table.name))


def usual_step(times: "pd.Series[pd.Timestamp]", name: str) -> pd.Timedelta:
    distinct = times.dropna().drop_duplicates().sort_values()
    if len(distinct) < 2:
        raise InputError(f"{name}: has just one time. Give a row for each period.")
    return pd.Timedelta(distinct.diff().mode().iloc[0])


def series_keys(file: SeriesFile) -> pd.DataFrame:
    """What tells apart the rows that share a time."""
    issues = file.times.issues
    return file.rows[["group"]].assign(issue=0 if issues is None else issues["wall"])


def misfits(file: SeriesFile, starts: "pd.Series[pd.Timestamp]") -> "pd.Series[bool]":
    repeated = series_keys(file).assign(start=starts).duplicated()
    return (starts.isna() & has_values(file)) | (starts.notna() & repeated)


def has_values(file: SeriesFile) -> "pd.Series[bool]":
    return file.values.notna().any(axis=1)
