"""Reads the scenarios that PGscen writes: YYYYMMDD/KIND/SITE.csv, with a column per time of day in UTC."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.case import Case
from pybid.errors import InputError
from pybid.files import Problems, read_table
from pybid.files.labels import report_repeats
from pybid.files.numbers import read_numbers
from pybid.files.paths import as_path
from pybid.files.problems import warn
from pybid.files.text import as_text, label_key, listed, quoted
from pybid.files.times import read_clock
from pybid.scenarios.history import DAY, read_day
from pybid.scenarios.sites import check_capacity, match_sites, with_series
from pybid.scenarios.zones import read_zone

_KINDS = ("simulation", "forecast", "actual")


@dataclass(frozen=True)
class _Site:
    clocks: list[pd.Timedelta]
    scenarios: list[str]
    values: Floats  # scenario, period
    forecast: Floats | None


def add_pgscen_scenarios(
    case: Case,
    folder: str | os.PathLike[str],
    day: date | str | None = None,
    *,
    timezone: str | tzinfo | None = None,
) -> Case:
    """The case with the demand forecast and scenarios that PGscen wrote for a day, as CSV files.

    Run PGscen without --pickle, so that it writes YYYYMMDD/KIND/SITE.csv for each site. The Simulation rows
    become scenarios, and the Forecast row is the demand forecast. Sites are matched as in `add_scenarios`.
    The case's own periods and scenarios are replaced.

    Args:
        folder: PGscen's output folder, or the folder of one day in it.
        day: Needed if there are several.
        timezone: The zone in which to label the periods. By default UTC, which PGscen writes.
    """
    zone = read_zone(timezone) or UTC
    place = _day_folder(as_path(folder, "folder"), day)
    paths = _site_files(case, place)
    sites = match_sites(case, list(paths), str(place))
    found = _read_sites({name: paths[name] for name in sites.columns})
    first = next(iter(found.values()))
    times, hours = _times(place, first.clocks)
    if lacking := [
        name for name, site in found.items() if site.forecast is None and name not in sites.plants.values()
    ]:
        warn(f"{place}: {listed(map(quoted, lacking))} has no Forecast row. The scenarios' mean is used.")
    means = {
        name: site.values.mean(axis=0) if site.forecast is None else site.forecast
        for name, site in found.items()
    }
    forecast = pd.DataFrame(means, [as_text(time) for time in times.tz_convert(zone)])
    scenarios = np.stack([site.values for site in found.values()], axis=-1)
    check_capacity(
        case, sites, pd.DataFrame(scenarios.reshape(-1, len(found)), columns=list(found)), str(place)
    )
    return with_series(case, sites, forecast, scenarios, [f"s{name}" for name in first.scenarios], hours)


def _day_folder(folder: Path, day: date | str | None) -> Path:
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the one that PGscen wrote, without --pickle.")
    days = [
        path for path in (folder.resolve(), *sorted(folder.iterdir())) if re.fullmatch(r"\d{8}", path.name)
    ]
    if not days:
        raise InputError(f"{folder}: has no folder of a day, such as 20190802. Run PGscen without --pickle.")
    chosen = [path for path in days if day is None or path.name == f"{read_day(day):%Y%m%d}"]
    if len(chosen) != 1:
        raise InputError(
            f"{folder}: has the days {listed(path.name for path in days)}. Choose one with --day."
        )
    return chosen[0]


def _site_files(case: Case, place: Path) -> dict[str, Path]:
    """By the name that each site has in the case. PGscen writes a slash or a space as an underscore."""
    names = {
        label_key(name.replace("/", " ")): name for name in (*case.renewables.index, *case.demand.columns)
    }
    # PGscen numbers RTS-GMLC's loads 1, 2 and 3, and pybid's importers name them area1 and so on.
    numbered = defaultdict(list)
    for load in case.demand.columns:
        if found := re.fullmatch(r"(?:area|zone|region|load|bus) ?(\d+)", label_key(load)):
            numbered[label_key(found[1])].append(load)
    loads = {number: alike[0] for number, alike in numbered.items() if len(alike) == 1}
    loads |= {key: name for key, name in names.items() if name in case.demand.columns}
    paths: dict[str, Path] = {}
    for path in sorted(place.glob("*/[!.]*.csv")):
        known = names | loads if path.parent.name.casefold() == "load" else names
        if (other := paths.setdefault(known.get(label_key(path.stem), path.stem), path)) != path:
            raise InputError(f"{path}: is for the same site as {other}. Rename one, here and in the case.")
    if not paths:
        raise InputError(f"{place}: has no CSV files in folders such as wind, solar or load.")
    return paths


def _read_sites(paths: dict[str, Path]) -> dict[str, _Site]:
    problems, found = Problems(), {}
    for name, path in paths.items():
        with problems.collecting():
            found[name] = _read_site(path)
    problems.raise_if_any()
    name, first = next(iter(found.items()))
    problems.add_each(
        "PGscen's files",
        [
            other
            for other, site in found.items()
            if (site.clocks, site.scenarios) != (first.clocks, first.scenarios)
        ],
        lambda other: (
            f"{paths[other]}: has other times or scenarios than {paths[name]}. Use files of one run."
        ),
    )
    problems.raise_if_any()
    return found


def _read_site(path: Path) -> _Site:
    table, problems = read_table(path, ("Type", "Index")), Problems()
    kind, index = table.find("Type"), table.find("Index")
    columns = [at for at in range(len(table.header)) if at not in (kind, index)]
    # A spreadsheet turns 0600 into 600.
    digits = [table.header[at].replace(":", "").zfill(4) for at in columns]
    clocks = [
        pd.Timedelta(clock) for text in digits if (clock := read_clock(f"{text[:2]}:{text[2:]}")) is not None
    ]
    if kind is None or index is None or not columns or len(clocks) < len(columns):
        raise InputError(
            f"{path}: is not as PGscen writes it, with the columns Type, Index, 0600, 0700 and so on."
        )
    kinds, numbers = np.array([text.casefold() for text in table.texts(kind)]), table.texts(index)
    problems.add_faults(table)
    values, blank = read_numbers(table, columns, problems)
    gaps = (blank | np.isinf(values)) & (kinds != "actual")[:, None]
    problems.add_cells(
        table, [table.header[at] for at in columns], gaps, lambda *_: "has no number. Fill one in."
    )
    problems.add_rows(
        table, "Type", ~np.isin(kinds, _KINDS), lambda _: "is not Simulation, Forecast or Actual."
    )
    report_repeats(table, "Index", list(zip(kinds, numbers, strict=True)), "type and index", problems)
    rows = sorted(np.flatnonzero(kinds == "simulation"), key=lambda row: (len(numbers[row]), numbers[row]))
    if not rows:
        problems.add(f"{table.name}: has no row of the type Simulation.")
    problems.raise_if_any()
    forecast = values[kinds == "forecast"]
    return _Site(clocks, [numbers[row] for row in rows], values[rows], forecast[0] if len(forecast) else None)


def _times(place: Path, clocks: list[pd.Timedelta]) -> tuple[pd.DatetimeIndex, float]:
    """The periods, which run on past midnight, and their length in hours."""
    steps = set(pd.TimedeltaIndex(clocks).diff()[1:] % DAY) or {pd.Timedelta(hours=1)}
    if len(steps) > 1 or not all(steps):
        raise InputError(
            f"{place}: the times in its files are not evenly spaced. Restore the missing columns."
        )
    start, step = pd.Timestamp(read_day(place.name), tz=UTC) + clocks[0], steps.pop()
    return pd.date_range(start, periods=len(clocks), freq=step), step / pd.Timedelta(hours=1)
