"""The user's table of what a source lacks, by fuel or by unit.

Importers describe a source's units by a DataFrame indexed by name. It has the columns of generators.csv
that the source gives, `fuel`, and `number` if units can be named by their position.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Flags, Integers
from pybid.devices.unit_tables import GENERATORS
from pybid.files import Problems
from pybid.files.columns import Column, Parsed, read_columns
from pybid.files.labels import UNKNOWN, Labels, report_repeats
from pybid.files.options import TableSource, open_table
from pybid.files.text import listed, name_key, quoted
from pybid.importers.report import Report

EVERY_FUEL = "all"
_DIRECT = {column.name: column for column in GENERATORS.columns if column.kind != "label"}
_RELATIVE = {
    "ramp_share": ("ramp_up", "ramp_down"),
    "startup_cost_per_mw": ("startup_cost",),
    "up_factor": ("up_cost",),
    "down_factor": ("down_cost",),
}
_BASES = ("p_max", "cost")  # what the relative columns are relative to
_ON_CURVES = {
    "cost": "A new cost is that of a curve's first step, and the other steps move by as much",
    "p_max": "Under a new p_max a curve's steps stay where they are, and the last goes on without end",
}
_COLUMNS = (
    Column("generator", "", kind="label", default="", mistaken_for=("unit", "name")),
    Column("fuel", "", kind="label", default="", mistaken_for=("carrier", "type")),
    *(replace(column, default=np.nan) if column.kind == "number" else column for column in _DIRECT.values()),
    *(Column(name, "", default=np.nan, minimum=0) for name in _RELATIVE),
)


def find_units(units: pd.DataFrame, texts: list[str]) -> tuple[Integers, Labels]:
    """Each text's position among the units, by name or else by number."""
    names = Labels(units.index.tolist(), "generator", "the grid")
    positions = names.positions(texts)
    if "number" in units:
        numbers = Labels([str(number) for number in units["number"]], "generator", "the grid")
        positions = np.where(positions == UNKNOWN, numbers.positions(texts), positions)
    return positions, names


def known_fuels(units: pd.DataFrame) -> str:
    fuels = sorted(set(units["fuel"]) - {""})
    return f"Its fuels are {listed(fuels, limit=20)}." if fuels else "It names no fuels."


def apply_unit_table(units: pd.DataFrame, source: TableSource | None, report: Report) -> pd.DataFrame:
    """A unit's own row wins over its fuel's, and that over the row for all."""
    defaults = {name: column.default for name, column in _DIRECT.items() if name not in units}
    units = units.assign(**{name: np.nan if value is None else value for name, value in defaults.items()})
    if source is None:
        return units
    problems = Problems()
    table = open_table(source, "units", [item.name for item in _COLUMNS], GENERATORS.max_rows)
    parsed = read_columns(table, _COLUMNS, problems)
    problems.raise_if_any()
    targets = _targets(units, parsed, problems)
    problems.raise_if_any()
    changed: dict[str, Flags] = {}
    later = [name for name in (*_RELATIVE, *_DIRECT) if name not in _BASES]
    for names in (_BASES, later):
        for rows, name in product(targets, names):
            chosen = ~np.append(parsed.blank[name], True)[rows]  # UNKNOWN picks the last
            for column in _RELATIVE.get(name, (name,)) if chosen.any() else ():
                units[column] = np.where(
                    chosen, _value(units, name, parsed.values[name][rows]), units[column]
                )
                changed[column] = changed.get(column, chosen) | chosen
    for column, chosen in changed.items():
        report.add("assumed", f"{column} is from {parsed.table.name}", units[column][chosen])
    for column, effect in _ON_CURVES.items():
        if column in changed and "steps" in units:
            report.add("assumed", effect, units.index[changed[column] & units["steps"].astype(bool)])
    return units


def _value(units: pd.DataFrame, name: str, value: Any) -> Any:
    if name in ("up_factor", "down_factor"):
        # With a negative cost too, a factor above 1 must raise the price.
        return units["cost"] + (value - 1) * units["cost"].abs()
    return value * units[["p_max", "p_min"]].abs().max(axis=1) if name in _RELATIVE else value


def _targets(units: pd.DataFrame, parsed: Parsed, problems: Problems) -> list[Integers]:
    """Each unit's row for all, for its fuel and for itself. A row with a unit and a fuel sets its fuel."""
    table = parsed.table
    names, fuels = (list(map(str, parsed.values[key])) for key in ("generator", "fuel"))
    positions, labels = find_units(units, names)
    named = np.array([bool(name) for name in names], dtype=bool)
    problems.add_rows(
        table, "generator", named & (positions == UNKNOWN), lambda row: labels.complaint(names[row])
    )
    own_fuel = {at: fuel for at, fuel in zip(positions.tolist(), fuels, strict=True) if fuel}
    units["fuel"] = [own_fuel.get(at, fuel) for at, fuel in enumerate(units["fuel"])]
    burnt = [name_key(fuel) for fuel in units["fuel"]]
    known = {EVERY_FUEL, *burnt} - {""}
    problems.add_rows(
        table,
        "fuel",
        [not named[row] and name_key(fuel) not in known for row, fuel in enumerate(fuels)],
        lambda row: (
            (f"no unit of the grid has the fuel {quoted(fuels[row])}. " if fuels[row] else "is blank. ")
            + f"{known_fuels(units)} Give one of its fuels, a generator, or the fuel {EVERY_FUEL!r}."
        ),
    )
    keys = [
        name_key(fuel) or None if at == UNKNOWN else at for at, fuel in zip(positions, fuels, strict=True)
    ]
    report_repeats(table, "generator" if named.any() else "fuel", keys, "row for the same units", problems)
    rows = {key: row for row, key in enumerate(keys)}
    wanted: list[Iterable[Any]] = [[EVERY_FUEL] * len(units), burnt, range(len(units))]
    return [np.array([rows.get(key, UNKNOWN) for key in level], dtype=np.int64) for level in wanted]


def report_defaults(generators: pd.DataFrame, report: Report) -> None:
    """The defaults that decide what bids can save."""
    notes = {
        "No ramp limit": np.isinf(generators["ramp_up"]) & np.isinf(generators["ramp_down"]),
        "No start-up cost": (generators["startup_cost"] == 0) & ~generators["must_run"],
        "Can start in real time": generators["fast_start"] & ~generators["must_run"],
        "Balancing is priced at cost, which leaves bids little to save": (
            generators["up_cost"].isna() & generators["down_cost"].isna()
        ),
    }
    for note, chosen in notes.items():
        report.add("assumed", f"{note}. --units sets this", generators.index[chosen])
