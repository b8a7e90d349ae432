"""Finds and reads RTS-GMLC's tables."""

from pathlib import Path

import pandas as pd

from pybid.case.schema import NOTICE_FILE
from pybid.errors import InputError
from pybid.files import Problems, read_table
from pybid.files.decoding import read_text
from pybid.files.numbers import read_numbers_with_gaps
from pybid.importers.assembly import ROW

OUTPUT_POINTS = [f"Output_pct_{point}" for point in range(5)]
HEAT_RATES = ["HR_avg_0", *(f"HR_incr_{point}" for point in range(1, 5))]
_OF_STORAGE = ("Pump Load MW", "Storage Roundtrip Efficiency")
_OPTIONAL = (OUTPUT_POINTS[-1], HEAT_RATES[-1], *_OF_STORAGE, "Initial Volume GWh", "position")
# For each table: its columns of labels, the key first, and its columns of numbers.
_COLUMNS = {
    "bus": (["Bus ID", "Area"], ["MW Load"]),
    "branch": (["UID", "From Bus", "To Bus"], ["X", "Cont Rating", "Tr Ratio"]),
    "gen": (
        ["GEN UID", "Bus ID", "Unit Type", "Fuel"],
        [
            *("PMax MW", "PMin MW", "Ramp Rate MW/Min", "Start Heat Hot MBTU", "Non Fuel Start Cost $"),
            *("Fuel Price $/MMBTU", "VOM", *OUTPUT_POINTS, *HEAT_RATES),
        ],
    ),
    "dc_branch": (["UID", "From Bus", "To Bus"], ["MW Load"]),
    "storage": (["GEN UID", "position"], ["Max Volume GWh", "Initial Volume GWh"]),
    "reserves": (
        ["Reserve Product", "Eligible Regions", "Eligible Device SubCategories"],
        ["Timeframe (sec)"],
    ),
    "timeseries_pointers": (["Object", "Simulation", "Parameter", "Data File"], []),
}
# The further columns that the simple case does without.
_DETAILS = {
    "gen": (["Category"], ["Min Up Time Hr", "Min Down Time Hr", "Non Fuel Shutdown Cost $", *_OF_STORAGE])
}


def source_folder(folder: Path) -> Path:
    for place in (folder, folder / "SourceData", folder / "RTS_Data" / "SourceData"):
        if (place / "gen.csv").is_file():
            return place.resolve()
    raise InputError(f"{folder}: has no SourceData/gen.csv. Give RTS-GMLC's RTS_Data folder.")


def read_source_table(source: Path, name: str, simple: bool = False) -> pd.DataFrame:
    details = ([], []) if simple else _DETAILS.get(name, ([], []))
    labels, numbers = (usual + more for usual, more in zip(_COLUMNS[name], details, strict=True))
    table, problems = read_table(source / f"{name}.csv", labels + numbers), Problems()
    found = {column: at for column in labels + numbers if (at := table.find(column)) is not None}
    if missing := [column for column in labels + numbers if column not in (*found, *_OPTIONAL)]:
        raise InputError(f"{table.name}: the column {column!r} is missing. Restore it." for column in missing)
    present = [column for column in numbers if column in found]
    values = read_numbers_with_gaps(table, [found[column] for column in present], problems)
    problems.raise_if_any()
    frame = pd.DataFrame(values, columns=present).reindex(columns=numbers)
    required = frame.drop(columns=[*OUTPUT_POINTS[2:], *HEAT_RATES[2:], *_OPTIONAL], errors="ignore")
    problems.add_cells(
        table, list(required.columns), required.isna().to_numpy(), lambda *_: "is blank. Fill it in."
    )
    problems.raise_if_any()
    frame = frame.assign(
        **{column: table.texts(found[column]) if column in found else "" for column in labels}
    )
    frame[ROW] = [f"{number} of {table.name}" for number in table.row_numbers or ()]
    return frame.set_index(labels[0])


def notice() -> str:
    """RTS-GMLC's terms. The bundled example has them, whereas a copy of the data folder may not."""
    text = read_text(Path(__file__).parents[1] / "case" / "examples" / "rts" / NOTICE_FILE)
    return text[text.index("## RTS-GMLC notice") :]
