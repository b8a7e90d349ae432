"""Clears both markets on whole units: each is a MILP, and then an LP with its commitment fixed."""

from functools import cached_property

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import DayAheadMarket, DayAheadResult, Engine
from pybid.engines.ties import tie_break
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.branching import EVERY_NODE, Branching
from pybid.methods.control import Control
from pybid.methods.markets import Balance, InfeasibleMarket, Markets
from pybid.methods.real_time import Crew, Whole


class WholeMarkets(Markets):
    """Good for one clearing, which leaves every commitment fixed. Its slopes are no cuts."""

    def __init__(
        self,
        data: MarketData,
        prices: Floats,
        engine: type[Engine],
        control: Control,
        crew: Crew | None,
        gap: float,
        lookahead: int | None = None,
    ) -> None:
        super().__init__(data, prices, engine, control, crew, lookahead)
        self._gap = gap
        self.gap = 0.0  # The largest that any market was left with.

    @classmethod
    def beside(cls, relaxed: Markets, data: MarketData, prices: Floats, gap: float) -> "WholeMarkets":
        """On the same kind of engine, and under the same control."""
        return cls(data, prices, type(relaxed.engine), relaxed.control, relaxed._crew, gap)

    @cached_property
    def day_ahead(self) -> DayAheadMarket:
        return self.engine.day_ahead(self.prices, tie_break(self.data, self.prices.shape[2]), whole=True)

    def clear_day_ahead(self, quantities: Floats, nodes: int = EVERY_NODE) -> DayAheadResult:
        """Raises `OutOfNodes` if the MILP needs more than `nodes`."""
        self.control.show("committing whole units day-ahead")
        units = self.data.units
        relaxed = super().clear_day_ahead(quantities)
        transfers = self.data.period_hours * float(np.sum(self.prices * relaxed.accepted))
        # Only the tie break says whether these idle, which decides what real time can ask of them.
        idle_for_free = (units.no_load_cost == 0) & (units.p_min <= 0)
        room = np.ones(units.cost.shape)
        try:
            branching = Branching(
                self.day_ahead.commitments(), room, self._gap, transfers=transfers, nodes=nodes
            )
            commitment, gap = branching.commit(idle_for_free)
        except InfeasibleError:
            raise InfeasibleMarket(self.data, quantities, whole=True) from None
        result = super().clear_day_ahead(quantities)
        result.schedule[:, self.data.layout.slices["commitment"]] = commitment
        self.gap = gap
        return result

    def balance(self, day_ahead: DayAheadResult, priced: bool = False, whole: Whole | None = None) -> Balance:
        self.control.show("committing whole units in real time")
        balance = super().balance(day_ahead, priced, Whole(self._gap, day_ahead.cost))
        self.gap = max(self.gap, balance.gap)
        return balance
