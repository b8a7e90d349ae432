"""States of a day-ahead market that is known only roughly: other unit costs, and another demand forecast."""

from dataclasses import replace
from operator import methodcaller
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pybid.arrays import Floats
from pybid.market_data import MarketData
from pybid.methods.curves import myopic
from pybid.methods.goal import NOISE, Goal
from pybid.methods.markets import Clearing, InfeasibleMarket, Markets

GROUPS = 4  # A sample's states share the scenarios out, so that four states cost about one clearing.


class Errors(NamedTuple):
    """Standard deviations: of the logarithm of each unit's costs, and of day-ahead demand as a share."""

    cost: float = 0.0
    demand: float = 0.0


def draw_states(
    data: MarketData, errors: Errors, random: np.random.Generator, count: int
) -> list[MarketData]:
    """An even number of states. They come in mirrored pairs and span all demands, which steadies a mean."""
    half, units = count // 2, data.units
    costs = random.standard_normal((half, len(units.bus)))
    demands = ndtri((np.arange(half) + random.uniform(1e-12, 1, half)) / count)
    states = []
    for cost, demand in zip(np.r_[costs, -costs], np.r_[demands, -demands], strict=True):
        dearer = data.changed(methodcaller("with_unit_costs", np.exp(errors.cost * cost)))
        states.append(replace(dearer, demand=data.demand * max(1 + errors.demand * demand, 0)))
    return states


class Sample:
    """A few states, each with some of the scenarios. Its means are unbiased estimates of those over all."""

    def __init__(self, markets: Markets, states: list[MarketData], random: np.random.Generator) -> None:
        data = states[0]
        possible = np.flatnonzero(data.probability > 0)
        shared = len(possible) >= GROUPS and not data.risk.weight  # A tail is one of all the scenarios.
        groups = np.array_split(random.permutation(possible), GROUPS if shared else 1)
        self._parts = []
        for number, state in enumerate(states):
            group = groups[number % len(groups)]
            part = markets.like(replace(state.among(group), mean_output=data.mean_output))
            self._parts.append((data.probability[group].sum() * len(groups) / len(states), part))

    def cost(self, quantities: Floats) -> float:
        """Infinite if a state cannot be cleared."""
        try:
            return sum(weight * _clear(part, quantities)[0] for weight, part in self._parts)
        except InfeasibleMarket:
            return np.inf

    def slope(self, quantities: Floats) -> Floats:
        """A state that cannot be cleared gives none."""
        total = np.zeros(quantities.shape)
        for weight, part in self._parts:
            try:
                _, goal, clearing = _clear(part, quantities)
            except InfeasibleMarket:
                continue
            total += weight * goal.slope(part, clearing)
        return total


def _clear(markets: Markets, quantities: Floats) -> tuple[float, Goal, Clearing]:
    """A shortfall beyond the myopic bids' own in this state gets no refund."""
    data, day_ahead = markets.data, markets.clear_day_ahead(quantities)
    goal = Goal(data, np.zeros(data.period_count))
    if day_ahead.shed.sum() > NOISE:
        goal = Goal.beside(markets.clear_day_ahead(myopic(data, markets.prices)), data)
        day_ahead = markets.clear_day_ahead(quantities)
    clearing = Clearing(day_ahead, markets.balance(day_ahead))
    return goal.merit(clearing), goal, clearing
