"""How much the dearest scenarios count in a search."""

from typing import NamedTuple

import numpy as np

from pybid.arrays import Floats

RISK_LEVEL = 0.9


class Risk(NamedTuple):
    """The *objective* is (1 - weight) times the expected cost, plus weight times the tail's mean cost.

    The *tail* is the dearest (1 - level) of probability. Its mean cost is also called CVaR.
    """

    weight: float = 0.0
    level: float = RISK_LEVEL

    def tail(self, costs: Floats, probability: Floats) -> Floats:
        """Each scenario's part of the tail. No other parts within the probabilities give a higher mean."""
        order = np.argsort(-costs, kind="stable")
        reached = np.minimum(np.cumsum(probability[order]) / (1 - self.level), 1.0)
        return np.diff(reached, prepend=0.0)[np.argsort(order)]

    def tail_cost(self, costs: Floats, probability: Floats) -> float:
        return float(self.tail(costs, probability) @ costs)

    def blend(self, expected_cost: float, tail_cost: float) -> float:
        return (1 - self.weight) * expected_cost + self.weight * tail_cost

    def objective(self, costs: Floats, probability: Floats) -> float:
        return self.blend(float(probability @ costs), self.tail_cost(costs, probability))
