"""Stochastic dispatch: the cheapest schedule that a planner could impose."""

from dataclasses import replace

import numpy as np

from pybid.engines.protocol import RealTimeDispatch
from pybid.methods.curves import myopic
from pybid.methods.cuts import CutPlanner
from pybid.methods.goal import Goal
from pybid.methods.markets import Clearing, InfeasibleMarket, Markets


def dispatch_stochastically(
    markets: Markets, one_piece: bool, tolerance: float
) -> tuple[Clearing, list[RealTimeDispatch]]:
    data = markets.data
    # The planner may schedule up to the cap, so if the market cannot clear on that, neither can it.
    try:
        start = markets.clear_day_ahead(myopic(data, markets.prices))
    except InfeasibleMarket:
        start = markets.clear_day_ahead(data.cap[:, :, None])
    planner = CutPlanner(markets, Goal.beside(start, data), one_piece=one_piece)
    best = planner.converge(planner.cut_at(start), tolerance, "stochastic dispatch").best
    # No market chooses this schedule, so no day-ahead prices support it.
    day_ahead = replace(best.day_ahead, prices=np.full(data.demand.shape, np.nan))
    return Clearing(day_ahead, markets.balance(day_ahead)), markets.dispatches()
