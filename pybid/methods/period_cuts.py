"""A planner for long horizons, which models each period's real-time cost on its own.

A cut over a whole day says little about any one hour, and is dense. Split by period, the same clearing gives
many sparse cuts. Ramps and start-ups link the periods, so the pieces are estimates, not bounds: they guide
the search for bids, and never enter a lower bound.
"""

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import DayAheadResult, Plan
from pybid.methods.goal import Goal
from pybid.methods.markets import Clearing, InfeasibleMarket, Markets


class PeriodPlanner:
    def __init__(self, markets: Markets, goal: Goal) -> None:
        self._markets = markets
        self._periods = markets.data.period_count
        self._planner = markets.engine.planner(
            markets.prices, goal.limits, None, self._periods, markets.congested
        )
        self._slopes: list[Floats] = []
        self._constants = np.zeros((0, self._periods))

    def learn(self, clearing: Clearing) -> None:
        """Add the cuts of a clearing with costs by period, and lower those that it shows to be too high."""
        schedule, slope = clearing.day_ahead.schedule, clearing.balance.slopes.sum(axis=0)
        self._slopes.append(slope)
        touching = clearing.balance.period_costs - np.einsum("cte,te->ct", self._slopes, schedule)
        self._constants = np.minimum(np.vstack([self._constants, touching[-1]]), touching)
        for period in range(self._periods):
            piece = np.zeros((1, *slope.shape))
            piece[0, period] = slope[period]
            self._planner.add_cuts([period], touching[-1, [period]], piece)
        self._planner.move_cuts(self._constants.ravel())

    def solve(self, real_time_weight: float, lever_prices: Floats, evenness: float) -> Plan:
        return self._planner.solve(real_time_weight, lever_prices, evenness)

    def cut_at(self, day_ahead: DayAheadResult) -> Clearing | None:
        try:
            clearing = Clearing(day_ahead, self._markets.balance(day_ahead))
        except InfeasibleMarket:
            return None
        self.learn(clearing)
        return clearing
