"""A case on disk: a folder of CSV files, or a workbook."""

import os
import warnings
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from pybid.case import settings
from pybid.case.contents import Contents, is_default
from pybid.case.schema import NOTICE_FILE, REPORT_FILE, SETTINGS, SETTINGS_FILE, TABLES
from pybid.case.validation import Source, validate
from pybid.errors import InputError, PybidWarning
from pybid.files import Table, check_destination, read_table, write_files
from pybid.files.decoding import read_text
from pybid.files.ownership import Kind, saved_by_others
from pybid.files.problems import warn
from pybid.files.staging import digest, file_digest, recover
from pybid.files.text import listed, name_key, nearest
from pybid.files.workbook import open_workbook
from pybid.files.writing import file_bytes

_SETTINGS = "market"
_FILES = {**{name: schema.file for name, schema in TABLES.items()}, _SETTINGS: SETTINGS_FILE}
_REPORT_HEADER = "action,note,element,value"
_DATA_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".toml", ".tml", ".gz", ".cvs")


def read_source(path: Path) -> Source:
    try:
        recover(path)
        if path.is_dir():
            return _read_folder(path)
        if not path.exists():
            raise InputError(f"{path}: does not exist. Give a case's folder or .xlsx workbook.")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"{path}: is not a case. Give the folder that has buses.csv, or an .xlsx workbook.")
    return _read_workbook(path)


def write_contents(contents: Contents, folder: Path, overwrite: bool) -> None:
    """Saving over a case is how a script edits it, so the user's own files are set aside, not refused."""
    files = content_files(contents)
    check_destination(folder, files, overwrite=True)
    own, names = SAVED_CASE.own_files(folder), [*files, *present_files(folder)]
    check_destination(folder, names, overwrite=overwrite)
    theirs = sorted({name for name in names if name not in own and os.path.isfile(folder / name)})
    aside = next(name for number in count(1) if not os.path.lexists(folder / (name := f"replaced-{number}")))
    try:
        copies = {f"{aside}/{name}": (folder / name).read_bytes() for name in theirs}
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}). Move it away.") from None
    kept = {name: file_digest(folder / name) for name in own if name not in names}
    write_files(folder, {**copies, **SAVED_CASE.recorded(files, kept)}, overwrite=True, stale=names)
    if theirs:
        warn(f"{folder}: moved {listed(theirs)} to {folder / aside}, to keep what you wrote or changed.")


def content_files(contents: Contents) -> dict[str, pd.DataFrame | str]:
    files: dict[str, pd.DataFrame | str] = {
        _FILES[name]: _without_defaults(name, table) for name, table in contents.given_tables().items()
    }
    files[SETTINGS_FILE] = settings.settings_text(contents.settings, contents.format)
    if contents.notice:
        files[NOTICE_FILE] = contents.notice
    return files


def present_files(folder: Path) -> list[str]:
    """The files in `folder` that would be read as part of a case."""
    own = {name_key(file) for file in _FILES.values()}
    present = os.listdir(folder) if os.path.isdir(folder) and os.access(folder, os.R_OK) else []
    return [name for name in present if name_key(name) in own]


def replaced_files(folder: Path) -> list[str]:
    """What a newly made case replaces. An earlier case's notice and report would mislead beside it."""
    return [*present_files(folder), NOTICE_FILE, REPORT_FILE]


def _as_written(folder: Path) -> list[str]:
    """The files of a case, if all are to the byte as pybid writes them."""
    if not os.path.isfile(folder / SETTINGS_FILE):
        return []
    try:
        with warnings.catch_warnings(action="ignore", category=PybidWarning):
            files = content_files(validate(read_source(folder)))
        report = read_text(folder / REPORT_FILE) if os.path.isfile(folder / REPORT_FILE) else ""
    except InputError:
        return []
    if any(file_digest(folder / name) != digest(file_bytes(name, item)) for name, item in files.items()):
        return []
    return [*files, *[REPORT_FILE] * report.startswith(_REPORT_HEADER)]


SAVED_CASE = Kind("case", _as_written, misread=replaced_files)


def _without_defaults(name: str, table: pd.DataFrame) -> pd.DataFrame:
    unused = [column.name for column in TABLES[name].columns if is_default(table, column)]
    blank = {column.name: np.inf for column in TABLES[name].columns if column.default == np.inf}
    return (table.replace(blank, np.nan) if blank else table).drop(columns=unused)


