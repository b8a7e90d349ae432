"""The lower bound of a large case, from one cut at a time.

Any mean of cuts is a cut. A lone cut is only a price on the schedule, so the planner stays as sparse as the
day-ahead market, where two dense rows that bind make each of its steps several times slower. Cuts at good
bids make a poor bound, since scarcity in real time there seems to reward every unit that could be committed.
So the schedule is moved a little towards the planner's, time after time, and the cuts there are averaged.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pybid.engines.protocol import Planner
from pybid.methods.cuts import Round, between
from pybid.methods.goal import Goal
from pybid.methods.markets import Balance, Clearing, InfeasibleMarket, Markets
from pybid.methods.sampling import hard_sample, has_many_scenarios

STEP, LONG_STEP = 0.14, 0.25  # The second is for many scenarios, whose rounds are dear.
MOST_CUTS = 5
EASY_EVERY = 3  # Rounds. The easy scenarios' cuts change little.
FAR = 0.03  # A first solution with a wider gap is a worse start for the next solve than none.


def mean_cut_rounds(markets: Markets, goal: Goal, start: Clearing, cuts: list[Balance]) -> Iterator[Round]:
    """The planner allows `start`. `cuts` give the first direction, and gain new ones of all scenarios."""
    planner, parts = _planner(markets, goal), _parts(markets, start)
    best, schedule, bound = start, start.day_ahead, -np.inf
    found: list[list[Balance]] = [[] for _ in parts]
    for number in range(MOST_CUTS + 1):
        used = found if number else [cuts]
        planner.price_schedule(sum(np.mean([cut.slopes.sum(axis=0) for cut in own], axis=0) for own in used))
        plan = planner.solve()
        constant = sum(np.mean([cut.constants.sum() for cut in own]) for own in used)
        bound = max(bound, plan.objective + float(constant))
        yield (latest := Round(bound, best, best.cost))
        if number == MOST_CUTS:
            return
        if number == 0 and latest.gap > FAR:
            planner = _planner(markets, goal)
        schedule = between(schedule, plan.day_ahead, STEP if len(parts) == 1 else LONG_STEP)
        try:
            for part, own in zip(parts[: 1 if number % EASY_EVERY else None], found, strict=False):
                own.append(part.balance(schedule))
        except InfeasibleMarket:
            return
        if len(parts) == 1:
            cuts.append(found[0][-1])
            best = min(best, Clearing(schedule, cuts[-1]), key=lambda clearing: clearing.cost)


def _parts(markets: Markets, start: Clearing) -> list[Markets]:
    """Many scenarios are split into hard and easy ones. Their cuts add up, wherever each was taken."""
    data = markets.data
    if not has_many_scenarios(data):
        return [markets]
    hard, _ = hard_sample(data, start.balance.costs)
    easy = np.setdiff1d(np.arange(data.scenario_count), hard)
    return [markets.among(part, data.probability[part]) for part in (hard, easy)]


def _planner(markets: Markets, goal: Goal) -> Planner:
    limits = replace(goal.limits, forecast=None)  # Rows for departures would triple the time.
    return markets.engine.planner(markets.prices, limits, None, 0, markets.congested)
