"""Reads a saved result back."""

import csv
import os
from dataclasses import MISSING, fields
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

import numpy as np
import pandas as pd

from pybid.case import read_case
from pybid.case.device_bids import DEVICE_BIDS
from pybid.case.schema import FORMAT
from pybid.errors import InputError
from pybid.files.paths import as_path
from pybid.files.staging import recover
from pybid.files.text import unescape_formula
from pybid.files.versioned import RUN_AGAIN, read_json
from pybid.results.outcome import TABLES, BidResult, Outcome
from pybid.results.tables import MARKET_TABLES, MarketTable, headings, later_tables
from pybid.results.writing import CASE_FOLDER, SUMMARY, saved_tables

TYPES: dict[str, type] = {"text": str, "number": float, "integer": int, "flag": bool}
CELLS: dict[type, Any] = {
    str: unescape_formula,
    float: lambda cell: float(cell or "nan"),
    bool: "true".__eq__,
}


def read_result(folder: str | os.PathLike[str]) -> Outcome:
    """Read what `write` or `--out` saved: a `BidResult` if it holds optimised bids, else an `Outcome`."""
    folder = as_path(folder, "folder")
    recover(folder)
    summary = read_json(folder / SUMMARY, FORMAT)
    kind = BidResult if "method" in summary else Outcome
    contents: dict[str, Any] = {"case": read_case(folder / CASE_FOLDER)}
    layouts = saved_tables(summary)
    for field in fields(kind):
        if field.name == "device_tables":
            later = later_tables(contents["case"])
            contents[field.name] = {
                name: _read_table(folder / f"{name}.csv", layouts.get(name, "")) for name in later
            }
        elif field.name == "device_bids":
            saved = [name for name in DEVICE_BIDS if name in layouts]
            contents[field.name] = {
                name: _read_table(folder / f"{name}.csv", layouts[name]) for name in saved
            }
        elif field.name in TABLES and field.name in layouts:
            contents[field.name] = _read_table(folder / f"{field.name}.csv", layouts[field.name])
        elif field.type == pd.DataFrame | None:
            contents[field.name] = None
        elif field.name in summary and field.name != "case":
            value = summary[field.name]
            contents[field.name] = tuple(value) if isinstance(value, list) else value
            if not _fits(contents[field.name], field.type):
                raise InputError(f"{folder / SUMMARY}: {field.name!r} is damaged. {RUN_AGAIN}")
        elif field.name not in contents and field.default is MISSING:
            raise InputError(f"{folder / SUMMARY}: {field.name!r} is missing. {RUN_AGAIN}")
    result = kind(**contents)
    _check_labels(result, folder)
    return result


def _fits(value: Any, kind: Any) -> bool:
    if isinstance(kind, UnionType):
        return any(_fits(value, option) for option in get_args(kind))
    plain = (int, float) if kind is float else get_origin(kind) or kind
    return not isinstance(plain, type | tuple) or isinstance(value, plain)


def _read_table(path: Path, layout: str) -> pd.DataFrame:
    """Columns are told apart by position, since a bus or a unit may itself be called "period"."""
    try:
        levels, kinds = ([TYPES[word] for word in part.split()] for part in layout.split("|"))
        count, numeric = len(levels), set(kinds) <= {float}
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            header = [unescape_formula(name) for name in next(rows)]
            names, keys, cells = header[count:], [], list[Any]()
            for row in rows:
                keys.append(row[:count])
                # Market tables are large, and an array is far smaller than its text.
                cells.append(np.array([x or "nan" for x in row[count:]], float) if numeric else row[count:])
        if numeric:
            table = pd.DataFrame(np.reshape(cells, (len(keys), len(names))), columns=names)
        else:
            table = _typed(cells, names, kinds + kinds[-1:] * (len(names) - len(kinds)))
        if count:
            table.index = _typed(keys, header[:count], levels).set_index(header[:count]).index
        return table
    except (OSError, ValueError, KeyError, OverflowError, StopIteration, csv.Error) as error:
        cause = getattr(error, "strerror", str(error) or "it is empty")
        raise InputError(f"{path}: cannot be read ({cause}). {RUN_AGAIN}") from None


def _typed(rows: list[Any], names: list[str], kinds: list[type]) -> pd.DataFrame:
    converted = [[CELLS.get(kind, kind)(cell) for kind, cell in zip(kinds, row, strict=True)] for row in rows]
    return pd.DataFrame(converted, columns=names).astype(dict(zip(names, kinds, strict=True)))


def _check_labels(result: Outcome, folder: Path) -> None:
    """Compare each market table with the case, and give it the case's own labels."""
    for name, kind in {**MARKET_TABLES, "cap": MarketTable("day_ahead", "renewables")}.items():
        if (table := getattr(result, name, None)) is not None:
            rows, columns = kind.labels(result.case)
            if list(table.index) != list(rows) or headings(table.columns) != headings(columns):
                raise InputError(f"{folder / name}.csv: its rows or columns are not the case's. {RUN_AGAIN}")
            table.index, table.columns = rows, columns
