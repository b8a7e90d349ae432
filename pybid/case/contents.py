"""A valid case's data as it was given, and the defaults that follow from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybid.case.periods import implied_hours
from pybid.case.schema import SETTINGS

FOLLOW_COST = ("up_cost", "down_cost")


def label_index(labels: Any, name: str | None = None) -> "pd.Index[str]":
    return pd.Index(labels, name=name, dtype=str)


@dataclass(frozen=True)
class Contents:
    """Never changed, and never handed to the user.

    A default that follows another value stays NaN here, so that it keeps following: `up_cost`, `down_cost`,
    `probability` and the cells of `demand_scenarios`, which has only the columns that were given.
    The scenario tables have a row for each scenario and period, in that order.
    """

    tables: dict[str, pd.DataFrame]
    settings: dict[str, float]  # only those that were set
    notice: str = ""  # the data's credits, which go wherever the case is written

    def table(self, name: str) -> pd.DataFrame:
        """A copy of a table, with every default filled."""
        table = self.tables[name]
        if name == "generators":
            table = table.fillna(dict.fromkeys(FOLLOW_COST, table["cost"]))
        elif name == "scenarios" and len(table):
            table = table.fillna(1 / len(table))
        elif name == "demand_scenarios":
            demand = self.tables["demand"]
            given = table.reindex(columns=demand.columns).to_numpy(dtype=float)
            forecast = np.tile(demand.to_numpy(), (len(self.tables["scenarios"]), 1))
            table = pd.DataFrame(np.where(np.isnan(given), forecast, given), table.index, demand.columns)
        table = table.copy()
        # pandas shares the labels between copies.
        table.index, table.columns = table.index.copy(deep=True), table.columns.copy(deep=True)
        return table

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
