"""Saves a result: summary.json, a CSV file for each table, and its case in a subfolder."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from pybid.case.case import case_files
from pybid.case.storage import present_files
from pybid.errors import InputError
from pybid.files import write_files
from pybid.files.versioned import json_text, read_json

FORMAT = 1
SUMMARY = "summary.json"
VALIDATION = "validation.csv"
CASE_FOLDER = "saved_case"


def write_result(
    contents: dict[str, Any], folder: str | os.PathLike[str], tables: Iterable[str], overwrite: bool
) -> None:
    """`tables` names every table that a result of any kind can have."""
    folder = Path(folder).expanduser()
    files = {f"{CASE_FOLDER}/{name}": item for name, item in case_files(contents["case"]).items()}
    summary: dict[str, Any] = {"format": FORMAT}
    for name, value in contents.items():
        if isinstance(value, pd.DataFrame):
            files[f"{name}.csv"] = value
        elif name != "case" and value is not None:
            summary[name] = value
    if VALIDATION in files:
        summary["validated"] = True  # So that the table is missed if it goes.
    files[SUMMARY] = json_text(summary, indent=2)
    write_files(folder, files, overwrite=overwrite, stale=result_files(folder, tables))


def result_files(folder: Path, tables: Iterable[str]) -> list[str]:
    """The files in `folder` that saving any result may replace."""
    case = (f"{CASE_FOLDER}/{name}" for name in present_files(folder / CASE_FOLDER))
    names = [SUMMARY, *(f"{name}.csv" for name in tables), *case]
    # Unless the saved result is a validated one, a file of that name is the user's.
    with suppress(InputError):
        if read_json(folder / SUMMARY, FORMAT).get("validated"):
            return names
    return [name for name in names if name != VALIDATION]