def _read_folder(folder: Path) -> Source:
    source = Source(naming="{}.csv")
    results = saved_by_others(folder, SAVED_CASE)
    names = sorted(
        path.name
        for path in folder.iterdir()
        if path.name not in results
        and not path.name.startswith((".", "~"))
        and not path.is_dir()
        and path.suffix.lower() in _DATA_SUFFIXES
    )
    found, others = _assign(names, _FILES, "", source)
    if not found:
        raise InputError(f"{folder}: is not a case, since it has no buses.csv, generators.csv or demand.csv.")
    if unused := [name for name in others if _may_be_meant(name)]:
        hint = _hint(unused, found, _FILES) or f"A case's files are {', '.join(_FILES.values())}."
        warn(f"{folder}: {listed(unused)} not used. {hint}")
    if _SETTINGS in found:
        source.settings_name = found[_SETTINGS]
        with source.problems.collecting():
            source.settings = settings.read_settings_file(folder / found[_SETTINGS])
    _read_tables(source, found, lambda name, *layout: read_table(folder / name, *layout))
    if (folder / NOTICE_FILE).is_file():
        with source.problems.collecting():
            source.notice = read_text(folder / NOTICE_FILE)
    return source


def _read_workbook(path: Path) -> Source:
    source = Source(naming="sheet {}")
    with open_workbook(path) as workbook:
        sheets = {name: name for name in _FILES}
        found, others = _assign(workbook.sheets, sheets, f"{path.name}, sheet ", source)
        if others:
            hint = _hint(others, found, sheets) or f"A case's sheets are {', '.join(sheets)}."
            warn(f"{path.name}: sheet {listed(others)} not used. {hint}")
        if _SETTINGS in found:
            with source.problems.collecting():
                table = workbook.table(found[_SETTINGS], ("setting", "value"), len(SETTINGS))
                source.settings_name = table.name
                source.settings = settings.read_settings_sheet(table, source.problems) if table.header else {}
        _read_tables(source, found, workbook.table)
    return source


def _read_tables(source: Source, found: dict[str, str], read: Callable[[str, list[str], int], Table]) -> None:
    settings.check_format(source.settings, source.settings_name)
    for name, schema in TABLES.items():
        if name in found:
            source.tables[name] = None
            with source.problems.collecting():
                source.tables[name] = read(found[name], schema.column_names, schema.max_rows)


def _assign(
    names: Iterable[str], proper: dict[str, str], prefix: str, source: Source
) -> tuple[dict[str, str], list[str]]:
    """Which file or sheet holds each table, and which hold none. Near misses are problems."""
    by_key = {name_key(spelling): table for table in proper for spelling in (proper[table], _FILES[table])}
    found: dict[str, str] = {}
    rest, others = [], []
    for name in names:
        table = by_key.get(name_key(name))
        if table is None:
            rest.append(name)
        elif found.setdefault(table, name) != name:
            source.problems.add(
                f"{prefix}{name}: is the same table as {found[table]}. Remove one of the two."
            )
    # The first format allowed other files under names like those that came later, and such cases must open.
    first = [table for table in proper if table == _SETTINGS or TABLES[table].since == 1]
    for name in rest:
        table = _nearest_table(name, first)
        if table is None or table in found:
            others.append(name)
            continue
        source.problems.add(
            f"{prefix}{name}: is not read under that name. Did you mean {proper[table]}? "
            "Save it under that name, or move it away."
        )
        source.tables[table] = None
    return found, others


def _nearest_table(name: str, tables: list[str]) -> str | None:
    return nearest(name.split(".")[0].split("(")[0], tables, cutoff=0.75)


def _hint(unused: list[str], found: dict[str, str], proper: dict[str, str]) -> str:
    """The absent tables that these names nearly spell, if any."""
    near = dict.fromkeys(_nearest_table(name, list(proper)) for name in unused)
    meant = [proper[table] for table in near if table is not None and table not in found]
    return f"Did you mean {listed(meant)}?" if meant else ""


def _may_be_meant(name: str) -> bool:
    """Whether a file could be a table under another name. Bids and prices are often kept beside a case."""
    name = name.lower()
    return name.endswith((".csv", ".toml")) and not any(
        word in name for word in ("bid", "price", "pyproject", REPORT_FILE)
    )
