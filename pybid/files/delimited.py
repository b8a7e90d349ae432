"""The one reader of CSV files."""

import csv
import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pybid.errors import InputError
from pybid.files.decoding import read_text
from pybid.files.layout import (
    HEADER_SEARCH_ROWS,
    MAX_CELLS,
    Row,
    find_header,
    grid_table,
    is_blank,
    too_many_rows,
)
from pybid.files.table import Table

MAX_ROWS = 5_000_000

_FILLED_ROW = re.compile(r"\w[^\r\n]*")
_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([,;\t|])"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_table(path: str | os.PathLike[str], expected: Sequence[str] = (), max_rows: int = MAX_ROWS) -> Table:
    """Read a CSV file, or a workbook's only sheet. `expected` column names help to find the header."""
    path = Path(path)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        from pybid.files.workbook import read_only_sheet

        return read_only_sheet(path, expected, max_rows)
    text = read_text(path)
    hint = _EXCEL_HINT.match(text)
    if hint:
        text, separator = text[hint.end() :], hint[1]
    else:
        start = text[:2_000_000]
        separator = max(_SEPARATORS, key=lambda candidate: _score(start, candidate, expected))
    _check_size(text, path.name, max_rows + _rows_before_data(text, separator, expected), max_rows)
    rows = list(_rows(text, separator, path.name))
    if not rows:
        raise InputError(f"{path.name}: is empty, without even a header. Save it again, or delete it.")
    return grid_table(path.name, rows, expected, separator)


def _rows_before_data(text: str, separator: str, expected: Sequence[str]) -> int:
    """Text lines up to the header's end. Where a quoted cell may span lines, as many as are searched."""
    with suppress(InputError):
        rows = list(islice(_rows(text[:2_000_000], separator, ""), HEADER_SEARCH_ROWS))
        if rows and '"' not in text and (found := find_header(rows, expected))[1]:
            return found[0] + 1
    return HEADER_SEARCH_ROWS


def _check_size(text: str, name: str, most: int, max_rows: int) -> None:
    """Count before parsing, which takes many times the time and memory."""
    # A spreadsheet may add a million blank rows, and those do not count.
    if max(text.count("\n"), text.count("\r")) > most and any(islice(_FILLED_ROW.finditer(text), most, None)):
        raise too_many_rows(name, max_rows)
    if max(map(text.count, _SEPARATORS)) > MAX_CELLS:
        raise InputError(
            f"{name}: is above the limit of {MAX_CELLS:,} cells. Use fewer scenarios or periods."
        )


def _score(text: str, separator: str, expected: Sequence[str]) -> tuple[int, int]:
    rows: list[Row] = []
    with suppress(InputError):
        for row in islice(_rows(text, separator, ""), HEADER_SEARCH_ROWS):
            rows.append(row)
    if not rows:
        return 0, 0
    position, matches = find_header(rows, expected)
    # The header's width, not the rows': decimal commas would split those.
    return matches, len(rows[position if matches else 0][1])


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A table of one column does not show its separator, but its blank rows may hold some.
            if not is_blank(cells) and (len(cells) > 1 or cells[0].strip(_SEPARATORS)):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {number}: has a cell that is far too long. Look for a quotation mark left open."
        ) from None
