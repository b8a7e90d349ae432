"""Which of a source's units are the wind and solar plants that bid."""

import os
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pybid.arrays import Flags
from pybid.devices.renewables import RENEWABLES
from pybid.files import Problems
from pybid.files.columns import Column, read_columns
from pybid.files.labels import UNKNOWN, report_repeats
from pybid.files.options import TableSource, open_table, read_names
from pybid.files.text import name_key, quoted, suggestion
from pybid.importers.assembly import ROW
from pybid.importers.curves import last_costs
from pybid.importers.report import Report
from pybid.importers.unit_table import find_units, known_fuels

PlantChoice = TableSource | Iterable[str | int] | None
_WIND_OR_SOLAR = re.compile(r"wind|solar|(?<![a-z])(?:pv|wnd|sun)(?![a-z])", re.IGNORECASE)
_NOT_OF_PLANTS = {
    "p_min": "can be curtailed to 0",
    "cost": "produce for free",
    "no_load_cost": "run for free",
    "startup_cost": "start for free",
    "shutdown_cost": "stop for free",
    "min_up": "can stop at any time",
    "min_down": "can start at any time",
}
_COLUMNS = (
    Column("renewable", "", kind="label", mistaken_for=("name", "plant")),
    Column("generator", "", kind="label", default="", mistaken_for=("unit",)),
    Column("bus", "", kind="label", default=""),
    Column("capacity", "", default=np.nan, minimum=0, mistaken_for=("p_max",)),
)


def choose_plants(
    units: pd.DataFrame, choice: PlantChoice, report: Report, likely: Flags | bool = False
) -> pd.DataFrame:
    """Plants by name, with bus, capacity and the unit that each was, which is blank for a new plant.

    Without a choice, they are the units whose fuel is wind or solar, and those that are `likely`.
    """
    by_fuel = np.array([bool(_WIND_OR_SOLAR.search(fuel)) for fuel in units["fuel"]], dtype=bool)
    if isinstance(choice, str) and not _is_file(choice):
        choice = [] if choice.casefold() == "none" else choice.split(",")
    if choice is None:
        plants = _from_units(units[by_fuel | likely])
    elif isinstance(choice, pd.DataFrame | str | os.PathLike):
        plants = _from_table(units, choice)
    else:
        plants = _from_units(units[_named(units, read_names("renewables", choice, RENEWABLES.max_rows))])
    was_unit = plants["unit"] != ""
    report.add("converted", "Units became renewables that bid (MW)", plants["capacity"][was_unit])
    report.add("assumed", "Renewables were added to the grid (MW)", plants["capacity"][~was_unit])
    taken = units.index.isin(plants["unit"])
    report.add("assumed", "Wind and solar left out of --renewables do not bid", units.index[by_fuel & ~taken])
    for column, effect in _NOT_OF_PLANTS.items():
        values = (last_costs(units) if column == "cost" else units[column])[taken].fillna(0)
        report.add("dropped", f"A renewable has no {column}, so these {effect}", values[values != 0])
    if plants.empty and choice is None:
        report.add("assumed", "No unit is wind or solar. --renewables names or adds some")
    return plants


def _is_file(text: str) -> bool:
    return text.lower().endswith((".csv", ".xlsx")) or os.path.isfile(os.path.expanduser(text))


def _from_units(units: pd.DataFrame) -> pd.DataFrame:
    return units[["bus", ROW]].assign(
        capacity=units["capacity" if "capacity" in units else "p_max"], unit=units.index
    )


def _named(units: pd.DataFrame, texts: list[str]) -> Flags:
    positions, labels = find_units(units, texts)
    others = {name_key(text): text for text, at in zip(texts, positions, strict=True) if at == UNKNOWN}
    fuels, problems = units["fuel"].map(name_key), Problems()
    known = set(fuels) - {""}
    problems.add_each(
        "renewables",
        [text for key, text in others.items() if key not in known],
        lambda text: (
            f"renewables: {quoted(text)} is no generator or fuel of the grid. {known_fuels(units)}"
            + suggestion(text, [*labels.labels, *units["fuel"]])
        ),
    )
    problems.raise_if_any()
    return np.isin(np.arange(len(units)), positions) | fuels.isin(list(others)).to_numpy()


def _from_table(units: pd.DataFrame, source: TableSource) -> pd.DataFrame:
    problems = Problems()
    table = open_table(source, "renewables", [column.name for column in _COLUMNS], RENEWABLES.max_rows)
    values = read_columns(table, _COLUMNS, problems).values
    problems.raise_if_any()
    given = pd.DataFrame(values)
    names = given["generator"].tolist()
    positions, labels = find_units(units, names)
    new = (given["generator"] == "").to_numpy()
    problems.add_rows(
        table, "generator", ~new & (positions == UNKNOWN), lambda row: labels.complaint(names[row])
    )
    for column, blank in (("bus", given["bus"] == ""), ("capacity", given["capacity"].isna())):
        problems.add_rows(table, column, new & blank, lambda _: "is blank. Fill it in, or name a generator.")
    report_repeats(table, "generator", [None if at == UNKNOWN else at for at in positions], "unit", problems)
    problems.raise_if_any()
    before = _from_units(units).reset_index(drop=True).reindex(positions).reset_index(drop=True)
    plants = {
        "bus": given["bus"].mask(given["bus"] == "", before["bus"]),
        "capacity": given["capacity"].fillna(before["capacity"]),
        "unit": before["unit"].fillna(""),
        ROW: [f"{table.row_name(row).removeprefix('row ')} of {table.name}" for row in range(len(table))],
    }
    return pd.DataFrame(plants).set_axis(pd.Index(given["renewable"], dtype=str))
