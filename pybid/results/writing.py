"""Saves a result: summary.json, a CSV file for each table, and its case in a subfolder."""

import os
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from pybid.case.case import case_files
from pybid.case.schema import FORMAT, NOTICE_FILE
from pybid.case.storage import present_files
from pybid.files.ownership import Kind
from pybid.files.paths import as_path
from pybid.files.versioned import json_text, own_json

SUMMARY = "summary.json"
CASE_FOLDER = "saved_case"
_TYPES = {"f": "number", "i": "integer", "u": "integer", "b": "flag"}
# The tables of summaries that do not list their own. New tables do not belong here.
_BOTH_MARKETS = ("output", "commitment", "startup_cost", "renewables", "prices", "flows", "shedding")
_FIRST_TABLES = {
    "bids": "| text text integer number",
    "history": "| number text number",
    "validation": "| text number number number flag",
    "scenario_costs": "text | number",
    **{f"day_ahead_{subject}": "text | number" for subject in _BOTH_MARKETS},
    **{f"real_time_{subject}": "text text | number" for subject in (*_BOTH_MARKETS, "spill")},
}


def write_result(contents: dict[str, Any], folder: str | os.PathLike[str], overwrite: bool) -> None:
    """Every DataFrame in `contents` becomes a file, and whatever is None is left out."""
    files = {f"{CASE_FOLDER}/{name}": item for name, item in case_files(contents["case"]).items()}
    tables = {name: value for name, value in contents.items() if isinstance(value, pd.DataFrame)}
    figures = {
        name: value for name, value in contents.items() if name not in ("case", *tables) and value is not None
    }
    if "validation" in tables:
        figures["validated"] = True  # The first release looks for this.
    files |= {f"{name}.csv": table for name, table in tables.items()}
    layouts = {name: _layout(table) for name, table in tables.items()}
    files[SUMMARY] = json_text(
        {"format": contents["case"]._contents.format, **figures, "tables": layouts}, indent=2
    )
    SAVED_RESULT.save(as_path(folder, "folder"), files, overwrite=overwrite)


def saved_tables(summary: dict[str, Any]) -> dict[str, str]:
    """The layout of each table that was saved with this summary."""
    if isinstance(tables := summary.get("tables"), dict):
        return {name: str(layout) for name, layout in tables.items() if name.isidentifier()}
    absent = {"history": "method" not in summary, "validation": not summary.get("validated")}
    return {name: layout for name, layout in _FIRST_TABLES.items() if not absent.get(name)}


def _layout(table: pd.DataFrame) -> str:
    """The types of the index's levels, a bar, and the columns' types, of which the last is repeated."""
    index = table.index.to_frame() if any(name is not None for name in table.index.names) else pd.DataFrame()
    levels, columns = ([_TYPES.get(kind.kind, "text") for kind in part.dtypes] for part in (index, table))
    while len(columns) > 1 and columns[-1] == columns[-2]:
        columns.pop()
    return " ".join([*levels, "|", *columns])


def _saved_case(folder: Path) -> list[str]:
    return [f"{CASE_FOLDER}/{name}" for name in (*present_files(folder / CASE_FOLDER), NOTICE_FILE)]


def _by_summary(folder: Path) -> list[str]:
    summary = own_json(folder / SUMMARY, FORMAT, {"engine": str, "day_ahead_cost": Real})
    if summary is None:
        return []
    return [SUMMARY, *(f"{name}.csv" for name in saved_tables(summary)), *_saved_case(folder)]


SAVED_RESULT = Kind("result", _by_summary, misread=_saved_case)
