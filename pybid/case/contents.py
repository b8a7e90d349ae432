"""A valid case's data as it was given, and the defaults that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pybid.case.periods import implied_hours
from pybid.case.schema import SETTINGS, TABLES
from pybid.devices import DEVICES
from pybid.devices.device import Device
from pybid.devices.tables import Tables
from pybid.files.columns import Column


def label_index(labels: Any, name: str | None = None) -> "pd.Index[str]":
    return pd.Index(labels, name=name, dtype=str)


def is_default(table: pd.DataFrame, column: Column) -> bool:
    """Whether leaving the column out would say the same."""
    if column.default is None:
        return False
    values = table[column.name].to_numpy()
    return bool((pd.isna(values) if column.default != column.default else values == column.default).all())


@dataclass(frozen=True)
class Contents:
    """Never changed, and never handed to the user.

    A default that follows another value stays NaN here, so that it keeps following: columns such as
    `up_cost`, `probability`, and the cells of `demand_scenarios`, which has only the columns that were given.
    The scenario tables have a row for each scenario and period, in that order.
    """

    tables: dict[str, pd.DataFrame]
    settings: dict[str, float]  # only those that were set
    notice: str = ""  # the data's credits, which go wherever the case is written

    def table(self, name: str) -> pd.DataFrame:
        """A copy of a table, with every default filled."""
        if name not in self._filled:
            self._filled[name] = self._fill(name)
        table = self._filled[name]
        if name == "demand_scenarios":  # Too large to keep filled.
            demand = self.tables["demand"]
            given = table.reindex(columns=demand.columns).to_numpy(dtype=float)
            forecast = np.tile(demand.to_numpy(), (len(self.tables["scenarios"]), 1))
            table = pd.DataFrame(np.where(np.isnan(given), forecast, given), table.index, demand.columns)
        table = table.copy()
        # pandas shares the labels between copies.
        table.index, table.columns = table.index.copy(deep=True), table.columns.copy(deep=True)
        return table

    @cached_property
    def _filled(self) -> dict[str, pd.DataFrame]:
        return {}

    def _fill(self, name: str) -> pd.DataFrame:
        table = self.tables[name]
        if following := [column for column in TABLES[name].columns if column.follows]:
            return table.fillna({column.name: table[column.follows] for column in following})
        return table.fillna(1 / len(table)) if name == "scenarios" and len(table) else table

    @cached_property
    def scenario_periods(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([self.tables["scenarios"].index, self.tables["demand"].index])

    def devices(self) -> tuple[Device, ...]:
        return tuple(kind.read(tables) for kind, tables in self._kinds())

    def faults(self) -> list[tuple[str, int, str, str]]:
        """What the devices cannot meet over these periods: a table, a row, a column and the complaint."""
        return [(kind.name(), *fault) for kind, tables in self._kinds() for fault in kind.faults(tables)]

    def _kinds(self) -> list[tuple[type[Device], Tables]]:
        """Those of the first format always, and any other that has elements."""
        hours, lost_load = self.setting("period_hours"), self.setting("value_of_lost_load")
        tables = Tables(self.tables, self.tables["demand"].index, hours, lost_load)
        return [
            (kind, tables) for kind in DEVICES if kind.TABLES[0].since == 1 or len(self.tables[kind.name()])
        ]

    @cached_property
    def format(self) -> int:
        """The oldest that holds the case."""
        given = self.given_tables()
        later = (
            column.since
            for name, table in given.items()
            for column in TABLES[name].columns
            if column.since > 1 and not is_default(table, column)
        )
        return max(*(TABLES[name].since for name in given), *later)

    def setting(self, name: str) -> float:
        if name in self.settings:
            return self.settings[name]
        if name == "spill_cost":
            return self.setting("value_of_lost_load")
        if name == "period_hours":
            return implied_hours(self.tables["demand"].index.tolist())
        return float(SETTINGS[name].default or 0)

    def given_tables(self) -> dict[str, pd.DataFrame]:
        """The tables that say something: all that is needed to make the case again."""
        return {
            name: table
            for name, table in self.tables.items()
            if name == "buses" or not (table.empty or (name == "scenarios" and table.isna().to_numpy().all()))
        }
