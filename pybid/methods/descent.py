"""Adam steps on the bid quantities, along the slope of the true expected cost."""

from collections.abc import Iterator

import numpy as np

from pybid.market_data import Floats
from pybid.methods.markets import Clearing, InfeasibleMarket
from pybid.methods.search import Search

MOMENTUM, MEMORY = 0.6, 0.6
LEAST_SPREAD = 0.02  # Of capacity: a plant with a certain output may still have to bid something else.


def descend(search: Search, start: Floats, steps: int, rate: float, last_rate: float) -> Iterator[Clearing]:
    """Clear `start` and `steps` points after it. A rate is a step in standard deviations of output."""
    data = search.data
    capacity = data.renewables.capacity[:, None]
    variance = np.tensordot(data.probability, (data.scenario_output - data.mean_output) ** 2, axes=1)
    spread = np.maximum(np.sqrt(variance)[:, :, None], LEAST_SPREAD * capacity)
    quantities, mean, square = start, np.zeros_like(start), np.zeros_like(start)
    for step, size in enumerate(np.geomspace(rate, last_rate, steps + 1), start=1):
        try:
            clearing = search.try_bids(quantities)
        except InfeasibleMarket:
            quantities = (quantities + search.best.quantities) / 2
            continue
        slope = search.markets.day_ahead.bid_slope(clearing.balance.slopes.sum(axis=0))
        yield clearing
        mean = MOMENTUM * mean + (1 - MOMENTUM) * slope
        square = MEMORY * square + (1 - MEMORY) * slope**2
        direction = mean / (1 - MOMENTUM**step) / (np.sqrt(square / (1 - MEMORY**step)) + 1e-6)
        # What the market leaves unaccepted has no slope, and would hide the slope of the rest.
        quantities = np.minimum(quantities, clearing.day_ahead.accepted)
        quantities = np.clip(quantities - size * spread * direction, 0, capacity)
