"""Walks from the planner's schedule to one that the market would choose, by penalising the difference.

Call the market's objective at a schedule F, and its optimum on the bids that the schedule implies F*. The
gap F - F* is 0 exactly where the market would choose that schedule. F* is convex in the bids and falls by
each lever's worth for each MW more, so with those prices held fixed the gap is at most F + prices . accepted,
less a constant. The planner minimises its goal plus a penalty times that, and clearing its bids gives new
prices. At a large penalty the gap is 0, and the bids sit exactly on the kink that descent only approaches.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.engines.protocol import DayAheadResult, Plan
from pybid.methods.curves import chosen_bids
from pybid.methods.cuts import CutPlanner, relative_gap
from pybid.methods.goal import NOISE
from pybid.methods.markets import InfeasibleMarket
from pybid.methods.period_cuts import PeriodPlanner
from pybid.methods.search import Search

NO_GAP = 1e-8
DAMPED_BELOW = 3.0  # At a lower penalty prices swing from step to step, so they are averaged.


@dataclass(frozen=True)
class Walk:
    penalties: Sequence[float]  # The next is taken whenever a gap is left.
    most_steps: int
    precision: float  # A smaller relative gain is not worth another step.
    near: float = 1e-4  # Bids that leave a smaller gap are cleared in real time, which refines the cuts.


def walk(search: Search, planner: CutPlanner | PeriodPlanner, start: Floats, route: Walk) -> None:
    """Begin at the prices that the bids `start` clear at."""
    markets, data = search.markets, search.data
    try:
        prices = _worth(search, markets.clear_day_ahead(start))
    except InfeasibleMarket:
        return
    rung, barred = 0, np.zeros(prices.shape, bool)
    for _ in range(route.most_steps):
        penalty = route.penalties[min(rung, len(route.penalties) - 1)]
        # The day-ahead cost is in both the goal and F. Dividing by 1 + penalty leaves its weight at 1.
        weight = 1 / (1 + penalty)
        charge = penalty / (1 + penalty) * prices
        plan = _plan(search, planner, weight, charge, barred)
        planned = plan.day_ahead
        paid = data.period_hours * np.sum(charge * planned.accepted[:, :, 0])
        estimate = planned.cost + (plan.objective - planned.cost - paid) / weight  # The goal alone.
        promising = relative_gap(search.merit, estimate) > route.precision
        quantities = chosen_bids(data, planned.accepted)
        try:
            cleared = markets.clear_day_ahead(quantities)
            gap = (_offered_cost(search, planned) - _offered_cost(search, cleared)) / max(
                abs(planned.cost), 1.0
            )
            if gap < route.near and promising:
                planner.learn(search.try_bids(quantities, cleared))
        except InfeasibleMarket:
            planner.cut_at(planned)
            rung += 1
            continue
        latest = _worth(search, cleared)
        if gap > NO_GAP:
            rung += 1
        elif not promising:
            return
        prices = (prices + latest) / 2 if penalty < DAMPED_BELOW and gap > NO_GAP else latest


def _plan(
    search: Search, planner: CutPlanner | PeriodPlanner, weight: float, charge: Floats, barred: Flags
) -> Plan:
    """Even bids never sell and buy at once. Where a device would, its smaller side is `barred`, in place.

    A side is allowed again once the other has fallen to 0.
    """
    data, evenness = search.data, search.goal.evenness
    while True:
        plan = planner.solve(weight, charge + barred * data.value_of_lost_load, weight * evenness)
        own = plan.day_ahead.accepted[:, :, 0]
        other = data.levers.opposed(own)
        smaller = (own > NOISE) & (other > NOISE) & ~barred & (own <= other) & (evenness > 0)
        if not smaller.any():
            barred &= other > NOISE
            return plan
        barred |= smaller


def _worth(search: Search, cleared: DayAheadResult) -> Floats:
    """What a MWh of each lever is worth to the market. One that is fixed or not taken counts at its price."""
    prices, worth = search.markets.prices[:, :, 0], search.data.worth(cleared.prices, cleared.device_prices)
    return np.where(search.data.levers.free, np.maximum(worth, prices), prices)


def _offered_cost(search: Search, day_ahead: DayAheadResult) -> float:
    """The day-ahead market's own objective."""
    return day_ahead.cost + search.data.period_hours * float(
        np.sum(search.markets.prices * day_ahead.accepted)
    )
