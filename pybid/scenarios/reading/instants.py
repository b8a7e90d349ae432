"""Turns a file's times into the instants at which its periods start, however it labels a clock change."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.problems import warn
from pybid.files.text import as_text, quoted
from pybid.scenarios.reading.hours import DAY
from pybid.scenarios.reading.series_file import SeriesFile
from pybid.scenarios.zones import EUROPEAN, ZONE_FIX, Clock, named_clock, standard_time, zone_in


@dataclass(frozen=True)
class Instants:
    starts: "pd.Series[pd.Timestamp]"  # by row; NaT where the clocks have no such time
    zone: tzinfo | None  # the file's own. None if it has offsets, or if no zone is known.
    how: str


def find_instants(file: SeriesFile, market: tzinfo | None) -> Instants:
    """`market` is the zone of times that name none."""
    rows, chosen = file.rows, file.options.file_timezone
    names = sorted(set(rows["zone"]) - {""}) or list(filter(None, [file.times.zone]))
    if rows["offset"].notna().any():
        return Instants(_at_offsets(file, rows["offset"]), None, "with UTC offsets")
    clocks = {name: named_clock(name, chosen or market) for name in names}
    known = {name: clock for name, clock in clocks.items() if clock}
    if not chosen and (unknown := [name for name in names if name not in known]):
        raise InputError(
            f"{file.table.name}: its time zone {quoted(unknown[0])} is unknown or ambiguous. Name it, as in "
            f"{file.options.flag('file-timezone', 'Asia/Kolkata')}."
        )
    if len(known) > 1:
        return _named_by_row(file, known)
    if chosen or not known:
        zone = chosen or market
        starts = _on_clock(file, zone)
        for name, clock in known.items():
            if not any(_same(starts, _on_clock(file, own)) for own in clock.zones):
                warn(
                    f"{file.table.name}: says {name}, but is read in {zone}, as you asked. For the "
                    f"forecasts or the actuals alone, write --file-timezone actuals:{zone}."
                )
        if zone and not chosen:
            _check_title(file, starts, zone)
        how = "with no time zone" if zone is None else f"in {zone}" if chosen else f"taken to be in {zone}"
        return Instants(starts, zone, how)
    return _on_named_clock(file, *known.popitem())


def _check_title(file: SeriesFile, starts: "pd.Series[pd.Timestamp]", zone: tzinfo) -> None:
    """A zone in the title may be that of the times, or just that of the download."""
    name = zone_in(file.table.title)
    if (clock := named_clock(name, zone)) and not _same(starts, _on_clock(file, clock.zones[0])):
        warn(
            f"{file.table.name}: its title says {name}, but its times are taken to be in {zone}. "
            f"If they are in {name}, give {file.options.flag('file-timezone', str(clock.zones[0]))}."
        )


def usual_step(times: "pd.Series[pd.Timestamp]", name: str) -> pd.Timedelta:
    distinct = times.dropna().drop_duplicates().sort_values()
    if len(distinct) < 2:
        raise InputError(f"{name}: has just one time. Give a row for each period.")
    return pd.Timedelta(distinct.diff().mode().iloc[0])


def series_keys(file: SeriesFile) -> pd.DataFrame:
    """What tells apart the rows that share a time."""
    issues = file.times.issues
    return file.rows[["group"]].assign(issue=0 if issues is None else issues["wall"])


def check_instants(file: SeriesFile, found: Instants) -> None:
    """Refuse a value at a time that the clocks skip, and two rows for one period."""
    wall, table, zone = file.rows["wall"], file.table, found.zone
    standard = file.options.flag("file-timezone", standard_time(zone))
    fix = f"Correct the row; or if the file's clock never changes, give its zone, as in {standard}."
    fault = "ends no period on the clocks" if file.times.ends else "is a time that the clocks skip"
    fault = f"{fault} in {zone}. {fix}" if zone else f"is past the end of its day. {ZONE_FIX}"
    file.report(found.starts.isna() & _filled(file), lambda row: f"{as_text(wall[row])} {fault}")
    keys = series_keys(file).assign(start=found.starts).dropna(subset="start")

    def repeated(row: int) -> str:
        first = keys.index[(keys == keys.loc[row]).all(axis=1)].min() if keys.loc[row].notna().all() else row
        if not file.times.counted and (wall == wall.dt.normalize()).all():
            fix = f"No column of hours was found: name it with {file.options.flag('time-column', 'NAME')}."
        elif found.starts.dt.tz is None:
            fix = f"If the clocks change here: {ZONE_FIX} Otherwise delete one of the two."
        else:
            fix = "Delete one of the two, or add a column that names each row's site."
        return f"duplicate time: it is also in {table.row_name(first)}. {fix}"

    file.report(keys.duplicated(), repeated)
    first, last = (moment - moment.normalize() for moment in (wall.min(), wall.max()))
    if not file.times.stated and not last and first and first == usual_step(wall, table.name):
        warn(
            f"{table.place(column=file.column)}: runs from {wall.min():%H:%M} to midnight, as ends "
            f"do, but is read as starts. Say which: {file.options.flag('time-marks', 'end')}, or start."
        )
    if zone and (row := _unrepeated(file, found.starts)) is not None:
        warn(
            f"{table.place(row, file.column)}: the clocks go back here in {zone}, but no hour is repeated. "
            f"If the file's clock never changes, its summer is an hour off: give {standard}."
        )


def _unrepeated(file: SeriesFile, starts: "pd.Series[pd.Timestamp]") -> int | None:
    """The row after an hour that is missing just where the clocks go back."""
    starts = starts.dropna().drop_duplicates().sort_values()
    elapsed, on_clock = starts.diff(), starts.dt.tz_localize(None).diff()
    found = starts.index[(elapsed > on_clock) & (on_clock == elapsed.min())]
    return int(found[0]) if len(found) else None


def _same(one: "pd.Series[pd.Timestamp]", other: "pd.Series[pd.Timestamp]") -> bool:
    return bool(((one == other) | (one.isna() & other.isna())).all())


def _filled(file: SeriesFile) -> "pd.Series[bool]":
    return file.values.notna().any(axis=1)


def _at_offsets(file: SeriesFile, offsets: "pd.Series[pd.Timedelta]") -> "pd.Series[pd.Timestamp]":
    return _as_starts(file, (file.rows["wall"] - offsets).dt.tz_localize(UTC))


def _as_starts(file: SeriesFile, times: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    if not file.times.ends:
        return times
    return times - (file.times.counted or usual_step(times.fillna(times.min()), file.table.name))


def _named_by_row(file: SeriesFile, clocks: dict[str, Clock]) -> Instants:
    """Rows that say EST or EDT have that offset. ENTSO-E marks only those at a clock change."""
    rows, regions = file.rows, {clock.region for clock in clocks.values()}
    zone = regions.pop() if len(regions) == 1 else None
    offsets = pd.Series(pd.NaT, rows.index, dtype="m8[s]")
    for name, clock in clocks.items():
        own = rows["zone"] == name
        placed = _localized(file, rows["wall"], clock.zones[0])
        offsets[own] = (rows["wall"] - placed.dt.tz_convert(None))[own]
    if zone is not None:
        offsets = offsets.fillna(rows["wall"] - _localized(file, rows["wall"], zone).dt.tz_convert(None))
    starts = _at_offsets(file, offsets)
    return Instants(starts.dt.tz_convert(zone or UTC), zone, f"in {' and '.join(clocks)}")


def _on_named_clock(file: SeriesFile, name: str, clock: Clock) -> Instants:
    """EST may mean standard time all year or the local clock. A clock change in the file shows which."""
    # In Europe, CET is the usual name of the local clock.
    zones = clock.zones[::-1] if name in EUROPEAN else clock.zones
    readings = [_on_clock(file, zone) for zone in zones]
    flaws = [_flaws(file, starts) for starts in readings]
    best = int(np.argmin(flaws))
    if _same(readings[0], readings[-1]):
        best = zones.index(clock.region)
    elif len(zones) > 1 and flaws[0] == flaws[1]:
        warn(
            f"{file.table.name}: says {name} on days when the clocks of {clock.region} show another time. "
            f"It is read in {zones[0]}. Otherwise give {file.options.flag('file-timezone', str(zones[1]))}."
        )
    zone = zones[best]
    return Instants(
        readings[best].dt.tz_convert(zone), zone, f"in {name}" + (f" ({zone})" if str(zone) != name else "")
    )


def _flaws(file: SeriesFile, starts: "pd.Series[pd.Timestamp]") -> int:
    steps = starts[_filled(file)].dropna().drop_duplicates().sort_values().diff()
    return int(_faults(file, starts).sum() + (steps > steps.min()).sum())


def _faults(file: SeriesFile, starts: "pd.Series[pd.Timestamp]") -> "pd.Series[bool]":
    repeated = series_keys(file).assign(start=starts).duplicated()
    return (starts.isna() & _filled(file)) | (starts.notna() & repeated)


def _on_clock(file: SeriesFile, zone: tzinfo | None) -> "pd.Series[pd.Timestamp]":
    """Each day is read in the first convention that fits it. They differ only when the clocks change.

    Spring's hours end at 1, 2, 4 if each is its start plus one; at 1, 3, 4 on the clock; or are just counted.
    """
    times, wall = file.times, file.rows["wall"]
    if not times.ends and not times.counted:
        return _localized(file, wall, zone)
    step = times.counted or usual_step(wall, file.table.name)
    begun = wall - step if times.ends else wall
    days = file.rows["day"] if times.counted else begun.dt.normalize()
    elapsed = begun - days

    def by_start() -> "pd.Series[pd.Timestamp]":
        return _localized(file, begun.where(elapsed < DAY), zone)

    def by_end() -> "pd.Series[pd.Timestamp]":
        return _as_starts(file, _localized(file, wall.where(elapsed < DAY), zone))

    def by_count() -> "pd.Series[pd.Timestamp]":
        summer = np.ones(len(days), dtype=bool)
        midnight, following = (
            moment.dt.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
            for moment in (days, days + DAY)
        )
        whole = elapsed.where(_filled(file)).groupby(days).transform("max") + step == following - midnight
        # A file may stop within the day. Elsewhere a short day could be one of a clock that never changes.
        whole |= days == days.max()
        return (midnight + elapsed).where(whole & (elapsed < following - midnight))

    first, *others = (by_start, by_end, by_count) if times.counted else (by_end, by_start, by_count)
    starts = first()
    for convention in others:
        if (faults := _faults(file, starts)).any() and zone:
            other = convention()
            starts = starts.mask(days.isin(days[faults]) & ~days.isin(days[_faults(file, other)]), other)
    return starts


def _localized(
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
