"""Clears both markets on whole units: each is a MILP, and then an LP with its commitment fixed."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import (
    DayAheadMarket,
    DayAheadResult,
    Engine,
    RealTimeDispatch,
    RealTimeResult,
)
from pybid.engines.ties import tie_break
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.branching import Branching
from pybid.methods.control import Control
from pybid.methods.markets import InfeasibleMarket, Markets


class WholeMarkets(Markets):
    """Good for one clearing, which leaves every commitment fixed. Its slopes are no cuts."""

    def __init__(
        self,
        data: MarketData,
        prices: Floats,
        engine: type[Engine],
        control: Control,
        workers: int,
        gap: float,
    ) -> None:
        super().__init__(data, prices, engine, control, workers)
        self._gap, self._day_ahead_cost = gap, 0.0
        self._gaps: list[float] = []
        self._commitment = np.s_[:, data.layout.slices["commitment"]]

    @property
    def gap(self) -> float:
        """The largest that any market was left with."""
        return max(self._gaps)

    @cached_property
    def day_ahead(self) -> DayAheadMarket:
        return self.engine.day_ahead(self.prices, tie_break(self.data, self.prices.shape[2]), whole=True)

    def clear_day_ahead(self, quantities: Floats) -> DayAheadResult:
        self.control.show("committing whole units day-ahead")
        units = self.data.units
        super().clear_day_ahead(quantities)
        # Only the tie break says whether these idle, which decides what real time can ask of them.
        idle_for_free = (units.no_load_cost == 0) & (units.p_min <= 0)
        with self._blaming_whole_units(quantities):
            room = np.ones(units.cost.shape)
            commitment, gap = Branching(self.day_ahead.commitments(), room, self._gap).commit(idle_for_free)
        result = super().clear_day_ahead(quantities)
        result.schedule[self._commitment] = commitment
        self._day_ahead_cost = result.cost
        self._gaps.append(gap)
        self.control.show("committing whole units in real time")
        return result

    def dispatches(self) -> list[RealTimeDispatch]:
        dispatches = super().dispatches()
        for dispatch in dispatches:
            dispatch.operation[self._commitment] = dispatch.operation[self._commitment].round()
        return dispatches

    def _solve_real_time(self, scenario: int, schedule: Floats) -> RealTimeResult:
        super()._solve_real_time(scenario, schedule)
        commitments, room = self._real_time[scenario].commitments(), 1.0 - schedule[self._commitment]
        with self._blaming_whole_units(schedule, scenario):
            _, gap = Branching(commitments, room, self._gap, self._day_ahead_cost).commit()
        self._gaps.append(gap)
        return super()._solve_real_time(scenario, schedule)

    @contextmanager
    def _blaming_whole_units(self, given: Floats, scenario: int | None = None) -> Iterator[None]:
        try:
            yield
        except InfeasibleError:
            raise InfeasibleMarket(self.data, given, scenario, whole=True) from None
