"""Generators, links or stores, with the values that they have by period."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pybid.importers.assembly import ROW


@dataclass(frozen=True)
class Elements:
    table: pd.DataFrame
    by_period: Mapping[str, pd.DataFrame]  # some of the table's columns, by period and element

    def select(self, names: "pd.Index[str]") -> Self:
        return type(self)(self.table.loc[names], {key: each[names] for key, each in self.by_period.items()})

    def renamed(self, names: Iterable[str]) -> Self:
        index = pd.Index(list(names), dtype=object)
        by_period = {key: each.set_axis(index, axis=1) for key, each in self.by_period.items()}
        return type(self)(self.table.set_axis(index), by_period)

    def joined(self, other: Self) -> Self:
        if other.table.empty:
            return self
        if self.table.empty:
            return other
        by_period = {
            key: pd.concat([each, other.by_period[key]], axis=1) for key, each in self.by_period.items()
        }
        return type(self)(pd.concat([self.table, other.table]), by_period)

    def changes(self) -> pd.DataFrame:
        """The case's table by period: only the values that are not the table's."""
        changed = {key: each.to_numpy() != self.table[key].to_numpy() for key, each in self.by_period.items()}
        at = np.nonzero(np.any(list(changed.values()), axis=0))
        periods = next(iter(self.by_period.values())).index
        values = {
            key: np.where(changed[key][at], each.to_numpy()[at], np.nan)
            for key, each in self.by_period.items()
        }
        names = self.table.index[at[1]]
        rows = [f"{name} in period {period}" for name, period in zip(names, periods[at[0]], strict=True)]
        return pd.DataFrame({**values, ROW: rows}, pd.MultiIndex.from_arrays([periods[at[0]], names]))


def ramped(units: pd.DataFrame) -> "pd.Series[bool]":
    return (units[["ramp_up", "ramp_down"]] < np.inf).any(axis=1)
