"""Reads .xlsx workbooks. openpyxl is imported only when one is opened."""

import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from pybid.errors import InputError
from pybid.files.decoding import MAX_FILE_BYTES, check_file
from pybid.files.delimited import MAX_CELLS
from pybid.files.layout import HEADER_SEARCH_ROWS, grid_table, is_blank, too_many_rows
from pybid.files.table import Table
from pybid.files.text import listed

MAX_SHEET_ROWS = 1_048_576  # Excel's own
MAX_PARTS = 10_000  # sheets, pictures and the like


class Workbook:
    """An open workbook: its cells as written, and if any is a formula, their values as last calculated."""

    def __init__(self, name: str, written: Any, calculated: Callable[[], Any]) -> None:
        self.name, self._written, self._calculated = name, written, calculated
        self.sheets: list[str] = [sheet.title for sheet in written.worksheets]

    def table(self, sheet: str, expected: Sequence[str], max_rows: int) -> Table:
        name = f"{self.name}, sheet {sheet}"
        with _reading(name):
            _check_size(self._written[sheet], name, max_rows)
            found = _written_rows(self._written[sheet], name)
            if any(_may_be_formula(cell) for cells in found.values() for cell in filter(None, cells)):
                _put_values(self._calculated()[sheet], found, name)
        cleaned = ((number, _cleaned(cells)) for number, cells in found.items())
        rows = [(number, cells) for number, cells in cleaned if not is_blank(cells[::-1])]
        if len(rows) > max_rows + HEADER_SEARCH_ROWS:
            raise too_many_rows(name, max_rows)
        width = max((len(cells) for _, cells in rows), default=0)
        if len(rows) * width > MAX_CELLS:
            raise _too_many_cells(name)
        table = grid_table(
            name, [(n, [*cells, *[None] * (width - len(cells))]) for n, cells in rows], expected
        )
        fault = "has a value in a column with no name. Name the column, or clear the cell."
        # Numbers typed as text may follow any convention, as in a tab-separated file.
        return replace(table, separator="\t", faults=dict.fromkeys(table.faults, fault))


def _check_size(sheet: Any, name: str, max_rows: int) -> None:
    """Count in the sheet's XML before parsing it, which takes a hundred times as long."""
    with sheet._get_source() as source:
        content = source.read()
    filled = content.count(b"</v></c></row>") - content.count(b"<v></v></c></row>")
    if filled + content.count(b"</is></c></row>") > max_rows + HEADER_SEARCH_ROWS:
        raise too_many_rows(name, max_rows)
    if content.count(b"<c") > MAX_CELLS:
        raise _too_many_cells(name)


def _written_rows(sheet: Any, name: str) -> dict[int, list[Any]]:
    """openpyxl fills every gap before a cell or a row, so a small file can stand for billions of them."""
    # Some writers record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    rows, count = {}, 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > MAX_SHEET_ROWS:
            raise InputError(
                f"{name}: has a row beyond the limit of {MAX_SHEET_ROWS:,}. Copy the table to a new sheet."
            )
        if (count := count + len(cells)) > MAX_CELLS:
            raise _too_many_cells(name)
        if cells and cells.count(None) < len(cells):
            rows[number] = list(cells)
    return rows


def _too_many_cells(name: str) -> InputError:
    return InputError(
        f"{name}: is above the limit of {MAX_CELLS:,} cells, counting the blanks before a row's last cell. "
        "Delete the columns to the right of the table, or use fewer rows."
    )


def _may_be_formula(cell: Any) -> bool:
    return (
        cell.startswith("=")
        if isinstance(cell, str)
        else not isinstance(cell, Real | date | time | timedelta)
    )


def _put_values(sheet: Any, rows: dict[int, list[Any]], name: str) -> None:
    sheet.reset_dimensions()
    for number, calculated in enumerate(sheet.iter_rows(), start=1):
        cells = rows.get(number, [])
        for at in (at for at, cell in enumerate(cells) if cell and _may_be_formula(cell)):
            cells[at] = calculated[at].value
            # A formula that gave empty text has the type "str", and is a true blank.
            if cells[at] is None and calculated[at].data_type != "str":
                raise InputError(
                    f"{name}, row {number}: has a formula with no saved value. "
                    "Open the workbook in a spreadsheet and save it, so that it is calculated."
                )


def _cleaned(cells: Sequence[Any]) -> list[Any]:
    """Times are stored as fractions of a day, so a filled-down 03:00 can come back as 02:59:59.997."""
    end = next((end for end in range(len(cells), 0, -1) if cells[end - 1] is not None), 0)
    return [
        (cell + timedelta(seconds=0.5)).replace(microsecond=0) if isinstance(cell, datetime) else cell
        for cell in cells[:end]
    ]


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    from openpyxl import load_workbook

    with _reading(path.name):
        check_file(path)
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if len(archive.infolist()) > MAX_PARTS:
                raise InputError(
                    f"{path.name}: is above the limit of {MAX_PARTS:,} sheets and other parts. "
                    "Copy the tables to a new workbook."
                )
        if size > MAX_FILE_BYTES:
            raise InputError(
                f"{path.name}: unpacks to {size / 1e6:,.0f} MB, above the limit of "
                f"{MAX_FILE_BYTES / 1e6:,.0f} MB. Save its sheets as CSV files in a folder."
            )
        written = load_workbook(path, read_only=True)
    with closing(written), ExitStack() as opened:

        @cache
        def calculated() -> Any:
            return opened.enter_context(closing(load_workbook(path, read_only=True, data_only=True)))

        yield Workbook(path.name, written, calculated)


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
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything from openpyxl
        raise InputError(
            f"{name}: cannot be read as a workbook ({error}). Save it as .xlsx, with no password."
        ) from error
