"""Reads a saved result back."""

import csv
import os
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pybid.case import read_case
from pybid.errors import InputError
from pybid.files.text import unescape_formula
from pybid.files.versioned import RUN_AGAIN, read_json
from pybid.results.outcome import TABLES, BidResult, Outcome
from pybid.results.writing import CASE_FOLDER, FORMAT, SUMMARY

# The column types of the tables that have no index.
RECORDS = {
    "bids": (str, str, int, float, float),
    "history": (float, str, float, float),
    "validation": (str, float, float, float, bool),
}
CELLS: dict[type, Any] = {float: lambda cell: float(cell or "nan"), bool: "true".__eq__}
# The case table whose labels head a market table's columns.
SUBJECTS = {
    **dict.fromkeys(("output", "commitment", "startup_cost"), "generators"),
    **dict.fromkeys(("prices", "shedding", "spill"), "buses"),
    "renewables": "renewables",
    "flows": "lines",
}


def read_result(folder: str | os.PathLike[str]) -> Outcome:
    """Read what `write` or `--out` saved: a `BidResult` if it holds optimised bids, else an `Outcome`."""
    folder = Path(folder).expanduser()
    summary = read_json(folder / SUMMARY, FORMAT)
    kind = BidResult if "method" in summary else Outcome
    contents: dict[str, Any] = {"case": read_case(folder / CASE_FOLDER)}
    for field in fields(kind):
        if field.name == "validation" and not summary.get("validated"):
            continue
        if field.name in TABLES:
            contents[field.name] = _read_table(folder / f"{field.name}.csv")
        elif field.name in summary:
            value = summary[field.name]
            contents[field.name] = tuple(value) if isinstance(value, list) else value
        elif field.name not in contents and field.default is MISSING:
            raise InputError(f"{folder / SUMMARY}: {field.name!r} is missing. {RUN_AGAIN}")
    result = kind(**contents)
    _check_labels(result, folder)
    return result


def _read_table(path: Path) -> pd.DataFrame:
    """Columns are told apart by position, since a bus or a unit may itself be called "period"."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            header = [unescape_formula(name) for name in next(rows)]
            if path.stem in RECORDS:
                cells = [[unescape_formula(cell) for cell in row] for row in rows]
                return _records(cells, header, RECORDS[path.stem])
            count = 2 if path.stem.startswith("real_time") else 1
            keys, values = [], []
            for row in rows:
                keys.append([unescape_formula(cell) for cell in row[:count]])
                values.append(np.array([cell or "nan" for cell in row[count:]], dtype=float))
        index = pd.DataFrame(keys, columns=header[:count], dtype=str).set_index(header[:count]).index
        return pd.DataFrame(np.reshape(values, (len(keys), len(header) - count)), index, header[count:])
    except (OSError, ValueError, StopIteration, csv.Error) as error:
        raise InputError(f"{path}: cannot be read ({str(error) or 'it is empty'}). {RUN_AGAIN}") from None


def _records(cells: list[list[str]], header: list[str], kinds: tuple[type, ...]) -> pd.DataFrame:
    converted = [
        [CELLS.get(kind, kind)(cell) for kind, cell in zip(kinds, row, strict=True)] for row in cells
    ]
    return pd.DataFrame(converted, columns=header).astype(dict(zip(header, kinds, strict=True)))


def _check_labels(result: Outcome, folder: Path) -> None:
    """Compare each market table with the case, and give its columns the case's own index."""
    case = result.case
    scenario_periods = pd.MultiIndex.from_product([case.scenarios.index, case.periods])
    rows: dict[str, pd.Index] = {"day_ahead": case.periods, "real_time": scenario_periods}
    for name in TABLES:
        market, subject = name[:9], name[10:]
        if market in rows:
            table, columns = getattr(result, name), getattr(case, SUBJECTS[subject]).index
            if list(table.index) != list(rows[market]) or list(table.columns) != list(columns):
                raise InputError(f"{folder / name}.csv: its rows or columns are not the case's. {RUN_AGAIN}")
            table.index, table.columns = rows[market], columns
