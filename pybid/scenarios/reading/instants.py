"""Turns a file's times into the instants at which its periods start, in the zone that it names."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.problems import warn
from pybid.files.text import as_text, quoted
from pybid.scenarios.reading.clock_changes import (
    as_starts,
    has_values,
    localized,
    misfits,
    on_clock,
    series_keys,
    usual_step,
)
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
        starts = on_clock(file, zone)
        for name, clock in known.items():
            if not any(_same(starts, on_clock(file, own)) for own in clock.zones):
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
    if (clock := named_clock(name, zone)) and not _same(starts, on_clock(file, clock.zones[0])):
        warn(
            f"{file.table.name}: its title says {name}, but its times are taken to be in {zone}. "
            f"If they are in {name}, give {file.options.flag('file-timezone', str(clock.zones[0]))}."
        )


def check_instants(file: SeriesFile, found: Instants) -> None:
    """Refuse a value at a time that the clocks skip, and two rows for one period."""
    wall, table, zone = file.rows["wall"], file.table, found.zone
    standard = file.options.flag("file-timezone", standard_time(zone))
    fix = f"Correct the row; or if the file's clock never changes, give its zone, as in {standard}."
    fault = "ends no period on the clocks" if file.times.ends else "is a time that the clocks skip"
    fault = f"{fault} in {zone}. {fix}" if zone else f"is past the end of its day. {ZONE_FIX}"
    file.report(found.starts.isna() & has_values(file), lambda row: f"{as_text(wall[row])} {fault}")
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


def _at_offsets(file: SeriesFile, offsets: "pd.Series[pd.Timedelta]") -> "pd.Series[pd.Timestamp]":
    return as_starts(file, (file.rows["wall"] - offsets).dt.tz_localize(UTC))


def _named_by_row(file: SeriesFile, clocks: dict[str, Clock]) -> Instants:
    """Rows that say EST or EDT have that offset. ENTSO-E marks only those at a clock change."""
    rows, regions = file.rows, {clock.region for clock in clocks.values()}
    zone = regions.pop() if len(regions) == 1 else None
    offsets = (rows["wall"] - rows["wall"]).where(rows["zone"].isna())  # Blank, in the times' own unit.
    for name, clock in clocks.items():
        own = rows["zone"] == name
        placed = localized(file, rows["wall"], clock.zones[0])
        offsets = offsets.mask(own, rows["wall"] - placed.dt.tz_convert(None))
    if zone is not None:
        offsets = offsets.fillna(rows["wall"] - localized(file, rows["wall"], zone).dt.tz_convert(None))
    starts = _at_offsets(file, offsets)
    return Instants(starts.dt.tz_convert(zone or UTC), zone, f"in {' and '.join(clocks)}")


def _on_named_clock(file: SeriesFile, name: str, clock: Clock) -> Instants:
    """EST may mean standard time all year or the local clock. A clock change in the file shows which."""
    # In Europe, CET is the usual name of the local clock.
    zones = clock.zones[::-1] if name in EUROPEAN else clock.zones
    readings = [on_clock(file, zone) for zone in zones]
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
    steps = starts[has_values(file)].dropna().drop_duplicates().sort_values().diff()
    return int(misfits(file, starts).sum() + (steps > steps.min()).sum())
