"""What storage and flexible loads share: they sell and buy power at a bus, and may bid for both."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.devices.device import Amount, Device, Values, rising
from pybid.devices.levers import FIRM, Lever
from pybid.devices.market import Market, Parts
from pybid.devices.tables import TableSchema, label, limit
from pybid.files.columns import Column

SIDES = ("sell", "buy")
MOVE_LIMITS = (
    limit("up_limit", "Largest real-time rise in net supply"),
    limit("down_limit", "Largest real-time fall in net supply"),
)


def bid_table(elements: TableSchema, name: str) -> TableSchema:
    key = elements.keys[0]
    columns = (
        label("period", "A period of the case", "periods"),
        label(key, f"One of {elements.file}", elements.name),
        Column("side", "Whether it gives or takes power", kind="label", choices=SIDES),
        Column("segment", "Position on that side's curve", minimum=1, maximum=1000),
        Column("price", "The least that it sells for, or the most that it pays", unit="$/MWh"),
        Column("quantity", "This segment's own; a side sums to at most its power", unit="MW", minimum=-1e-5),
    )
    return TableSchema(name, ("period", key, "side", "segment"), columns, max_rows=5_000_000, since=2)


@dataclass(frozen=True)
class Trader(Device):
    """Each side has two levers. One is the device's bid. The other offers all its power at its true cost,
    which is how the market schedules a device that does not bid.
    """

    BIDS: ClassVar[TableSchema]
    FLOWS: ClassVar[tuple[str, str]]
    """Its parts for what it sells and what it buys."""

    bus: Integers
    sell_max: Floats  # May be inf.
    buy_max: Floats
    sellable: Floats  # The same by period, and finite.
    buyable: Floats
    cost: Floats  # Per MWh sold.
    up_limit: Floats
    down_limit: Floats

    @abstractmethod
    def add_limits(self, market: Market, flows: Parts, schedule: Parts | None) -> Parts:
        """Its own limits on the flows, the same in both markets. Returns any further parts."""

    def describe(self) -> str:
        return f"with {self.sell_max.sum():,.1f} MW"

    def parts(self) -> dict[str, int]:
        return dict.fromkeys(self.FLOWS, len(self.bus))

    def levers(self, lost_load: float) -> dict[str, Lever]:
        levers = {}
        sides = zip(
            self.FLOWS,
            self.FLOWS[::-1],
            (self.sellable, self.buyable),
            (self.cost, 0 * self.cost),
            strict=True,
        )
        for flow, other, most, cost in sides:
            none = np.zeros(most.shape)
            levers[flow] = Lever(
                self.name(),
                most,
                none,
                none - FIRM * lost_load - cost,
                opposite=other,
                sells=flow == self.FLOWS[0],
            )
            levers[f"unlisted_{flow}"] = Lever(self.name(), most, most, none, replaced_by=flow)
        return levers

    def worth(self, prices: Floats, own_prices: Values) -> Values:
        return dict(zip(self.FLOWS, (prices[:, self.bus] - self.cost, -prices[:, self.bus]), strict=True))

    def add_day_ahead(self, market: Market) -> Parts:
        flows = {flow: market.bids(flow) + market.bids(f"unlisted_{flow}") for flow in self.FLOWS}
        return self._add_flows(market, flows, None)

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        """Dispatched afresh."""
        program = market.program
        sold, bought = (program.variables(most.shape, 0.0, most) for most in (self.sellable, self.buyable))
        flows = dict(zip(self.FLOWS, (sold, bought), strict=True))
        rise = self._net(flows) - self._net(schedule)
        for move, most in ((rise, self.up_limit), (rise * -1.0, self.down_limit)):
            program.at_most(move, np.nan_to_num(most, posinf=0), np.isfinite(most))
        market.pay(-self.hours * self.cost * schedule[self.FLOWS[0]])
        return self._add_flows(market, flows, schedule)

    def _add_flows(self, market: Market, flows: Parts, schedule: Parts | None) -> Parts:
        sold, bought = flows.values()
        shares = [1 / np.where(most > 0, most, np.inf) for most in (self.sell_max, self.buy_max)]
        market.program.at_most(shares[0] * sold + shares[1] * bought, 1.0, shares[0] * shares[1] > 0)
        market.pay(self.hours * self.cost * sold)
        return flows | self.add_limits(market, flows, schedule)

    def _net(self, parts: Mapping[str, Any]) -> Any:
        return parts[self.FLOWS[0]] - parts[self.FLOWS[1]]

    def supply(self, parts: Mapping[str, Any]) -> list[tuple[Integers, Any]]:
        return [(self.bus, self._net(parts))]

    def nudges(self) -> Values:
        """Trade no more than pays, and the earlier device first."""
        return dict.fromkeys(self.FLOWS, 1 + rising(np.arange(len(self.bus)), len(self.bus)))

    def least_cost(self, prices: Floats) -> Floats:
        sell, buy = self.sellable[:, None], self.buyable[:, None]
        selling, buying = np.minimum(self.cost - prices[:, None], 0), np.minimum(prices[:, None], 0)
        return (selling * sell + buying * buy).sum(axis=2)

    def costs(self, day_ahead: Values, real_time: Values) -> list[tuple[str, Amount]]:
        early, late = (self.hours * self.cost * each[self.FLOWS[0]] for each in (day_ahead, real_time))
        return [(self.name(), Amount(self.name(), early, late - early))]
