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
from pybid.files.layout import HEADER_SEARCH_ROWS, Row, find_header, grid_table, is_blank
from pybid.files.table import Table

_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([,;\t|])"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_table(path: str | os.PathLike[str], expected: Sequence[str] = ()) -> Table:
    """Read a CSV file, or a workbook's only sheet. `expected` column names help to find the header."""
    path = Path(path)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        from pybid.files.workbook import read_only_sheet

        return read_only_sheet(path, expected)
    text = read_text(path)
    hint = _EXCEL_HINT.match(text)
    if hint:
        text, separator = text[hint.end() :], hint[1]
    else:
        start = text[:2_000_000]
        separator = max(_SEPARATORS, key=lambda candidate: _score(start, candidate, expected))
    return grid_table(path.name, list(_rows(text, separator, path.name)), expected, separator)


def _score(text: str, separator: str, expected: Sequence[str]) -> tuple[int, int]:
    rows: list[Row] = []
    with suppress(InputError):
        for row in islice(_rows(text, separator, ""), HEADER_SEARCH_ROWS):
            rows.append(row)
    if not rows:
        return 0, 0
    position, (matches, _) = find_header(rows, expected)
    # The header's width, not the rows': decimal commas would split those.
    return matches, len(rows[position if matches else 0][1])


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if not is_blank(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {number}: has a cell that is far too long. Look for a quotation mark left open."
        ) from None
