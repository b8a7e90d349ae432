"""Links, such as DC lines: a flow in each direction, dispatched afresh in each market."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.devices.device import Amount, Device, Result, Values, rising
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables, TableSchema, bus, by_period, following, label
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems

LINKS = TableSchema(
    "links",
    ("link",),
    (
        label("link"),
        bus("from_bus", "Where its forward flow enters"),
        bus("to_bus", "Where that flow arrives"),
        Column("capacity", "Most that may enter at `from_bus`", unit="MW", minimum=0),
        following("reverse_capacity", "Most that may enter at `to_bus`", "MW", "capacity", minimum=0),
        Column("efficiency", "The share that arrives", default=1.0, minimum=0, maximum=1),
        Column("cost", "Cost of what enters, either way", unit="$/MWh", default=0.0),
    ),
    max_rows=100_000,
    since=2,
)
_BY_PERIOD = ("capacity", "reverse_capacity", "efficiency", "cost")
LINK_PERIODS = by_period("link_periods", LINKS, _BY_PERIOD)
_FLOWS = ("link_flows", "link_reverse_flows")


@dataclass(frozen=True)
class Links(Device):
    TABLES = (LINKS, LINK_PERIODS)
    RESULTS: ClassVar = dict.fromkeys(_FLOWS, Result("links"))
    PAID_AS = "congestion_rent"

    from_bus: Integers
    to_bus: Integers
    capacity: Floats  # period, link; so are the rest
    reverse_capacity: Floats
    efficiency: Floats
    cost: Floats

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        if (links := tables.get("links")) and {"from_bus", "to_bus"} <= links.values.keys():
            ends = zip(links.values["from_bus"], links.values["to_bus"], strict=True)
            complaint = "both ends are at one bus. Correct one, or delete the link."
            problems.add_rows(
                links.table, "to_bus", [start == end != "" for start, end in ends], lambda _: complaint
            )

    @classmethod
    def read(cls, tables: Tables) -> Self:
        start, end = (tables.positions("links", name, "buses") for name in ("from_bus", "to_bus"))
        capacity, reverse, efficiency, cost = (
            tables.by_period("links", name, LINK_PERIODS) for name in _BY_PERIOD
        )
        reverse = np.where(np.isnan(reverse), capacity, reverse)
        return cls(tables.hours, len(tables.periods), start, end, capacity, reverse, efficiency, cost)

    def describe(self) -> str:
        return f"with {self.capacity.max(axis=0).sum():,.1f} MW"

    def joins(self) -> list[tuple[Integers, Integers]]:
        return [(self.from_bus, self.to_bus)]

    def parts(self) -> dict[str, int]:
        return dict.fromkeys(_FLOWS, len(self.from_bus))

    def add_day_ahead(self, market: Market) -> Parts:
        forward, reverse = (
            market.program.variables(most.shape, 0.0, most) for most in (self.capacity, self.reverse_capacity)
        )
        market.pay(self.hours * self.cost * (forward + reverse))
        return {"link_flows": forward, "link_reverse_flows": reverse}

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        market.pay(-self.hours * self.cost * self._entering(schedule))
        return self.add_day_ahead(market)

    def supply(self, parts: Mapping[str, Any]) -> list[tuple[Integers, Any]]:
        forward, reverse = (parts[name] for name in _FLOWS)
        return [
            (self.from_bus, self.efficiency * reverse - forward),
            (self.to_bus, self.efficiency * forward - reverse),
        ]

    def nudges(self) -> Values:
        """The least flow, and on the earlier link: too little to outweigh the choice between two units."""
        count = len(self.from_bus)
        return dict.fromkeys(_FLOWS, 1e-3 * rising(np.arange(count), count))

    def least_cost(self, prices: Floats) -> Floats:
        margin = self.cost[:, None] + (1 - self.efficiency[:, None]) * prices[:, None]
        return (np.minimum(margin, 0) * (self.capacity + self.reverse_capacity)[:, None]).sum(axis=2)

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        """On a free and lossless link, flows both ways at once are only the solver's whim."""
        both_ways = np.minimum(*(parts[name] for name in _FLOWS)) * (
            (self.efficiency == 1) & (self.cost == 0)
        )
        return {name: parts[name] - both_ways for name in _FLOWS}

    def costs(self, day_ahead: Values, real_time: Values) -> list[tuple[str, Amount]]:
        early, late = (self.hours * self.cost * self._entering(each) for each in (day_ahead, real_time))
        return [("links", Amount("links", early, late - early))]

    @staticmethod
    def _entering(parts: Mapping[str, Any]) -> Any:
        return parts["link_flows"] + parts["link_reverse_flows"]
