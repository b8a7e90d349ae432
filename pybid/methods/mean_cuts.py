"""The lower bound of a large case, from one cut at a time.

Any mean of cuts is a cut. A lone cut is only a price on the schedule, so the planner stays as sparse as the
day-ahead market, where two dense rows that bind make each of its steps several times slower. Cuts at good
bids make a poor bound, since scarcity in real time there seems to reward every unit that could be committed.
So the schedule is moved a little towards the planner's, time after time, and the cuts there are averaged.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pybid.methods.cuts import Round, between
from pybid.methods.goal import Goal
from pybid.methods.markets import Balance, Clearing, InfeasibleMarket, Markets

STEP = 0.12
MOST_CUTS = 5


def mean_cut_rounds(markets: Markets, goal: Goal, start: Clearing, cuts: list[Balance]) -> Iterator[Round]:
    """The planner allows the schedule of `start`. `cuts` give the first direction, and gain the new ones."""
    limits = replace(goal.limits, forecast=None)  # Rows for departures would triple the time.
    planner = markets.engine.planner(markets.prices, limits, None, 0, markets.congested)
    best, schedule, bound = start, start.day_ahead, -np.inf
    known = len(cuts)
    while True:
        used = cuts[known:] or cuts
        planner.price_schedule(np.mean([cut.slopes.sum(axis=0) for cut in used], axis=0))
        plan = planner.solve()
        bound = max(bound, plan.objective + float(np.mean([cut.constants.sum() for cut in used])))
        yield Round(bound, best, best.cost)
        if len(cuts) == known + MOST_CUTS:
            return
        schedule = between(schedule, plan.day_ahead, STEP)
        try:
            cuts.append(markets.balance(schedule))
        except InfeasibleMarket:
            return
        best = min(best, Clearing(schedule, cuts[-1]), key=lambda clearing: clearing.cost)
