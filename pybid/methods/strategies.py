"""Each method as a sequence of steps on a search. The effort follows the case's size, never the clock."""

from contextlib import suppress

import numpy as np

from pybid.errors import InfeasibleError
from pybid.methods.curves import chosen_bids, flat, scaled
from pybid.methods.cuts import CutPlanner, relative_gap
from pybid.methods.derate import Derates
from pybid.methods.descent import Pace, descend
from pybid.methods.device_steps import DeviceSteps
from pybid.methods.exact import solve_exactly
from pybid.methods.markets import LARGE, MODERATE, SMALL, Balance, by_size
from pybid.methods.mccormick import adopt_best_box, record, solve_box
from pybid.methods.penalty import Walk, walk
from pybid.methods.period_cuts import PeriodPlanner
from pybid.methods.search import Search
from pybid.methods.settings import Settings

EXACT = 1e-7
BOUND_SLACKS = {SMALL: EXACT, LARGE: 8e-4, np.inf: 2e-2}  # By size: how far below stochastic dispatch.
PLAIN_DESCENTS = {
    SMALL: Pace(steps=80, first_rate=0.8, last_rate=1e-4),
    LARGE: Pace(steps=80, first_rate=0.8, last_rate=0.02),
    np.inf: Pace(steps=30, first_rate=0.8, last_rate=0.02),
}
KEPT_CUTS = 2  # A descent's last clearings, whose cuts start the planner off.

# `auto` by size. A start is the share of the best bids so far from which descent begins.
PENALTIES = (0.1, 0.2, 0.4, 0.8, 2.0, 7.0, 60.0, 1e3, 1e4)
SMALL_DESCENT = Pace(steps=12, first_rate=0.6, last_rate=0.2)
SMALL_WALKS = [Walk(PENALTIES[first:], most_steps=40, precision=1e-9) for first in range(6)]
NEAR_STARTS, RANDOM_STARTS = (1.0, 1.1, 0.9), 12
MODERATE_WALKS = [Walk(PENALTIES[first:], most_steps=40, precision=1e-5) for first in (0, 2, 3)]
LARGE_START, LARGE_DESCENT = 0.8, Pace(steps=3, first_rate=0.6, last_rate=0.3)
LARGE_WALK = Walk(
    (0.4, 0.8, 1.5, 2.5, 4.0, 7.0, 12.0, 20.0, 60.0, 1e3), most_steps=20, precision=5e-5, near=1e-3
)
LONG_START, LONG_DESCENT = 0.7, Pace(steps=8, first_rate=0.4, last_rate=0.12)
# Storage links the periods, which makes the planner of a large case slower than many steps of descent.
DEVICE_DESCENT = Pace(steps=16, first_rate=0.6, last_rate=0.05)
JOINT_DESCENT = Pace(steps=16, first_rate=0.35, last_rate=0.05)
DEVICE_SLACK = 5e-3
LONG_WALK = Walk((8.0, 12.0, 20.0, 100.0, 1e3), most_steps=8, precision=1e-4, near=1.0)


def run_auto(search: Search, settings: Settings) -> None:
    # On larger grids the McCormick LP takes longer than all the rest, and gains about 0.01% at most.
    if search.data.size <= SMALL or settings.one_piece or settings.quantity_scale == "auto":
        with suppress(InfeasibleError):
            _try_mccormick(search, settings)
    sizes = {SMALL: _search_small, MODERATE: _search_moderate, LARGE: _search_large, np.inf: _search_long}
    joint = search.data.levers.free[search.data.levers.others].any()
    with_devices = joint or search.data.levers.trades.any()
    if with_devices and search.data.size > SMALL:
        search.cuts = _descend(search, *((1.0, JOINT_DESCENT) if joint else (LARGE_START, DEVICE_DESCENT)))
    if not with_devices or search.data.size <= MODERATE:
        by_size(search.data, sizes)(search, settings)


def leap(search: Search) -> None:
    """Try other starts for the devices that are chosen."""
    search.begin("other starts")
    for quantities in DeviceSteps(search.data, one_way=True).leaps(lambda: search.best.quantities[:, :, 0]):
        with suppress(InfeasibleError):
            search.try_bids(quantities[:, :, None])


def _try_mccormick(search: Search, settings: Settings) -> None:
    best, cuts = search.best, [search.best.clearing.balance]
    try:
        if isinstance(settings.quantity_scale, str):
            box = adopt_best_box(search, settings, cuts)
        else:
            box = solve_box(search, settings, settings.quantity_scale, cuts)
    finally:
        search.best = best
    record(search, box)
    search.try_bids(box.quantities)


