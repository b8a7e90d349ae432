"""Tells a table's columns apart by what most of their cells hold."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pybid.files import Table
from pybid.files.numbers import is_gap
from pybid.files.text import as_label, as_text
from pybid.files.times import looks_like_date
from pybid.scenarios.reading.headings import DAY, NO_QUANTITY, says

SAMPLE = 200
# With a unit too, so that a column of "5 MW" is refused and not left out.
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\u2019\s]*(?:e[-+]?\d+)?(?: ?[kMG]Wh?|%)?|[-+]?inf", re.I)
_CLOCK = re.compile(r"\d\d?(?::\d\d| ?[ap]\.?m\b)", re.IGNORECASE)
_COMPACT_DAY = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d")


def is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(as_text(cell)))


def column_kinds(table: Table) -> list[str]:
    """For each column: "date", "clock", "number" or "text". One that holds only gaps is a "number"."""
    return [_kind(heading, cells) for heading, cells in zip(table.header, table.columns, strict=True)]


def distinct(table: Table, column: int) -> tuple[Any, list[str]]:
    """Each row's position among the column's distinct texts, and those. Long files repeat most cells."""
    positions, cells = pd.factorize(table.columns[column], use_na_sentinel=False)
    merged, texts = pd.factorize(np.array([as_label(cell) for cell in cells], dtype=object))
    return merged[positions], list(texts)


def _kind(heading: str, cells: Any) -> str:
    texts = _filled(cells[:SAMPLE]) or _filled(pd.unique(cells)[:SAMPLE])
    if not texts:
        return "number"
    if 2 * sum(looks_like_date(text[:SAMPLE]) for text in texts) >= len(cells[:SAMPLE]):
        return "date"
    if says(heading, DAY) and all(map(_COMPACT_DAY.fullmatch, texts)):
        return "date"
    if 2 * sum(bool(_CLOCK.match(text)) for text in texts) > len(texts):
        return "clock"
    if all(map(is_number, texts)):
        return "number"
    # Each text counts once, so that a long run of one unknown mark does not hide the numbers.
    texts = _filled(pd.unique(cells)[:SAMPLE])
    return (
        "number"
        if 2 * sum(map(is_number, texts)) >= len(texts) and not says(heading, NO_QUANTITY)
        else "text"
    )


def _filled(cells: Any) -> list[str]:
    return [text for text in map(as_text, cells) if not is_gap(text)]
