"""Reads numbers, with a decimal point or a decimal comma."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.files.problems import Problems
from pybid.files.table import Table
from pybid.files.text import as_text, quoted

_GAP = re.compile(
    r"[-\u2013\u2014\u2212.?*/']*|#?n[./] ?[a-z]\.?|[#<]?n[adv]>?|\\n|k\. ?a\.?|[mx]|na[nt]|null|none|nil"
    r"|missing|empty|no ?(?:data|value)|(?:not |un)available|not (?:expected|reported)",
    re.IGNORECASE,
)
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAME = {".": "point", ",": "comma"}
_SPACING = " \u00a0\u202f\u2009'\u2019"
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACING}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[-+]?\d+)?|[-+]?inf(?:inity)?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
_PLAIN = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(other + _SPACING)}) for mark, other in _OTHER_MARK.items()
}


def read_numbers(
    table: Table, columns: Sequence[int], problems: Problems, usual_mark: str | None = None
) -> tuple[Floats, Flags]:
    """Columns as an array (row, column), and which cells are blank. Blank and reported cells are NaN.

    Give all of a table's numeric columns in one call: together they settle its decimal mark. If they do
    not, it is `usual_mark`.
    """
    values = np.full((len(table), len(columns)), np.nan)
    blank = np.zeros(values.shape, dtype=bool)
    texts: dict[int, list[str]] = {}
    for at, column in enumerate(columns):
        cells = table.columns[column]
        if cells.dtype != object:
            values[:, at] = cells
            blank[:, at] = np.isnan(values[:, at])
        elif (plain := _plain_numbers(cells, table.separator)) is not None:
            values[:, at] = plain
        else:
            values[:, at] = [float(cell) if _is_number(cell) else np.nan for cell in cells]
            texts[at] = ["" if _is_number(cell) else as_text(cell) for cell in cells]
            blank[:, at] = np.isnan(values[:, at]) & [not text for text in texts[at]]
    if not texts:
        return values, blank
    readings = {text: _readings(text) for text in set().union(*texts.values()) if text}
    mark = _decimal_mark(readings, table, values) or usual_mark
    chosen = {text: _choose(text, found, mark, table.separator) for text, found in readings.items()}
    for at, column_texts in texts.items():
        parsed = np.array([chosen.get(text, np.nan) for text in column_texts])
        values[:, at] = np.where(np.isnan(parsed), values[:, at], parsed)
    problems.add_cells(
        table,
        [table.header[column] for column in columns],
        np.isnan(values) & ~blank,
        lambda row, at: _complaint(texts[at][row], readings[texts[at][row]], mark),
    )
    return values, blank


def is_gap(text: str) -> bool:
    """Whether a measurement is blank, or a mark for a missing one: NA, n/e, -- and the like."""
    return bool(_GAP.fullmatch(text.strip()))


def shown_mark(table: Table, columns: Sequence[int]) -> str | None:
    """The decimal mark that the first rows of these columns show, if any."""
    cells = {cell for at in columns for cell in table.columns[at][:200] if isinstance(cell, str)}
    return _decimal_mark({cell: _readings(cell) for cell in cells}, table, np.empty(0))


def read_numbers_with_gaps(
    table: Table, columns: Sequence[int], problems: Problems, usual_mark: str | None = None
) -> Floats:
    """As `read_numbers`, for measurements: a gap is NaN."""
    problems.add_faults(table)
    cleaned = list(table.columns)
    for column in columns:
        cells = cleaned[column]
        if cells.dtype != object:
            continue
        if (plain := _plain_numbers(cells, table.separator)) is not None:
            cleaned[column] = plain
        else:
            gaps = [isinstance(cell, str) and is_gap(cell) for cell in cells]
            cleaned[column] = np.where(gaps, "", cells)
    values, _ = read_numbers(replace(table, columns=cleaned), columns, problems, usual_mark)
    names = [table.header[column] for column in columns]
    problems.add_cells(table, names, np.isinf(values), lambda *_: "is infinite. Give a number, or a blank.")
    return values


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str | bool | np.timedelta64) and isinstance(cell, Real | Decimal)


def _plain_numbers(cells: Any, separator: str) -> Floats | None:
    """The quick way, for a full column of a comma-separated file."""
    try:
        # Python's float() would take 1_0, and join() refuses anything but text.
        if separator != "," or "_" in "".join(cells):
            return None
        values = cells.astype(float)
    except (TypeError, ValueError):
        return None
    return None if np.isnan(values).any() else values


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    text = text.replace("\u2212", "-")
    return {mark: float(text.translate(_PLAIN[mark])) for mark in ".," if _PATTERNS[mark].fullmatch(text)}


def _decimal_mark(readings: dict[str, dict[str, float]], table: Table, settled: Floats) -> str | None:
    """The mark that the cells with only one reading use, if there are any."""
    if table.separator == "," and (settled[np.isfinite(settled)] % 1).any():
        return "."
    votes = Counter(next(iter(found)) for found in readings.values() if len(found) == 1)
    return max(".,", key=lambda mark: votes[mark]) if votes else None


def _choose(text: str, readings: dict[str, float], mark: str | None, separator: str) -> float:
    if mark is None:
        # Only whole numbers and the likes of 1.234 are left. Trust the mark that goes with the separator.
        mark = "," if separator == ";" else "."
        if _OTHER_MARK[mark] in text:
            return np.nan
    elif mark == "," and separator == "," and "." in text and "," not in text:
        return np.nan
    return readings.get(mark, np.nan)


def _complaint(text: str, readings: dict[str, float], mark: str | None) -> str:
    if len(readings) == 2:
        small, large = sorted(readings.values(), key=abs)
        return (
            f"{quoted(text)} could be {small:g} or {large:g}. "
            "Leave out thousands separators, or add a 0 after the last decimal."
        )
    if readings and mark:
        return (
            f"{quoted(text)} does not use the decimal {_MARK_NAME[mark]} of the other numbers. "
            "Use one decimal mark in the whole file."
        )
    return f"{quoted(text)} is not a number. Write a plain number, with no unit."
