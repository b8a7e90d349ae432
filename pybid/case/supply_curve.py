"""Segment prices from the conventional units' supply curve, as the paper chooses its six."""

import math

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.case.case import Case

CAPACITY_SHARES = (0.2, 0.4, 0.6, 0.8)
ABOVE_DEAREST = 1.1


def supply_curve_prices(case: Case) -> Floats:
    """0, the costs at each fifth of capacity, and a price above every cost.

    They are in whole cents, as markets take them. None repeats or is negative.
    """
    units, steps = case.generators, case.cost_curves
    first = units["cost"].reset_index().assign(output=0.0)
    blocks = pd.concat([first, steps] if len(steps) else [first], ignore_index=True)
    most = blocks["generator"].map(units["p_max"].clip(lower=0))
    blocks = blocks.assign(output=blocks["output"].clip(0, most)).sort_values(
        ["output", "cost"], kind="stable"
    )
    sizes = blocks.groupby("generator")["output"].shift(-1).fillna(most) - blocks["output"]
    blocks = blocks.assign(size=sizes).sort_values("cost", kind="stable")
    cost, capacity = blocks["cost"].to_numpy(), blocks["size"].cumsum().to_numpy()
    marginal = np.searchsorted(capacity, np.multiply(CAPACITY_SHARES, capacity[-1] * (1 - 1e-12)))
    highest = math.floor(ABOVE_DEAREST * max(cost[-1] + _most_shift(case), 0)) + 1
    return np.unique([0.0, *np.maximum(cost[marginal], 0).round(2), highest])


def _most_shift(case: Case) -> float:
    """The most by which a period's cost raises a unit's curve."""
    rows = case.generator_periods
    shifts = rows["cost"].to_numpy() - case.generators["cost"].reindex(rows["generator"]).to_numpy()
    return float(np.nanmax(shifts, initial=0))
