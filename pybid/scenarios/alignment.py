"""Puts the rows of a history file in the market's time zone, a column per site, and on common periods."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.delimited import MAX_CELLS
from pybid.files.problems import warn
from pybid.files.text import as_text, counted, listed, quoted
from pybid.scenarios.reading.clock_changes import usual_step
from pybid.scenarios.reading.headings import ENERGY
from pybid.scenarios.reading.hours import DAY, HOUR
from pybid.scenarios.reading.instants import Instants
from pybid.scenarios.reading.series_file import SeriesFile
from pybid.scenarios.zones import ZONE_FIX, named_clock

_METERED = pd.Timedelta(minutes=5)  # NYISO adds readings between its steps of this length.


@dataclass(frozen=True)
class Series:
    """Values by the start of each step, in order."""

    name: str
    values: pd.DataFrame
    step: pd.Timedelta
    longest: pd.Timedelta  # of the file's periods, some of which may take several steps
    how: str  # the times were read


def wall_clock(times: "pd.Index[pd.Timestamp]") -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times).tz_localize(None)


def minutes(length: pd.Timedelta) -> str:
    return f"{length.total_seconds() / 60:g} minutes"


def place_in_time(file: SeriesFile, found: Instants, zone: tzinfo | None) -> Series:
    rows = file.rows.assign(start=found.starts.dt.tz_convert(zone) if zone else found.starts)
    rows = rows.dropna(subset="start")
    lengths = None if file.times.ends else _lengths(rows)
    step = usual_step(rows["start"], file.table.name) if lengths is None else lengths.min()
    rows = _on_step(file, rows.assign(length=step if lengths is None else lengths), step)
    values = file.values.loc[rows.index]
    energy = [at for at, heading in enumerate(file.table.header) if at in values and ENERGY.search(heading)]
    in_energy = bool(energy) and (rows["length"] != HOUR).any()
    if in_energy:
        values[energy] = values[energy].mul(HOUR / rows["length"], axis=0)
    if file.times.issues is not None:
        rows, values = _one_issue(file, rows, values, found.zone or zone)
    what = " + ".join(quoted(file.table.header[at] or "time") for at in file.times.columns)
    how = f"{what} is the {'end' if file.times.ends else 'start'} of each {minutes(step)}, {found.how}"
    if file.times.counted:
        how = (
            f"{what} counts periods of {minutes(file.times.counted)} from {int(file.times.ends)}, {found.how}"
        )
    how += ", with MWh turned into MW" if in_energy else ""
    sums = [f"{len(parts)} series as {quoted(site)}" for site, parts in file.sites.items() if len(parts) > 1]
    how += f", adding up {listed(sums, limit=3)}" if sums else ""
    return Series(file.table.name, _by_site(file, rows, values, step), step, rows["length"].max(), how)


def _lengths(rows: pd.DataFrame) -> "pd.Series[pd.Timedelta] | None":
    """The periods' lengths, if the file gives them and they fit its starts. They may change within it."""
    if rows["length"].isna().all():
        return None
    order = rows.drop_duplicates(["group", "start"]).sort_values(["group", "start"])
    room, lengths = -order.groupby("group")["start"].diff(-1), order["length"]
    # At a clock change, an end may be an hour late, or not after its start.
    lengths = lengths.mask(lengths == room + HOUR, room).where(lengths > pd.Timedelta(0)).ffill().bfill()
    sizes = lengths.dropna().drop_duplicates()
    if sizes.empty or (lengths > room).any() or any(DAY % size or size % sizes.min() for size in sizes):
        return None
    by_start = order.assign(length=lengths).set_index(["group", "start"])["length"]
    return rows[["group", "start"]].join(by_start, on=["group", "start"])["length"]


def _on_step(file: SeriesFile, rows: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    phase = (rows["start"] - rows["start"].min()) % step
    between = phase != phase.mode().iloc[0]
    fault = f"falls between the other times, which are {minutes(step)} apart"
    if step <= _METERED and between.any():
        place = file.table.place(int(between.idxmax()), file.column)
        warn(f"{place}: {fault}. {counted(between.sum(), 'such row')} not used.")
        return rows[~between]
    file.report(between, lambda row: f"{as_text(rows['wall'][row])} {fault}. Correct or delete the row.")
    return rows


def _one_issue(
    file: SeriesFile, rows: pd.DataFrame, values: pd.DataFrame, zone: tzinfo | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The last forecast of each time that was issued before its day began, or the last word on an actual."""
    issues, name = _issue_times(file, zone)[rows.index], file.table.name
    if file.times.issued and file.options.side == "forecasts":
        starts = rows["start"]
        issued = issues.dt.tz_convert(starts.dt.tz) if issues.dt.tz else issues
        in_time = issued.dt.tz_localize(None) <= starts.dt.tz_localize(None).dt.normalize()
        if not in_time.all():
            warn(
                f"{name}: {np.sum(~in_time):,} rows were not issued before their day began, and are not "
                f"used. If the days begin at another hour: {ZONE_FIX}"
            )
        if not in_time.any():
            raise InputError(
                f"{name}: has no forecast that was issued before its day. Check the issue times, or delete "
                "their column."
            )
        rows = rows.loc[issues[in_time].sort_values(kind="stable").index]
    else:
        rows = rows.loc[issues.sort_values(kind="stable", na_position="first").index]
        values = values.loc[rows.index].groupby([rows["group"], rows["start"]]).ffill()
    rows = rows.drop_duplicates(["group", "start"], keep="last")
    return rows, values.loc[rows.index]


def _issue_times(file: SeriesFile, zone: tzinfo | None) -> "pd.Series[pd.Timestamp]":
    issues = file.times.issues
    assert issues is not None
    if issues["offset"].notna().any():
        return (issues["wall"] - issues["offset"]).dt.tz_localize(UTC)
    clock = named_clock(issues["zone"].iloc[0], zone) if zone else None
    summer = np.ones(len(issues), dtype=bool)
    return issues["wall"].dt.tz_localize(
        clock.region if clock else zone, ambiguous=summer, nonexistent="shift_forward"
    )


def _by_site(file: SeriesFile, rows: pd.DataFrame, values: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    steps = (rows["length"] // step).to_numpy()
    _check_size(file, int(steps.sum()))
    taken = np.repeat(np.arange(len(rows)), steps)
    within = np.arange(len(taken)) - np.repeat(np.cumsum(steps) - steps, steps)
    places, index = (
        pd.DatetimeIndex(rows["start"].iloc[taken] + within * step).as_unit("s").factorize(sort=True)
    )
    _check_size(file, len(index) * len(file.sites))
    members = pd.Series(taken).groupby(rows["group"].to_numpy()[taken]).indices
    columns = {at: column.to_numpy() for at, column in values.items()}
    table = np.full((len(index), len(file.sites)), np.nan)
    for site, sources in enumerate(file.sites.values()):
        total = None
        for source in sources:
            own, part = members.get(source.group, []), np.full(len(index), np.nan)
            part[places[own]] = columns[source.column][taken[own]]
            # A part with no value at all, such as offshore wind inland, leaves no gap in a sum.
            if not np.isnan(part).all():
                table[:, site] = total = part if total is None else total + part
    return pd.DataFrame(table, pd.DatetimeIndex(index).rename(None), list(file.sites))


def _check_size(file: SeriesFile, size: int) -> None:
    if size > MAX_CELLS:
        raise InputError(
            f"{file.table.name}: periods x sites is above the limit of {MAX_CELLS:,} for a file. "
            "Choose the sites that you need with --column."
        )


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
