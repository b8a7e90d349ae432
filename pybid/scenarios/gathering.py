"""Reads all of a history's files, and settles what they must share: the order of dates, and the clock."""

import os
from collections.abc import Iterable
from dataclasses import replace
from datetime import timezone, tzinfo
from itertools import islice

import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems, Table
from pybid.files.options import TableSource
from pybid.files.problems import warn
from pybid.files.text import listed, quoted, suggestion
from pybid.scenarios.alignment import Series, place_in_time, wall_clock
from pybid.scenarios.reading.downloads import open_tables
from pybid.scenarios.reading.instants import Instants, check_instants, find_instants
from pybid.scenarios.reading.options import FileOptions
from pybid.scenarios.reading.series_file import SeriesFile, read_series_file
from pybid.scenarios.reading.stamps import AmbiguousDatesError
from pybid.scenarios.zones import ZONE_FIX, named_clock, zone_of

MAX_FILES = 100_000
Sources = TableSource | Iterable[TableSource]


def read_files(sides: list[Sources], options: list[FileOptions]) -> list[SeriesFile]:
    """The forecasts' files, then the actuals'."""
    problems, files = Problems(), {}
    tables = [
        (table, own)
        for side, own in zip(sides, options, strict=True)
        for table in _tables(side, own.side, problems)
    ]
    unclear = []
    for at, (table, own) in enumerate(tables):
        with problems.collecting():
            try:
                files[at] = read_series_file(table, own)
            except AmbiguousDatesError:
                unclear.append(at)
    for at in unclear:
        # Of a month of daily files, those after the 12th show how the others are written.
        table, own = tables[at]
        orders = {file.times.order for file in files.values() if file.table.header == table.header} - {None}
        with problems.collecting():
            files[at] = read_series_file(
                table, replace(own, date_order=orders.pop() if len(orders) == 1 else None)
            )
    problems.lines = list(dict.fromkeys(problems.lines))
    problems.raise_if_any()
    found = [files[at] for at in sorted(files)]
    _check_mapping(found, options)
    return found


def on_one_clock(files: list[SeriesFile], market: tzinfo | None) -> tuple[list[list[Series]], str, bool]:
    """The forecasts' series and the actuals', their clock in words, and whether no time needed reading."""
    if market is None:
        files = _with_shared_zone(files)
    found = [find_instants(file, market) for file in files]
    for file, instants in zip(files, found, strict=True):
        check_instants(file, instants)
    zone = market or _own_zone(files, found)
    placed = [place_in_time(file, instants, zone) for file, instants in zip(files, found, strict=True)]
    if market is None and _needs_no_zone(files, placed):
        placed = [
            replace(item, values=item.values.set_axis(wall_clock(item.values.index))) for item in placed
        ]
    days = (
        f"in {market}"
        if market
        else "on the forecasts' own clock" + (f", {zone}" if isinstance(zone, timezone) else "")
    )
    # A year, month, day and period can be read in one way only.
    plain = not any(item.zone for item in found) and not any(
        file.times.ends and len(file.times.columns) < 4 for file in files
    )
    sides = [
        [item for file, item in zip(files, placed, strict=True) if file.options.side == side]
        for side in ("forecasts", "actuals")
    ]
    return sides, days, plain


def _tables(sources: Sources, name: str, problems: Problems) -> list[Table]:
    single = isinstance(sources, pd.DataFrame | pd.Series | str | os.PathLike) or not isinstance(
        sources, Iterable
    )
    listing: list[TableSource] = [sources] if single else list(islice(sources, MAX_FILES + 1))  # type: ignore[list-item,arg-type]
    if not 0 < len(listing) <= MAX_FILES:
        problems.add(f"{name}: give at least one file, and at most {MAX_FILES:,}.")
        return []
    tables: list[Table] = []
    for source in listing:
        with problems.collecting():
            tables += open_tables(source, name)
    return tables


def _check_mapping(files: list[SeriesFile], options: list[FileOptions]) -> None:
    problems = Problems()
    for name in dict.fromkeys(name for own in options for name in own.columns):
        asked = [file for file in files if name in file.options.columns]
        if not any(name in file.mapped for file in asked):
            names = list(dict.fromkeys(series for file in asked for series in file.names))
            where = listed(dict.fromkeys(file.table.name for file in asked))
            problems.add(
                f"columns: {quoted(name)} fits no series in {where}.{suggestion(name, names)} "
                f"There are {listed(map(repr, names), limit=20)}."
            )
    problems.raise_if_any()


def _says_in_rows(file: SeriesFile) -> bool:
    return bool(
        file.options.file_timezone or file.rows["offset"].notna().any() or (file.rows["zone"] != "").any()
    )


def _with_shared_zone(files: list[SeriesFile]) -> list[SeriesFile]:
    """With no market zone, files that name none can only share the one that the others' headings name."""
    silent = [file.table.name for file in files if not _says_in_rows(file) and not file.times.zone]
    stated = [file for file in files if _says_in_rows(file) or file.times.zone]
    if not silent or not stated:
        return files
    first = stated[0]
    if any(map(_says_in_rows, stated)) or len({file.times.zone for file in stated}) > 1:
        what = "UTC offsets" if first.rows["offset"].notna().any() else "a time zone"
        raise InputError(f"{first.table.name} has {what}, but {silent[0]} has none. {ZONE_FIX}")
    warn(
        f"{listed(silent)}: names no time zone, and is taken to be in {first.times.zone}, as "
        f"{first.table.name} is. If not: {ZONE_FIX}"
    )
    return [replace(file, times=replace(file.times, zone=first.times.zone)) for file in files]


def _own_zone(files: list[SeriesFile], found: list[Instants]) -> tzinfo | None:
    """The clock of the forecasts."""
    first = files[0]
    if found[0].starts.dt.tz is None:
        return None
    in_utc = first.times.zone == "UTC" and not first.options.file_timezone
    if in_utc and (local := named_clock(first.times.local_zone, None)):
        return local.region
    if found[0].zone:
        return found[0].zone
    rows = pd.concat([file.rows for file in files if file.options.side == "forecasts"])
    rows = rows[["wall", "offset"]].dropna().drop_duplicates()
    if rows.empty:
        raise InputError(f"{first.table.name}: names several time zones, so its days are unclear. {ZONE_FIX}")
    if rows["offset"].nunique() == 1:
        rows = rows[:1]
    moments = zip(
        pd.DatetimeIndex(rows["wall"]).to_pydatetime(),
        pd.TimedeltaIndex(rows["offset"]).to_pytimedelta(),
        strict=True,
    )
    return zone_of([wall.replace(tzinfo=timezone(offset)) for wall, offset in moments], first.table.name)


def _needs_no_zone(files: list[SeriesFile], placed: list[Series]) -> bool:
    """Whether all are on one clock that never changes. A zone in a heading then leaves the labels plain."""
    names = {name for file in files for name in (file.times.zone, file.times.local_zone)} - {None}
    if len(names) != 1 or any(map(_says_in_rows, files)):
        return False
    indexes = [pd.DatetimeIndex(item.values.index) for item in placed]
    return (
        len({offset for index in indexes for offset in (wall_clock(index) - index.tz_convert(None)).unique()})
        == 1
    )
