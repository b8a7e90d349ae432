"""How a table of a case is described, and how a device reads its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Floats, Integers
from pybid.files.columns import Column

MAX_COLUMNS = 16_384  # as in Excel
MAX_SERIES = 500_000  # a load for each bus


@dataclass(frozen=True)
class TableSchema:
    """One table. `keys` identify a row; `series` describes the further columns, one per label."""

    name: str
    keys: tuple[str, ...]
    columns: tuple[Column, ...]
    max_rows: int
    required: bool = False
    series: Column | None = None
    since: int = 1  # The first case format that has it.
    provides_reserves: bool = False

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def max_columns(self) -> int:
        return len(self.columns) + MAX_SERIES if self.series else MAX_COLUMNS

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def defines_labels(self) -> bool:
        """Whether each row names an element, which other tables may refer to."""
        return len(self.keys) == 1 and not self.series


def label(name: str, meaning: str = "Its name", refers_to: str = "") -> Column:
    return Column(name, meaning, kind="label", refers_to=refers_to)


def bus(name: str = "bus", meaning: str = "Where it connects") -> Column:
    return label(name, meaning, "buses")


def limit(name: str, meaning: str, unit: str = "MW", mistaken_for: tuple[str, ...] = ()) -> Column:
    return Column(name, meaning, unit=unit, default=inf, minimum=0, mistaken_for=mistaken_for)


def optional(name: str, meaning: str, unit: str, default_text: str, **more: Any) -> Column:
    return Column(name, meaning, unit=unit, default=nan, default_text=default_text, **more)


def following(name: str, meaning: str, unit: str, leader: str, **more: Any) -> Column:
    """A column whose blanks take the value of another."""
    return optional(name, meaning, unit, f"`{leader}`", follows=leader, **more)


PERIOD = label("period", "A period of demand.csv", "periods")


def by_period(name: str, elements: TableSchema, columns: tuple[str, ...]) -> TableSchema:
    """A table that gives some elements other values in some periods."""
    key, usual = elements.keys[0], {column.name: column for column in elements.columns}
    changed = (
        replace(usual[each], default=nan, default_text=f"as in {elements.file}", follows="")
        for each in columns
    )
    owner = label(key, f"A {key} of {elements.file}", elements.name)
    return TableSchema(name, ("period", key), (PERIOD, owner, *changed), max_rows=5_000_000, since=2)


@dataclass(frozen=True)
class Tables:
    """A valid case's tables, with NaN where a blank follows another value."""

    frames: Mapping[str, pd.DataFrame]
    periods: "pd.Index[str]"
    hours: float
    value_of_lost_load: float

    def column(self, table: str, name: str) -> Any:
        return np.array(self.frames[table][name].to_numpy())

    def positions(self, table: str, name: str, among: str) -> Integers:
        """Where the labels of a column are in the table that defines them."""
        index = self.periods if among == "periods" else self.frames[among].index
        return index.get_indexer(pd.Index(self.frames[table][name])).astype(np.int64)

    def by_period(self, table: str, name: str, changes: TableSchema | None = None) -> Floats:
        """A column by period and element, with the values that `changes` gives."""
        values = np.tile(self.column(table, name), (len(self.periods), 1))
        if changes is not None and len(self.frames[changes.name]):
            given = self.column(changes.name, name)
            periods = self.positions(changes.name, "period", "periods")
            elements = self.positions(changes.name, changes.keys[1], table)
            values[periods, elements] = np.where(np.isnan(given), values[periods, elements], given)
        return values
