"""Segment prices from the conventional units' supply curve, as the paper chooses its six."""

import math

import numpy as np

from pybid.arrays import Floats
from pybid.case.case import Case

CAPACITY_SHARES = (0.2, 0.4, 0.6, 0.8)
ABOVE_DEAREST = 1.1


def supply_curve_prices(case: Case) -> Floats:
    """0, the costs at each fifth of capacity, and a price above every cost.

    They are in whole cents, as markets take them. None repeats or is negative.
    """
    units = case.generators.sort_values("cost", kind="stable")
    cost, capacity = units["cost"].to_numpy(), units["p_max"].clip(lower=0).cumsum().to_numpy()
    marginal = np.searchsorted(capacity, np.multiply(CAPACITY_SHARES, capacity[-1] * (1 - 1e-12)))
    highest = math.floor(ABOVE_DEAREST * max(cost[-1], 0)) + 1
    return np.unique([0.0, *np.maximum(cost[marginal], 0).round(2), highest])
