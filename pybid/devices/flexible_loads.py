"""Flexible loads: demand that can be reduced at a cost, and may have to be made up later or earlier."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from pybid.arrays import Floats
from pybid.devices.device import Result, Values
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables, TableSchema, bus, label, limit
from pybid.devices.trading import MOVE_LIMITS, Trader, bid_table
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems, warn

FLEXIBLE_LOADS = TableSchema(
    "flexible_loads",
    ("flexible_load",),
    (
        label("flexible_load"),
        bus(),
        Column("reduce_max", "Most demand taken off", unit="MW", minimum=0),
        Column("increase_max", "Most demand added", unit="MW", default=0.0, minimum=0),
        Column("cost", "Cost of reducing", unit="$/MWh", default=0.0),
        Column("payback", "MWh added within the horizon for each reduced", default=0.0, minimum=0),
        limit("energy_max", "Most energy reduced over the horizon", "MWh"),
        *MOVE_LIMITS,
    ),
    max_rows=100_000,
    since=2,
)


@dataclass(frozen=True)
class FlexibleLoads(Trader):
    TABLES = (FLEXIBLE_LOADS,)
    BIDS = bid_table(FLEXIBLE_LOADS, "flexible_load_bids")
    FLOWS = ("demand_reduction", "demand_increase")
    RESULTS: ClassVar = dict.fromkeys(FLOWS, Result("flexible_loads"))
    PAID_AS = "flexible_loads"

    payback: Floats
    energy_max: Floats
    owed: Floats  # MWh still to be added for earlier periods; below 0 if they added it in advance.

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        if loads := tables.get("flexible_loads"):
            stuck = (loads.values["payback"] > 0) & (loads.values["increase_max"] == 0)
            for row in np.flatnonzero(stuck)[:1]:
                place = loads.table.place(int(row), "increase_max")
                warn(f"{place}: is 0, so the load cannot pay back, and is never reduced. Raise it.")

    @classmethod
    def read(cls, tables: Tables) -> Self:
        given = {name: tables.column("flexible_loads", name) for name in FLEXIBLE_LOADS.column_names[2:]}
        most = {"sell_max": given.pop("reduce_max"), "buy_max": given.pop("increase_max")}
        most["sellable"], most["buyable"] = (
            np.tile(each, (len(tables.periods), 1)) for each in list(most.values())
        )
        buses = tables.positions("flexible_loads", "bus", "buses")
        return cls(tables.hours, len(tables.periods), buses, **most, **given, owed=np.zeros(len(buses)))

    def add_limits(self, market: Market, flows: Parts, schedule: Parts | None) -> Parts:
        reduced, added = (self.hours * flow.sum_first_axis() for flow in flows.values())
        market.program.equal(added, self.payback * reduced + self.owed)
        market.program.at_most(
            reduced, np.nan_to_num(self.energy_max, posinf=0), np.isfinite(self.energy_max)
        )
        return {}

    def continued(self, state: Values, periods: int) -> Self:
        """It pays back within the day, since what is planned past midnight never happens."""
        own = np.arange(self.periods)[:, None] < periods
        return replace(self, sellable=own * self.sellable, buyable=own * self.buyable)

    def after(self, schedule: Values, periods: int) -> Self:
        reduced, added = (self.hours * schedule[flow].sum(axis=0) for flow in self.FLOWS)
        owed, left = self.owed + self.payback * reduced - added, np.maximum(self.energy_max - reduced, 0)
        return replace(super().after(schedule, periods), owed=owed, energy_max=left)
