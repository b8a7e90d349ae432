"""Finds the tables of bids in files, workbooks and folders, and says what it leaves out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pybid.case.bids import CUMULATIVE
from pybid.case.device_bids import DEVICE_BIDS
from pybid.case.schema import BIDS
from pybid.errors import InputError
from pybid.files import Problems, Table, read_table
from pybid.files.columns import intended_column
from pybid.files.text import listed
from pybid.files.workbook import open_workbook

PLANT_FILE = "bids.csv"
DEVICE_FILES = {f"{name}.csv": name for name in DEVICE_BIDS}
_HEADINGS = (*BIDS.column_names, CUMULATIVE)
_WORKBOOKS = (".xlsx", ".xlsm")
# The last two cannot be read, but their error says how to save them.
_TABLES = (".csv", ".tsv", ".txt", *_WORKBOOKS, ".xls", ".ods")


@dataclass
class BidFiles:
    """Opens the files of one submission. Two of the same name go by their paths in messages."""

    problems: Problems
    notes: list[str] = field(default_factory=list)

    def tables(self, paths: Sequence[Path], chosen: Sequence[Path]) -> list[Table]:
        """A file that was not `chosen` came with a folder, and need not hold bids."""
        names, tables = Counter(path.name for path in paths), []
        for path in paths:
            folder = str(path).removesuffix(path.name) if names[path.name] > 1 else ""
            try:
                found = _read(path) if path in chosen or path.suffix.lower() in _TABLES else []
            except InputError as error:
                self.problems.lines += [folder * line.startswith(path.name) + line for line in error.problems]
                continue
            found = [replace(table, name=folder + table.name) for table in found]
            bids = [table for table in found if _holds_bids(table)]
            if bids or path in chosen:
                tables += bids or found  # Reading it will say which columns it lacks.
                unused = [table.name for table in found if bids and not _holds_bids(table)]
            else:
                unused = [folder + path.name]
            if unused:
                self.notes.append(f"{listed(unused)}: not used, since no table of bids was found there.")
        return tables


def folder_entries(folder: Path) -> list[Path]:
    """Without hidden files, and those that Windows and an open spreadsheet leave."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its permissions.") from None
    litter = (".", "~$", "__macosx", "thumbs.db", "desktop.ini")
    return [path for path in paths if not path.name.casefold().startswith(litter)]


def _read(path: Path) -> list[Table]:
    if path.suffix.lower() not in _WORKBOOKS:
        return [read_table(path, _HEADINGS)]
    with open_workbook(path) as workbook:
        sheets = [workbook.table(sheet, _HEADINGS, BIDS.max_rows) for sheet in workbook.sheets]
    if not (filled := [sheet for sheet in sheets if sheet.header]):
        raise InputError(f"{path.name}: has no filled sheet. Save it again with the bids, or delete it.")
    return filled


def _holds_bids(table: Table) -> bool:
    """A plant or a period, and a price or an amount, however they are spelt."""
    names = {intended_column(heading, BIDS.columns) for heading in table.header}
    amounts = bool(names & {"price", "quantity"}) or table.find(CUMULATIVE) is not None
    return amounts and bool(names & {"period", "renewable"})
