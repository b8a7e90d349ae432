"""Tables and numbers that are given as arguments."""

import os
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path

import pandas as pd

from pybid.errors import InputError
from pybid.files.delimited import read_table
from pybid.files.table import Table, frame_table

TableSource = pd.DataFrame | str | os.PathLike[str]


def open_table(source: TableSource, name: str, expected: Sequence[str]) -> Table:
    """A file or a DataFrame as a table. A DataFrame's index is a column, unless it just counts rows."""
    if isinstance(source, str | os.PathLike):
        return read_table(Path(source).expanduser(), expected)
    if isinstance(source, pd.DataFrame):
        index = source.index
        if any(index.names) or not pd.api.types.is_integer_dtype(index):
            names = [level or ("" if index.nlevels > 1 else expected[0]) for level in index.names]
            kept = not set(names) & set(source.columns)
            source = source.reset_index(names=names if kept else None, drop=not kept)
    return frame_table(source, name)


def check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: {value!r} is not a whole number from {least:,} to {most:,}.")
