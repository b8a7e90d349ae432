"""Finds and reads RTS-GMLC's files."""

from functools import lru_cache
from pathlib import Path

import pandas as pd

from pybid.case.schema import NOTICE_FILE
from pybid.errors import InputError
from pybid.files import Problems, read_table
from pybid.files.decoding import read_text
from pybid.files.numbers import read_numbers_with_gaps
from pybid.importers.assembly import ROW
from pybid.scenarios.history import History, read_history

OUTPUT_POINTS = [f"Output_pct_{point}" for point in range(5)]
HEAT_RATES = ["HR_avg_0", *(f"HR_incr_{point}" for point in range(1, 5))]
_OPTIONAL = (OUTPUT_POINTS[-1], HEAT_RATES[-1])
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
}
_SERIES = ("Load/{}_regional_Load", "WIND/{}_wind", "PV/{}_pv", "RTPV/{}_rtpv", "Hydro/{}_hydro")


def source_folder(folder: Path) -> Path:
    for place in (folder, folder / "SourceData", folder / "RTS_Data" / "SourceData"):
        if (place / "gen.csv").is_file():
            return place.resolve()
    raise InputError(f"{folder}: has no SourceData/gen.csv. Give RTS-GMLC's RTS_Data folder.")


def read_source_table(source: Path, name: str) -> pd.DataFrame:
    labels, numbers = _COLUMNS[name]
    table, problems = read_table(source / f"{name}.csv", labels + numbers), Problems()
    found = {column: at for column in labels + numbers if (at := table.find(column)) is not None}
    if missing := [column for column in labels + numbers if column not in (*found, *_OPTIONAL)]:
        raise InputError(f"{table.name}: the column {column!r} is missing. Restore it." for column in missing)
    present = [column for column in numbers if column in found]
    values = read_numbers_with_gaps(table, [found[column] for column in present], problems)
    problems.raise_if_any()
    frame = pd.DataFrame(values, columns=present).reindex(columns=numbers)
    required = frame.drop(columns=[*OUTPUT_POINTS[2:], *HEAT_RATES[2:]], errors="ignore")
    problems.add_cells(
        table, list(required.columns), required.isna().to_numpy(), lambda *_: "is blank. Fill it in."
    )
    problems.raise_if_any()
    frame = frame.assign(**{column: table.texts(found[column]) for column in labels})
    frame[ROW] = [f"{number} of {table.name}" for number in table.row_numbers or ()]
    return frame.set_index(labels[0])


def read_year(source: Path) -> History:
    """Every series under its own name. The files are large, so they are read again only if they change."""
    folder = source.parent / "timeseries_data_files"
    # Copies of the data differ in the case of these names.
    present = {path.relative_to(folder).as_posix().casefold(): path for path in folder.glob("*/*.csv")}
    names = [f"{pattern.format(market)}.csv" for market in ("DAY_AHEAD", "REAL_TIME") for pattern in _SERIES]
    if missing := [name for name in names if name.casefold() not in present]:
        raise InputError(f"{folder / name}: does not exist. Restore it from RTS-GMLC." for name in missing)
    paths = tuple(present[name.casefold()] for name in names)
    return _read_year(paths, tuple((path.stat().st_mtime_ns, path.stat().st_size) for path in paths))


@lru_cache(maxsize=1)
def _read_year(paths: tuple[Path, ...], _versions: object) -> History:
    return read_history(paths[: len(_SERIES)], paths[len(_SERIES) :])


def notice() -> str:
    """RTS-GMLC's terms. The bundled example has them, whereas a copy of the data folder may not."""
    text = read_text(Path(__file__).parents[1] / "case" / "examples" / "rts" / NOTICE_FILE)
    return text[text.index("## RTS-GMLC notice") :]
