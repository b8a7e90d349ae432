"""RTS-GMLC's reserves: who may hold them, and their day-ahead requirements."""

from pathlib import Path

import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems, read_table
from pybid.files.numbers import read_numbers_with_gaps
from pybid.files.text import name_key, quoted
from pybid.importers.assembly import ROW
from pybid.importers.report import Report
from pybid.importers.rts_gmlc_files import read_source_table
from pybid.importers.rts_gmlc_series import POINTERS, REQUIREMENT, TIME_COLUMNS, located

_SECONDS, _AREAS, _KINDS = "Timeframe (sec)", "Eligible Regions", "Eligible Device SubCategories"
# The repository's reserves.csv, which the packaged data lacks.
_PUBLISHED = pd.DataFrame(
    {
        _SECONDS: [600, 600, 600, 1200, 1200, 300, 300],
        _AREAS: ["1", "2", "3", *["1,2,3"] * 4],
        _KINDS: "Gas CT,Gas CC,Oil CT,Oil ST,Coal,Solar PV,Wind,CSP",
    },
    ["Spin_Up_R1", "Spin_Up_R2", "Spin_Up_R3", "Flex_Up", "Flex_Down", "Reg_Up", "Reg_Down"],
)
_DATE, _HOURS = list(TIME_COLUMNS[:3]), [str(hour) for hour in range(1, 25)]


def read_reserves(
    source: Path, gen: pd.DataFrame, report: Report
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Reserves, providers and all requirements. `gen` has each unit's `area`, and whether it `holds` any."""
    if (source / "reserves.csv").is_file():
        products = read_source_table(source, "reserves")
    else:
        products = _PUBLISHED
        note = "With no reserves.csv, time frames and providers are those that RTS-GMLC publishes (minutes)"
        report.add("assumed", note, products[_SECONDS] / 60)
    eligible = pd.DataFrame(
        {
            name: _among(gen["area"], product[_AREAS]) & _among(gen["Category"], product[_KINDS])
            for name, product in products.iterrows()
        },
        gen.index,
        dtype=bool,
    )
    note = (
        "Only thermal units and storage hold reserves, which may cost more. Also eligible in the source (MW)"
    )
    report.add("dropped", note, gen["PMax MW"][eligible.any(axis=1) & ~gen["holds"]])
    eligible, paths = eligible[gen["holds"]], _series_files(source, products.index)
    kept = [name for name in eligible.columns if name in paths and eligible[name].any()]
    note = "Reserves with no day-ahead series, or no unit to hold them, are not required"
    report.add("dropped", note, products.index.difference(kept))
    reserves = products.loc[kept].assign(
        direction=["down" if "down" in name.casefold() else "up" for name in kept],
        minutes=products.loc[kept, _SECONDS] / 60,
    )
    pairs = [(name, unit) for name in kept for unit in eligible.index[eligible[name]]]
    providers = pd.DataFrame(pairs, columns=["reserve", "provider"]).set_index(["reserve", "provider"])
    return reserves, providers, pd.DataFrame({name: _read_series(paths[name], name) for name in kept})


def _among(values: "pd.Series[str]", listing: str) -> "pd.Series[bool]":
    """`listing` is as in "(1,2,3)"."""
    return values.map(name_key).isin([name_key(each) for each in listing.strip("() ").split(",")])


def _series_files(source: Path, names: "pd.Index[str]") -> dict[str, Path]:
    """As for other series, a pointer wins over the usual file."""
    paths = {
        name: located(source, f"../timeseries_data_files/Reserves/DAY_AHEAD_regional_{name}.csv")
        for name in names
    }
    if (source / f"{POINTERS}.csv").is_file():
        pointers = read_source_table(source, POINTERS)
        used = (pointers["Simulation"].map(name_key) == name_key("DAY_AHEAD")) & pointers.index.isin(names)
        for name, pointer in pointers[used & (pointers["Parameter"] == REQUIREMENT)].iterrows():
            paths[str(name)] = located(source, pointer["Data File"])
            if paths[str(name)] is None:
                raise InputError(
                    f"{source / pointer['Data File']}: is not a file. Row {pointer[ROW]} points to it. "
                    "Correct that, restore the file, or do without reserves (--simple)."
                )
    return {name: path for name, path in paths.items() if path}


def _read_series(path: Path, name: str) -> "pd.Series[float]":
    """By the hour's start. A file has a row for each hour, or for each day with a column per hour."""
    table, problems = read_table(path, _DATE), Problems()
    by_hour = table.find("Period") is not None
    columns = [*_DATE, *(["Period", name] if by_hour else _HOURS)]
    found = {column: at for column in columns if (at := table.find(column)) is not None}
    if missing := [column for column in columns if column not in found]:
        raise InputError(f"{table.name}: has no column {quoted(missing[0])}. Restore it.")
    values = pd.DataFrame(read_numbers_with_gaps(table, list(found.values()), problems), columns=columns)
    problems.raise_if_any()
    values["time"] = pd.to_datetime(values[_DATE], errors="coerce")
    problems.add_rows(table, "Day", values["time"].isna(), lambda _: "is no date. Correct it.")
    if by_hour:
        wrong = ~values["Period"].isin(range(1, 25))
        problems.add_rows(table, "Period", wrong, lambda _: "is no hour from 1 to 24. Correct it.")
    repeated = values.duplicated(["time", "Period"] if by_hour else "time")
    problems.add_rows(table, "Day", repeated, lambda _: "repeats an earlier row's time. Delete one of them.")
    problems.raise_if_any()
    if not by_hour:
        values = values.melt("time", _HOURS, var_name="Period", value_name=name)
    return values[name].set_axis(values["time"] + pd.to_timedelta(values["Period"].astype(int) - 1, unit="h"))
