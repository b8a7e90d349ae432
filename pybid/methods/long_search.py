"""`auto` on a large case: descent, and a walk if it is worth its time, on a sample if scenarios are many."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pybid.engines.protocol import Stopped
from pybid.methods.curves import scaled
from pybid.methods.descent import Pace, descend, until_settled
from pybid.methods.markets import Clearing, InfeasibleMarket
from pybid.methods.penalty import Walk, walk
from pybid.methods.period_cuts import PeriodPlanner
from pybid.methods.sampling import hard_sample, has_many_scenarios
from pybid.methods.search import Search

CLIFF_START = 0.8  # The share of the myopic bids from which descent begins, if they shed load.
DESCENT = Pace(steps=22, first_rate=0.25, last_rate=0.005, brisk=True)
CLIFF_DESCENT = Pace(steps=26, first_rate=0.5, last_rate=0.005, brisk=True)
WALK_START, WALK_DESCENT = 0.7, Pace(steps=8, first_rate=0.4, last_rate=0.12, brisk=True)
SAMPLE_DESCENT = Pace(steps=4, first_rate=0.4, last_rate=0.15, brisk=True)
WALK = Walk((8.0, 12.0, 20.0, 100.0, 1e3), most_steps=8, precision=1e-4, near=1.0)
SAMPLE_WALK = Walk(WALK.penalties, most_steps=4, precision=5e-4, near=1.0)


def search_long(search: Search) -> None:
    """The walk takes longer than descent on 20 scenarios, so there it must be asked for, by `evenness=0`."""
    search.begin("descent")
    sheds = is_on_cliff(search)
    if search.goal.evenness == 0:
        _walk_down(search, WALK_DESCENT, WALK)
        if not sheds:
            _descend_gently(search)
    elif has_many_scenarios(search.data):
        _on_sample(search, _walk_down if sheds else _descend_gently)
    elif sheds:
        _descend(search, CLIFF_START, CLIFF_DESCENT)
    else:
        _descend_gently(search)


def is_on_cliff(search: Search) -> bool:
    """Whether in some period a MW more would cost more than its price. Descent does best from below that."""
    markets, data, best = search.markets, search.data, search.best
    day_ahead = markets.clear_day_ahead(best.quantities)
    slope = search.goal.slope(markets, Clearing(day_ahead, best.clearing.balance))[:, data.levers.plants, 0]
    excess = slope - data.period_hours * np.abs(day_ahead.prices[:, data.renewables.bus])
    return bool(((excess * data.forecast_weights).sum(axis=1) > 0).any())


def _descend_gently(search: Search) -> None:
    _descend(search, 1.0, DESCENT)


def _descend(search: Search, start: float, pace: Pace) -> None:
    search.begin("descent")
    search.keep_cuts(
        until_settled(search, descend(search, scaled(search.data, search.best.quantities, start), pace))
    )


def _walk_down(search: Search, pace: Pace = SAMPLE_DESCENT, route: Walk = SAMPLE_WALK) -> None:
    markets = search.markets
    search.begin("descent")
    planner = PeriodPlanner(markets, search.goal)
    with markets.costing_periods():
        for point in descend(search, scaled(search.data, search.best.quantities, WALK_START), pace):
            planner.learn(point)
        search.begin("penalty walk")
        walk(search, planner, search.best.quantities, route)


def _on_sample(search: Search, method: Callable[[Search], None]) -> None:
    """The sample's best bids are then cleared on every scenario, also if the run is cut short."""
    control = search.markets.control
    context, control.context = control.context, control.context + "on a sample, "
    scenarios, weights = hard_sample(search.data, search.best.clearing.balance.costs)
    sample = Search(search.markets.among(scenarios, weights), search.goal.evenness)

    def take_over() -> None:
        control.context = context
        if sample.best is not sample.start:
            with control.finishing(), suppress(InfeasibleMarket):
                search.try_bids(sample.best.quantities)

    try:
        method(sample)
    except Stopped:
        take_over()
        raise
    take_over()
