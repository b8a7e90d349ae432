"""The simple rule to beat: every plant offers one share of its mean output."""

import numpy as np

from pybid.market_data import Floats
from pybid.methods.curves import pad
from pybid.methods.markets import InfeasibleMarket, Markets

STEPS = 20


def without_noise(cost: float) -> float:
    """Rounded, so that the solver's last digits cannot settle a tie between two rules."""
    return float(f"{cost:.9g}")


class Derates:
    """Clears each share once, and keeps its cost by scenario. So other weights cost little."""

    def __init__(self, markets: Markets) -> None:
        self._markets = markets
        self._costs: dict[int, Floats | None] = {}

    def bids(self, share: float, mean: Floats | None = None) -> Floats:
        mean = self._markets.data.mean_output if mean is None else mean
        return pad(share * mean[:, :, None], self._markets.prices)

    def best(self, weights: Floats) -> float:
        """The cheapest tenth, or the twentieth on either side of it. A tie goes to the larger share."""

        def cost(step: int) -> float:
            costs = self._clear(step)
            return np.inf if costs is None else without_noise(float(weights @ costs))

        coarse = min(range(STEPS, -1, -2), key=cost)
        return min(range(min(coarse + 1, STEPS), max(coarse - 2, -1), -1), key=cost) / STEPS

    def _clear(self, step: int) -> Floats | None:
        if step not in self._costs:
            try:
                clearing = self._markets.clear(self.bids(step / STEPS))
                self._costs[step] = clearing.day_ahead.cost + clearing.balance.costs
            except InfeasibleMarket:
                self._costs[step] = None
        return self._costs[step]
