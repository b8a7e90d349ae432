"""Reads .xlsx workbooks. openpyxl is imported only when one is opened."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from pybid.errors import InputError
from pybid.files.decoding import MAX_FILE_BYTES, check_file
from pybid.files.layout import HEADER_SEARCH_ROWS, Row, grid_table, is_blank, too_many_rows
from pybid.files.table import Table
from pybid.files.text import listed


class Workbook:
    """An open workbook: its values as last calculated, and its formulas to tell those from blanks."""

    def __init__(self, name: str, values: Any, formulas: Any) -> None:
        self.name, self._values, self._formulas = name, values, formulas
        self.sheets: list[str] = [sheet.title for sheet in values.worksheets]

    def table(self, sheet: str, expected: Sequence[str], max_rows: int) -> Table:
        name = f"{self.name}, sheet {sheet}"
        with _reading(name):
            rows = list(islice(self._rows(sheet, name), max_rows + HEADER_SEARCH_ROWS + 1))
        if len(rows) > max_rows + HEADER_SEARCH_ROWS:
            raise too_many_rows(name, max_rows)
        width = max((len(cells) for _, cells in rows), default=0)
        table = grid_table(
            name, [(n, [*cells, *[None] * (width - len(cells))]) for n, cells in rows], expected
        )
        fault = "has a value in a column with no name. Name the column, or clear the cell."
        # Numbers typed as text may follow any convention, as in a tab-separated file.
        return replace(table, separator="\t", faults=dict.fromkeys(table.faults, fault))

    def _rows(self, sheet: str, name: str) -> Iterator[Row]:
        values, formulas = self._values[sheet], self._formulas[sheet]
        # Some writers record a wrong size, which would cut the sheet short.
        values.reset_dimensions()
        formulas.reset_dimensions()
        written = enumerate(formulas.iter_rows(values_only=True), start=1)
        for number, row in enumerate(values.iter_rows(), start=1):
            cells = [_value(cell.value) for cell in row]
            while cells and cells[-1] is None:
                cells.pop()
            # A formula that gave empty text has the type "str", and is a true blank.
            empty = [at for at, cell in enumerate(row) if cell.value is None and cell.data_type != "str"]
            if empty:
                sources = next(sources for at, sources in written if at == number)
                if any(sources[at] is not None for at in empty):
                    raise InputError(
                        f"{name}, row {number}: has a formula with no saved value. "
                        "Open the workbook in a spreadsheet and save it, so that it is calculated."
                    )
            if not is_blank(cells):
                yield number, cells


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    from openpyxl import load_workbook

    with _reading(path.name):
        check_file(path)
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_FILE_BYTES:
            raise InputError(
                f"{path.name}: unpacks to {size / 1e6:,.0f} MB, above the limit of "
                f"{MAX_FILE_BYTES / 1e6:,.0f} MB. Save its sheets as CSV files in a folder."
            )
        values = load_workbook(path, read_only=True, data_only=True)
        formulas = load_workbook(path, read_only=True)
    with closing(values), closing(formulas):
        yield Workbook(path.name, values, formulas)


def read_only_sheet(path: Path, expected: Sequence[str], max_rows: int) -> Table:
    """The table in a workbook that has just one sheet with anything in it."""
    with open_workbook(path) as workbook:
        tables = {sheet: workbook.table(sheet, expected, max_rows) for sheet in workbook.sheets}
    filled = [sheet for sheet, table in tables.items() if table.header]
    if len(filled) != 1:
        raise InputError(f"{path.name}: expected one filled sheet, and found {listed(filled) or 'none'}.")
    return tables[filled[0]]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything from openpyxl
        raise InputError(
            f"{name}: cannot be read as a workbook ({error}). Save it as .xlsx, with no password."
        ) from error


def _value(cell: Any) -> Any:
    """Times are stored as fractions of a day, so a filled-down 03:00 can come back as 02:59:59.997."""
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).replace(microsecond=0)
    return cell
