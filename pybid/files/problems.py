"""Collects what is wrong with the input, so that the user gets one error that lists it all."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pybid.errors import InputError, PybidWarning
from pybid.files.table import Table

SHOWN_OF_A_KIND = 5
Item = TypeVar("Item")


def warn(message: str) -> None:
    warnings.warn(message, PybidWarning, stacklevel=2)


class Problems:
    """A list of problems. A flood of one kind is cut to a few examples and a count."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, message: str) -> None:
        self.lines.append(message)

    def add_each(self, place: str, items: Iterable[Item], message: Callable[[Item], str]) -> None:
        """Report problems of one kind. `message` is only called for those shown."""
        items = list(items)
        shown = items if len(items) <= SHOWN_OF_A_KIND + 1 else items[:SHOWN_OF_A_KIND]
        self.lines += [message(item) for item in shown]
        if len(shown) < len(items):
            self.add(f"{place}: {len(items) - len(shown):,} more like the last.")

    def add_faults(self, table: Table) -> None:
        """Report the rows whose cells cannot be trusted."""
        self.add_each(table.name, table.faults.items(), lambda item: f"{table.place(item[0])}: {item[1]}")

    def add_rows(self, table: Table, column: str, wrong: ArrayLike, message: Callable[[int], str]) -> None:
        """Report the rows of a column where `wrong` is true."""
        mask = np.asarray(wrong, dtype=bool)[:, None]
        self.add_cells(table, [column], mask, lambda row, _: message(row))

    def add_cells(
        self, table: Table, columns: list[str], wrong: Any, message: Callable[[int, int], str]
    ) -> None:
        """Report the cells of a block (row, column) where `wrong` is true."""
        if not np.count_nonzero(wrong):
            return
        cells = np.argwhere(wrong)
        # A row with a fault has been reported once, and its cells may have shifted.
        cells = cells[~np.isin(cells[:, 0], list(table.faults))]

        def describe(position: int) -> str:
            row, column = cells[position].tolist()
            return f"{table.place(row, columns[column])}: {message(row, column)}"

        place = table.place(column=columns[0] if len(columns) == 1 else None)
        self.add_each(place, range(len(cells)), describe)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Add an InputError's problems to the list, and go on."""
        try:
            yield
        except InputError as error:
            self.lines += error.problems

    def raise_if_any(self) -> None:
        if self.lines:
            raise InputError(self.lines)
