"""Finds the table in a grid of cells: below any title, and without blank rows and columns."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pybid.errors import InputError
from pybid.files.table import Table
from pybid.files.text import as_text, name_key, unescape_formula

HEADER_SEARCH_ROWS = 50
MAX_CELLS = 50_000_000
Row = tuple[int, Sequence[Any]]  # its number in an editor, and its cells


def is_blank(cells: Sequence[Any]) -> bool:
    return not any(map(as_text, cells))


def too_many_rows(name: str, limit: int) -> InputError:
    return InputError(f"{name}: is above the limit of {limit:,} rows. Split the study into smaller cases.")


def find_header(rows: Sequence[Row], expected: Sequence[str]) -> tuple[int, int]:
    """The header's position, and how many of the expected names it has."""
    rows = rows[:HEADER_SEARCH_ROWS]
    wanted = {name_key(name) for name in expected}
    filled = [[text for text in map(as_text, cells) if text] for _, cells in rows]
    matches = [len(wanted.intersection(map(name_key, texts))) for texts in filled]
    if max(matches):
        best = [row for row, count in enumerate(matches) if count == max(matches)]
        position = next((row for row in best if len(filled[row]) > 1), best[0])
        return position, matches[position]
    # No name to go by: a title is narrower than most rows.
    widths = [max(at for at, cell in enumerate(cells, start=1) if as_text(cell)) for _, cells in rows]
    counts = Counter(widths)
    usual = max(counts, key=lambda width: (counts[width], width))
    return next(row for row, width in enumerate(widths) if width >= usual), 0


def grid_table(name: str, rows: list[Row], expected: Sequence[str], separator: str = ",") -> Table:
    """The table in `rows`, none of which is blank."""
    if not rows:
        return Table(name, [], [], [])
    position, _ = find_header(rows, expected)
    header = [unescape_formula(as_text(cell)) for cell in rows[position][1]]
    while not header[-1]:
        header.pop()
    _refuse_data_above(name, rows[: position + 1], len(header))
    body = rows[position + 1 :]
    if len(body) * len(header) > MAX_CELLS:
        raise InputError(
            f"{name}: {len(body):,} rows of {len(header):,} columns are above the limit of {MAX_CELLS:,} "
            "cells. Use fewer."
        )
    cells = np.full((len(body), len(header)), "", dtype=object)
    # A spare separator on every row is harmless. On just some, it may have pushed their cells along.
    lengths = {len(values) for _, values in body}
    longest = max(lengths) if len(lengths) == 1 else len(rows[position][1])
    faults = {}
    for row, (_, values) in enumerate(body):
        if not len(header) <= len(values) <= longest or not is_blank(values[len(header) :]):
            faults[row] = _ragged(len(values), len(header), separator)
        cells[row, : len(values)] = values[: len(header)]
    kept = [column for column, heading in enumerate(header) if not _is_filler(heading, cells[:, column])]
    columns = [cells[:, column] for column in kept]
    title = " ".join(as_text(cell) for _, above in rows[:position] for cell in above)[:1000].strip()
    numbers = [number for number, _ in body]
    return Table(name, [header[column] for column in kept], columns, numbers, separator, faults, title)


def _refuse_data_above(name: str, rows: list[Row], width: int) -> None:
    """Sorting a sheet can move its header down. The rows above it must not pass for a title."""
    for number, cells in rows[:-1]:
        texts = [text for text in map(as_text, cells) if text]
        numbers = sum(bool(re.fullmatch(r"[-+]?[\d.,]+", text)) for text in texts)
        if numbers and len(texts) > max(width / 2, min(width - 1, 2)):
            raise InputError(
                f"{name}, row {number}: looks like data, but is above the header in row {rows[-1][0]}. "
                "Move the header to the top."
            )


def _ragged(count: int, width: int, separator: str) -> str:
    if count < width:
        return (
            f"has {count} of the header's {width} cells. Add what is missing, or {separator!r} for a blank."
        )
    return (
        f"has more cells than the header's {width}. Delete the extra, or quote cells that hold {separator!r}."
    )


def _is_filler(heading: str, cells: Any) -> bool:
    """Whether a column has no name, and holds nothing or just the row count that pandas and R add."""
    if heading and not re.fullmatch(r"Unnamed: \d+", heading):
        return False
    texts = [as_text(cell) for cell in cells]
    counts = ([str(row + first) for row in range(len(texts))] for first in (0, 1))
    return not any(texts) or texts in counts
