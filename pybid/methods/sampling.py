"""A weighted sample of many scenarios, on which a large case takes most of its steps."""

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.market_data import MarketData

FEWEST = 60  # With fewer scenarios, all are used.
LEAST_SIZE, SHARE = 44, 0.15  # Of the sample, and of the scenarios.


def has_many_scenarios(data: MarketData) -> bool:
    return int(np.count_nonzero(data.probability)) >= FEWEST


def sample_size(scenarios: int) -> int:
    return max(LEAST_SIZE, round(SHARE * scenarios))


def hard_sample(data: MarketData, costs: Floats) -> tuple[Integers, Floats]:
    """Scenarios, and weights that keep their mean unbiased. `costs` are each one's in some clearing.

    The few that shed load decide the bids. So a scenario is the likelier to be taken, the rarer its net
    demand is in any one period, or its cost.
    """
    probability = data.probability
    size = sample_size(int(np.count_nonzero(probability)))
    strain = np.c_[data.scenario_demand.sum(axis=2) - data.scenario_output.sum(axis=2), costs]
    as_hard = np.column_stack([(column >= column[:, None]) @ probability for column in strain.T]).min(axis=1)
    order = np.lexsort((-data.net_demand, as_hard))
    order = order[probability[order] > 0]
    chances = _chances(probability[order] / as_hard[order], size)
    taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    weights = probability[order[taken]] / chances[taken]
    # The certain ones keep their own probability, and the others share the rest.
    drawn = chances[taken] < 1
    weights[drawn] *= (1 - weights[~drawn].sum()) / (weights[drawn].sum() or 1.0)
    return order[taken], weights


def _chances(merit: Floats, size: int) -> Floats:
    """In proportion to `merit`, but at most 1, and summing to `size`."""
    certain = np.zeros(len(merit), bool)
    while True:
        chances = np.where(certain, 1.0, merit * (size - certain.sum()) / (merit[~certain].sum() or 1.0))
        if (chances <= 1).all():
            return chances
        certain = chances >= 1
