"""Reads RTS-GMLC's time series from the files that timeseries_pointers.csv names."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems, read_table
from pybid.files.decoding import read_text
from pybid.files.numbers import read_numbers_with_gaps
from pybid.files.text import name_key, quoted
from pybid.importers.assembly import ROW
from pybid.importers.report import Report
from pybid.importers.rts_gmlc_files import read_source_table
from pybid.scenarios.history import History, read_history

AREA, REQUIREMENT = "area", "Requirement"
POINTERS = "timeseries_pointers"
_MARKETS = ("DAY_AHEAD", "REAL_TIME")
TIME_COLUMNS = ("Year", "Month", "Day", "Period")
_USUAL = {
    AREA: "Load/{}_regional_Load",
    **{"WIND": "WIND/{}_wind", "PV": "PV/{}_pv", "RTPV": "RTPV/{}_rtpv"},
    **dict.fromkeys(("HYDRO", "ROR"), "Hydro/{}_hydro"),
}
Places = tuple[tuple[str, Path], ...]  # each site's file


def read_year(source: Path, kinds: Mapping[Any, str], report: Report) -> History:
    """The series of each site in `kinds`, which gives its unit type or `AREA`."""
    pointers, problems = _read_pointers(source, kinds, report), Problems()
    places = []
    for market in _MARKETS:
        own = pointers[pointers["Simulation"] == name_key(market)]
        usual = {site: f"../timeseries_data_files/{_USUAL[kinds[site]].format(market)}.csv" for site in kinds}
        note = f"With no pointer in {POINTERS}.csv, the {market} series is from the usual file"
        report.add("assumed", note, [site for site in kinds if site not in own.index])
        names = usual | own["Data File"].to_dict()
        paths = {name: located(source, name) for name in dict.fromkeys(names.values())}
        rows = {name: f"Row {row}" for name, row in zip(own["Data File"][::-1], own[ROW][::-1], strict=True)}
        for name in (name for name, path in paths.items() if path is None):
            fix = f"{rows[name]} points to it. Correct that, or restore" if name in rows else "Restore"
            problems.add(f"{source / name}: is not a file. {fix} the file.")
        moved = [site for site in kinds if paths[names[site]] != located(source, usual[site])]
        for name in dict.fromkeys(names[site] for site in moved):
            note = f"As its pointer says, the {market} series is from {name}"
            report.add("converted", note, [site for site in moved if names[site] == name])
        places.append(tuple((site, path) for site, name in names.items() if (path := paths[name])))
    problems.raise_if_any()
    states = [path.stat() for market in places for _, path in market]
    return _read_year(*places, tuple((state.st_mtime_ns, state.st_size) for state in states))


def _read_pointers(source: Path, kinds: Mapping[Any, str], report: Report) -> pd.DataFrame:
    """The pointers to the sites' output and demand, by site."""
    if not (source / f"{POINTERS}.csv").is_file():
        return pd.DataFrame(columns=["Simulation", "Data File", ROW])
    table = read_source_table(source, POINTERS)
    table = table.assign(Simulation=table["Simulation"].map(name_key))
    wanted = {site: name_key("MW Load" if kind == AREA else "PMax MW") for site, kind in kinds.items()}
    used = table["Parameter"].map(name_key).to_numpy() == table.index.map(wanted).to_numpy()
    others = table[~used & ~table.index.isin(list(kinds)) & (table["Parameter"] != REQUIREMENT)]
    report.add("dropped", "Time series of what the case does not have", others.index.unique())
    table = table[used].reset_index().drop_duplicates(["Object", "Simulation", "Data File"])
    if len(twice := table[table.duplicated(["Object", "Simulation"])]):
        raise InputError(
            f"Row {row}: points {quoted(site)} to a second file. Delete one of the two rows."
            for site, row in twice[["Object", ROW]].head().to_numpy()
        )
    return table.set_index("Object")


def located(source: Path, name: str) -> Path | None:
    """Pointers and copies of the data differ in the case of these names, and in their slashes."""
    path = source
    try:
        if (source / name).is_file():
            return (source / name).resolve()
        for part in PureWindowsPath(name).parts:
            alike = (other for other in path.iterdir() if other.name.casefold() == part.casefold())
            path = path / part if (path / part).exists() else next(alike, path / part)
        return path.resolve() if path.is_file() else None
    except (OSError, ValueError):
        return None


@lru_cache(maxsize=1)
def _read_year(forecasts: Places, actuals: Places, _versions: object) -> History:
    """The files are large, so they are read again only if they change."""
    sources = (
        [_pointed_part(path, places) for path in dict.fromkeys(path for _, path in places)]
        for places in (forecasts, actuals)
    )
    return read_history(*sources)


def _pointed_part(path: Path, places: Places) -> Path | pd.DataFrame:
    """A file without the sites whose pointers lead elsewhere."""
    own = [site for site, place in places if place == path]
    headings = set(re.split(r'["\s]*[,;\t\r]["\s]*', read_text(path).partition("\n")[0]))
    if headings.intersection(site for site, _ in places) == set(own):
        return path
    table, problems = read_table(path, TIME_COLUMNS), Problems()
    found = {name: at for name in (*TIME_COLUMNS, *own) if (at := table.find(name)) is not None}
    problems.add_each(
        table.name,
        [name for name in (*TIME_COLUMNS, *own) if name not in found],
        lambda name: f"{table.name}: has no column {quoted(name)}. Add it, or correct {POINTERS}.csv.",
    )
    values = read_numbers_with_gaps(table, list(found.values()), problems)
    problems.raise_if_any()
    return pd.DataFrame(values, columns=list(found))
