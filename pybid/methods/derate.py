"""The simple rule to beat: every plant offers one share of its mean output."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pybid.arrays import Floats
from pybid.market_data import MarketData
from pybid.methods.curves import flat
from pybid.methods.goal import Goal
from pybid.methods.markets import MODERATE, InfeasibleMarket, Markets

STEPS = 20


def without_noise(cost: float) -> float:
    """Rounded, so that the solver's last digits cannot settle a tie between two rules."""
    return float(f"{cost:.9g}")


def best_share(data: MarketData, cost: Callable[[float], float]) -> float:
    """The cheapest tenth, or the twentieth on either side of it. A tie goes to the larger share.

    With many units the cost is smooth in the share, so smaller ones are not tried once it has risen twice.
    """
    rounded, tenths = cache(lambda step: without_noise(cost(step / STEPS))), [STEPS]
    for step in range(STEPS - 2, -1, -2):
        tenths.append(step)
        last = [rounded(each) for each in tenths[-3:]]
        if data.size > MODERATE and len(last) == 3 and last[0] < last[1] < last[2]:
            break
    coarse = min(tenths, key=rounded)
    return min(range(min(coarse + 1, STEPS), max(coarse - 2, -1), -1), key=rounded) / STEPS


class Derates:
    """Clears each share once, and keeps its cost by scenario. So other weights cost little."""

    def __init__(self, markets: Markets, goal: Goal) -> None:
        self._markets, self._goal = markets, goal
        self._costs: dict[float, Floats | None] = {}

    def best(self, weights: Floats) -> float:
        def cost(share: float) -> float:
            if share not in self._costs:
                self._costs[share] = self._clear(share)
            costs = self._costs[share]
            return (
                np.inf if costs is None else self._markets.data.risk.objective(costs, weights / weights.sum())
            )

        return best_share(self._markets.data, cost)

    def _clear(self, share: float) -> Floats | None:
        markets = self._markets
        try:
            day_ahead = markets.clear_day_ahead(flat(markets.data, markets.prices, share))
            if self._goal.too_short(day_ahead).any():
                return None
            return day_ahead.cost + markets.balance(day_ahead).costs
        except InfeasibleMarket:
            return None
