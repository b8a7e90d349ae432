"""Opens a history's files as they are downloaded: also in a .zip, as .xls, or with a column per hour."""

import os
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Table
from pybid.files.decoding import MAX_FILE_BYTES, check_file
from pybid.files.layout import grid_table, is_blank
from pybid.files.options import TableSource, open_table

MAX_MEMBERS = 1000
# These help to find the header below a title. The first names a DataFrame's index.
_HEADINGS = ("time", "forecast_time", "timestamp", "datetime", "period", "period_end", "date", "issue_time")
_EXPECTED = (*_HEADINGS, "year", "month", "day", "hour_ending", "interval_start", "datum")
_HOUR_HEADING = re.compile(r"(?:he|hb|hr?|hour(?: ?ending| ?beginning)?)[ _]?\d\d?|\d\d?:\d\d", re.IGNORECASE)
_LEAST_HOURS = 23
_TABLE_FILE = r"(?:^|/)[^./][^/]*\.(?:csv|tsv|xlsx?)$"


def open_tables(source: TableSource, name: str) -> Iterator[Table]:
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".zip":
        yield from _members(Path(source).expanduser())
    else:
        yield _open(source, name)


def _open(source: TableSource, name: str) -> Table:
    if isinstance(source, str | os.PathLike) and _is_old_workbook(path := Path(source).expanduser()):
        return _stack_hours(_old_workbook(path))
    return _stack_hours(open_table(source, name, _EXPECTED))


def _members(path: Path) -> Iterator[Table]:
    check_file(path)
    try:
        with zipfile.ZipFile(path) as archive, TemporaryDirectory() as folder:
            members = [item for item in archive.infolist() if re.search(_TABLE_FILE, item.filename.lower())]
            if not members:
                raise InputError(f"{path.name}: holds no CSV file or workbook. Download it as CSV.")
            if len(members) > MAX_MEMBERS or sum(item.file_size for item in members) > MAX_FILE_BYTES:
                raise InputError(
                    f"{path.name}: is above the limit of {MAX_MEMBERS:,} files or "
                    f"{MAX_FILE_BYTES / 1e6:,.0f} MB unpacked. Unpack it, and give the files that you need."
                )
            for member in members:
                unpacked = Path(archive.extract(member, folder))
                yield replace(_open(unpacked, ""), name=f"{path.name}/{PurePosixPath(member.filename).name}")
    except InputError:
        raise
    except Exception as error:  # each way of compressing has errors of its own
        raise InputError(f"{path.name}: cannot be unpacked ({error}). Download it again.") from error


def _is_old_workbook(path: Path) -> bool:
    """Some sites give a text file the name .xls."""
    if path.suffix.lower() != ".xls" or not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\xd0\xcf\x11\xe0"


def _old_workbook(path: Path) -> Table:
    check_file(path)
    try:
        sheets = pd.read_excel(path, None, header=None, dtype=object, engine="calamine")
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(f"{path.name}: cannot be read as a workbook ({error}). Save it as CSV.") from error
    filled = [sheet for sheet in sheets.values() if not sheet.empty]
    if len(filled) != 1:
        raise InputError(f"{path.name}: has {len(filled)} filled sheets. Save the one that you need as CSV.")
    rows = enumerate(filled[0].to_numpy().tolist(), start=1)
    table = grid_table(path.name, [row for row in rows if not is_blank(row[1])], _EXPECTED)
    return replace(table, separator="\t")


def _stack_hours(table: Table) -> Table:
    """A row per day with the columns HE01 to HE24 becomes a row per hour."""
    hours = [at for at, heading in enumerate(table.header) if _HOUR_HEADING.fullmatch(heading)]
    if len(hours) < _LEAST_HOURS:
        return table
    rest = [at for at in range(len(table.header)) if at not in hours]
    numbers = [re.sub(r"^\D+", "", table.header[at]) for at in hours]
    heading = re.sub(r"[ _]?[\d:]+$", "", table.header[hours[0]]) or "time"
    rows = np.repeat(np.arange(len(table)), len(hours))
    values = np.stack([table.columns[at].astype(object) for at in hours], axis=1).ravel()
    return replace(
        table,
        header=[*(table.header[at] for at in rest), heading, "value"],
        columns=[
            *(table.columns[at][rows] for at in rest),
            np.tile(np.array(numbers, dtype=object), len(table)),
            values,
        ],
        row_numbers=[table.row_numbers[row] if table.row_numbers else row for row in rows.tolist()],
        faults={row * len(hours): fault for row, fault in table.faults.items()},
    )
