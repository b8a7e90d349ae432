"""Tables, numbers and names that are given as arguments."""

import os
import reprlib
from collections.abc import Sequence
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.delimited import MAX_ROWS, read_table
from pybid.files.layout import too_many_rows
from pybid.files.paths import as_path
from pybid.files.table import Table, frame_table
from pybid.files.text import as_label

TableSource = pd.DataFrame | str | os.PathLike[str]


def open_table(source: TableSource, name: str, expected: Sequence[str], max_rows: int = MAX_ROWS) -> Table:
    """A file or a DataFrame as a table. A DataFrame's index is a column, unless it just counts rows."""
    if isinstance(source, str | os.PathLike):
        return read_table(as_path(source, name), expected, max_rows)
    if isinstance(source, pd.DataFrame):
        if len(source) > max_rows:
            raise too_many_rows(name, max_rows)
        index = source.index
        if any(index.names) or not pd.api.types.is_integer_dtype(index):
            names = [level or ("" if index.nlevels > 1 else expected[0]) for level in index.names]
            kept = not set(names) & set(source.columns)
            source = source.reset_index(names=names if kept else None, drop=not kept)
    return frame_table(source, name)


def check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: {shown(value)} is not a whole number from {least:,} to {most:,}.")


def read_share(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not (value <= 1 and not value < 0):
        raise InputError(f"{name}: {shown(value)} is not a number from 0 to 1. Write 0.15 for 15%.")
    return float(value)


def read_names(name: str, items: Any, most: int) -> list[str]:
    """A list of names or numbers as labels. It may be endless, so no more than `most` are taken."""
    taken: list[Any] = list(islice(items, most + 1)) if np.iterable(items) else [None]
    if not all(isinstance(item, str | Real) for item in taken):
        raise InputError(f"{name}: expected a list of names or numbers, not {shown(items)}.")
    if len(taken) > most:
        raise InputError(f"{name}: is above the limit of {most:,} names. List fewer.")
    return [shown(item) if isinstance(item, int) else as_label(item) for item in taken]


def shown(value: object) -> str:
    """An argument as a message shows it: short, however large or deep it is."""
    try:
        return reprlib.repr(value.item() if isinstance(value, np.generic) else value)
    except ValueError:  # Python refuses to print thousands of digits.
        return "a huge number"
