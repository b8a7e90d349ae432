"""Walks from the planner's schedule to one that the market would choose, by penalising the difference.

With the market's prices held fixed, its duality gap is linear in the schedule. So the planner can minimise
system cost plus a penalty times that gap; clearing the planner's bids then gives new prices. At a large
penalty the gap is 0, and the bids sit exactly on the kink that descent only approaches.
"""

from collections.abc import Iterable

import numpy as np

from pybid.engines.protocol import DayAheadResult
from pybid.methods.cuts import CutPlanner, relative_gap
from pybid.methods.markets import InfeasibleMarket
from pybid.methods.search import Search


def tighten(search: Search, planner: CutPlanner, start: DayAheadResult, penalties: Iterable[float]) -> None:
    """Take one step for each penalty, beginning at the prices of the market outcome `start`."""
    markets, data = search.markets, search.data
    cleared = start
    for penalty in penalties:
        prices = np.maximum(cleared.prices[:, data.renewables.bus], markets.prices[:, :, 0])
        plan = planner.solve(1 / (1 + penalty), penalty / (1 + penalty) * prices).day_ahead
        quantities = np.clip(plan.accepted, 0, data.renewables.capacity[:, None])
        try:
            cleared = markets.clear_day_ahead(quantities)
            if relative_gap(plan.cost, cleared.cost) < 1e-7:
                planner.add(search.try_bids(quantities, cleared).balance)
            else:
                planner.cut_at(plan)
        except InfeasibleMarket:
            planner.cut_at(plan)
