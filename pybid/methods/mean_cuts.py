"""The lower bound of a large case, from one cut at a time.

Any mean of cuts is a cut. A lone cut is only a price on the schedule, so the planner stays as sparse as the
day-ahead market, where two dense rows that bind make each of its steps several times slower. Cuts at good
bids make a poor bound, since scarcity in real time there seems to reward every unit that could be committed.
So the schedule is moved a little towards the planner's, time after time, and the cuts there are averaged.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import Planner
from pybid.methods.cuts import Round, between
from pybid.methods.goal import Goal
from pybid.methods.markets import Balance, Clearing, InfeasibleMarket, Markets
from pybid.methods.sampling import hard_sample, has_many_scenarios

STEP, LONG_STEP = 0.14, 0.25  # The second is for many scenarios, whose easy ones stay behind.
MOST_CUTS = 5
FAR = 0.03  # A first solution with a wider gap is a worse start for the next solve than none.


def mean_cut_rounds(markets: Markets, goal: Goal, start: Clearing, cuts: list[Balance]) -> Iterator[Round]:
    """The planner allows `start`. `cuts` give the first direction, and gain new ones of all scenarios."""
    planner, (moving, easy) = _planner(markets, goal), _parts(markets, start)
    best, schedule, bound = start, start.day_ahead, -np.inf
    used, fixed = [_mean(cuts)], []
    own: list[Balance] = []
    for number in range(MOST_CUTS + 1):
        planner.price_schedule(np.sum([slope for _, slope in used], axis=0))
        plan = planner.solve()
        bound = max(bound, plan.objective + sum(constant for constant, _ in used))
        yield (latest := Round(bound, best, best.cost))
        if number == MOST_CUTS:
            return
        if number == 0 and latest.gap > FAR:
            planner = _planner(markets, goal)
        if number == 0 and easy is not None:
            fixed = [_mean([easy.balance(schedule)])]
        schedule = between(schedule, plan.day_ahead, STEP if easy is None else LONG_STEP)
        try:
            own.append(moving.balance(schedule))
        except InfeasibleMarket:
            return
        used = [_mean(own), *fixed]
        if easy is None:
            cuts.append(own[-1])
            best = min(best, Clearing(schedule, own[-1]), key=lambda clearing: clearing.cost)


def _mean(cuts: list[Balance]) -> tuple[float, Floats]:
    """Its constant and slope, over all groups."""
    constant = np.mean([cut.constants.sum() for cut in cuts])
    return float(constant), np.mean([cut.slopes.sum(axis=0) for cut in cuts], axis=0)


def _parts(markets: Markets, start: Clearing) -> tuple[Markets, Markets | None]:
    """Many scenarios are split into hard and easy ones, whose cuts add up wherever each was taken.

    The easy ones' cost is nearly linear, so their cut at the start will do. The tail has no such parts.
    """
    data = markets.data
    if data.risk.weight or not has_many_scenarios(data):
        return markets, None
    hard, _ = hard_sample(data, start.balance.costs)
    easy = np.setdiff1d(np.arange(data.scenario_count), hard)
    return markets.among(hard, data.probability[hard]), markets.among(easy, data.probability[easy])


def _planner(markets: Markets, goal: Goal) -> Planner:
    limits = replace(goal.limits, forecast=None)  # Rows for departures would triple the time.
    return markets.engine.planner(markets.prices, limits, None, 0, markets.congested)
