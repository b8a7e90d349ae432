"""A table's cells before they have a meaning, with enough to point the user at any of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybid.errors import InputError
from pybid.files.text import as_label, as_text, name_key, nearest, unescape_formula


@dataclass(frozen=True)
class Table:
    """Cells from a CSV file, a sheet or a DataFrame. Rows and columns are addressed by position."""

    name: str
    header: list[str]
    columns: list[NDArray[Any]]
    row_numbers: Sequence[int | str] | None = None  # as an editor shows them; None for a DataFrame
    separator: str = ","
    faults: dict[int, str] = field(default_factory=dict)  # rows whose cells cannot be trusted, and why
    title: str = ""  # the text above the header

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row_name(self, row: int) -> str:
        return f"iloc[{row}]" if self.row_numbers is None else f"row {self.row_numbers[row]}"

    def place(self, row: int | None = None, column: str | None = None) -> str:
        """The start of a message, such as "lines.csv, row 3, column to_bus"."""
        parts = [self.name]
        if row is not None:
            parts.append(self.row_name(row))
        if column is not None:
            parts.append(f"column {column if column.isprintable() else repr(column)}")
        return ", ".join(parts)

    def find(self, name: str) -> int | None:
        """The position of a column, whatever the case and spacing of its name."""
        keys = [name_key(heading) for heading in self.header]
        return keys.index(name_key(name)) if name_key(name) in keys else None

    def head(self, column: int) -> str:
        """A column's first cell that is not blank."""
        return next(filter(None, map(as_text, self.columns[column])), "")

    def texts(self, column: int) -> list[str]:
        """A column as labels."""
        texts = [as_label(cell) for cell in self.columns[column]]
        return texts if self.row_numbers is None else [unescape_formula(text) for text in texts]


def frame_table(frame: pd.DataFrame, name: str, keys: Sequence[str] = (), known: Sequence[str] = ()) -> Table:
    """A DataFrame as a table. Key columns that it lacks are taken from its index.

    An index that just counts rows is a key only if no column could be: all of them must be `known`.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: expected a pandas DataFrame, not {type(frame).__name__}.")
    header = [as_text(heading) for heading in frame.columns]
    columns = [_cells(column) for _, column in frame.items()]
    present = {name_key(heading) for heading in header}
    absent = [key for key in keys if name_key(key) not in present]
    names = [as_text(level) for level in frame.index.names]
    wanted = {name_key(key) for key in keys}
    if not any(name_key(level) in wanted for level in names) and len(names) == len(absent):
        names = absent if _holds_labels(frame.index, absent, header, known) else names
    levels = [level for level, title in enumerate(names) if name_key(title) in wanted - present]
    return Table(
        name,
        [names[level] for level in levels] + header,
        [_cells(frame.index.get_level_values(level)) for level in levels] + columns,
    )


def _holds_labels(index: "pd.Index[Any]", absent: list[str], header: list[str], known: Sequence[str]) -> bool:
    known_keys = {name_key(name) for name in known}
    strangers = [heading for heading in header if name_key(heading) not in known_keys]
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return not strangers
    return not any(nearest(key, strangers, cutoff=0.8) for key in absent)


def _cells(column: "pd.Series[Any] | pd.Index[Any]") -> NDArray[Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.to_numpy()
    return column.to_numpy(dtype=object)