def _search_small(search: Search, settings: Settings) -> None:
    """The cost has many local minima, and other starting prices lead to other ones."""
    planner = prove_bound(search, settings, _descend(search, 1.0, SMALL_DESCENT))
    search.begin("penalty walk")
    scales = np.random.default_rng(0).uniform(0, 2, (RANDOM_STARTS, *search.data.cap.shape, 1))
    for number, scale in enumerate([*NEAR_STARTS, *scales]):
        start = scaled(search.data, search.best.quantities, scale)
        walk(search, planner, start, SMALL_WALKS[number % len(SMALL_WALKS)])


def _search_moderate(search: Search, settings: Settings) -> None:
    """Lowering the penalty again lets the walk leave a local minimum."""
    planner = prove_bound(search, settings, [])
    search.begin("penalty walk")
    for route in MODERATE_WALKS:
        walk(search, planner, search.best.quantities, route)


def _search_large(search: Search, settings: Settings) -> None:
    """A few steps of descent give good bids early, and spare the bound as many rounds as they take."""
    planner = prove_bound(search, settings, _descend(search, LARGE_START, LARGE_DESCENT))
    search.begin("penalty walk")
    walk(search, planner, search.best.quantities, LARGE_WALK)


def _search_long(search: Search, settings: Settings) -> None:
    search.begin("descent")
    planner = PeriodPlanner(search.markets, search.goal)
    for point in descend(search, scaled(search.data, search.best.quantities, LONG_START), LONG_DESCENT):
        planner.learn(point)
    search.begin("penalty walk")
    walk(search, planner, search.best.quantities, LONG_WALK)


def _descend(search: Search, start: float, pace: Pace) -> list[Balance]:
    search.begin("descent")
    points = descend(search, scaled(search.data, search.best.quantities, start), pace)
    return [point.balance for point in points][-KEPT_CUTS:]


def run_descent(search: Search, settings: Settings) -> None:
    _descend(search, 1.0, by_size(search.data, PLAIN_DESCENTS))


def run_mccormick(search: Search, settings: Settings) -> None:
    cuts = prove_bound(search, settings, []).recent
    if isinstance(settings.quantity_scale, str):
        box = adopt_best_box(search, settings, cuts)
    else:
        box = solve_box(search, settings, settings.quantity_scale, cuts)
        search.adopt(box.quantities)
    record(search, box)


def run_derate(search: Search, settings: Settings) -> None:
    search.derate = 1.0
    search.begin("flat derate")
    share = Derates(search.markets, search.goal).best(search.data.probability)
    with search.markets.control.finishing():
        search.adopt(flat(search.data, search.markets.prices, share))
    search.derate = share


def run_exact(search: Search, settings: Settings) -> None:
    run_auto(search, settings)  # So that a run which is cut short has good bids to return.
    search.begin("exact MILP")
    solution = solve_exactly(search.goal, search.markets.prices, search.merit, search.markets.control)
    search.try_bids(chosen_bids(search.data, solution.quantities))
    note = f"The MILP's optimum is {solution.objective:,.2f}, also with ten times the big-M."
    if relative_gap(search.merit, search.best.cost) > EXACT:
        note += " That includes the charge for unevenness; evenness=0 asks for the cheapest bids."
    if relative_gap(search.merit, solution.objective) > 1e-5:
        note += " It settles a tie in the day-ahead market more cheaply than the market does."
    search.notes.append(note)


def prove_bound(search: Search, settings: Settings, cuts: list[Balance]) -> CutPlanner:
    """Bound every bid's cost by stochastic dispatch, solved as closely as the case's size allows."""
    search.begin("lower bound")
    slack = by_size(search.data, BOUND_SLACKS)
    if search.data.size > MODERATE and search.data.levers.trades.any():
        slack = max(slack, DEVICE_SLACK)
    planner = CutPlanner(search.markets, search.goal)
    for balance in [*search.cuts, *cuts, search.best.clearing.balance]:
        planner.add(balance)
    search.cuts = planner.recent
    if search.proven:  # A planner has every lever already, so choosing more of them leaves its bound.
        return planner
    for latest in planner.rounds(search.best.clearing):
        search.raise_bound(latest.bound)
        # Go further while the bound could still rise enough to meet the user's tolerance.
        reachable = relative_gap(search.best.cost, latest.best.cost) < (settings.tolerance or -np.inf)
        if latest.gap <= (EXACT if reachable else slack):
            break
    search.proven = True
    return planner


STRATEGIES = {
    "auto": run_auto,
    "descent": run_descent,
    "mccormick": run_mccormick,
    "exact": run_exact,
    "derate": run_derate,
}
