"""Each method as a sequence of steps on a search. The effort follows the case's size, never the clock."""

from contextlib import suppress

import numpy as np

from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.bound import EXACT, bounding_planner, prove_bound
from pybid.methods.curves import chosen_bids, flat, scaled
from pybid.methods.cuts import relative_gap
from pybid.methods.derate import Derates
from pybid.methods.descent import Pace, descend, until_settled
from pybid.methods.device_steps import DeviceSteps
from pybid.methods.exact import solve_exactly
from pybid.methods.long_search import search_long
from pybid.methods.markets import LARGE, MODERATE, SMALL, by_size
from pybid.methods.mccormick import adopt_best_box, record, solve_box
from pybid.methods.penalty import Walk, walk
from pybid.methods.search import Search
from pybid.methods.settings import Settings

PLAIN_DESCENTS = {
    SMALL: Pace(steps=80, first_rate=0.8, last_rate=1e-4),
    LARGE: Pace(steps=80, first_rate=0.8, last_rate=0.02),
    np.inf: Pace(steps=30, first_rate=0.8, last_rate=0.02),
}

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
# Storage links the periods, which makes the planner of a large case slower than many steps of descent.
DEVICE_DESCENT = Pace(steps=16, first_rate=0.6, last_rate=0.05)
JOINT_DESCENT = Pace(steps=16, first_rate=0.35, last_rate=0.05)
JOINT_POLISH = Pace(steps=8, first_rate=0.04, last_rate=0.01, brisk=True)


def only_polishes(data: MarketData) -> bool:
    """On a large case, long steps from the plants' best bids cost minutes and do not find their way back."""
    return data.size > LARGE and "renewables" in data.chosen and "reserves" not in data.chosen


def run_auto(search: Search, settings: Settings) -> None:
    # On larger grids the McCormick LP takes longer than all the rest, and gains about 0.01% at most.
    if search.data.size <= SMALL or settings.one_piece or settings.quantity_scale == "auto":
        with suppress(InfeasibleError):
            _try_mccormick(search, settings)
    sizes = {SMALL: _search_small, MODERATE: _search_moderate, LARGE: _search_large, np.inf: _search_long}
    joint = search.data.levers.free[search.data.levers.others].any()
    with_devices = joint or search.data.levers.trades.any()
    if joint and search.data.size > SMALL:
        _descend(search, 1.0, JOINT_POLISH if only_polishes(search.data) else JOINT_DESCENT)
    elif with_devices and SMALL < search.data.size <= LARGE:
        _descend(search, LARGE_START, DEVICE_DESCENT)
    if not with_devices or search.data.size <= MODERATE or (search.data.size > LARGE and not joint):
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
    record(search, box, settings)
    search.try_bids(box.quantities)


def _search_small(search: Search, settings: Settings) -> None:
    """The cost has many local minima, and other starting prices lead to other ones."""
    _descend(search, 1.0, SMALL_DESCENT)
    planner = bounding_planner(search, settings)
    search.begin("penalty walk")
    scales = np.random.default_rng(0).uniform(0, 2, (RANDOM_STARTS, *search.data.cap.shape, 1))
    for number, scale in enumerate([*NEAR_STARTS, *scales]):
        start = scaled(search.data, search.best.quantities, scale)
        walk(search, planner, start, SMALL_WALKS[number % len(SMALL_WALKS)])


def _search_moderate(search: Search, settings: Settings) -> None:
    """Lowering the penalty again lets the walk leave a local minimum."""
    planner = bounding_planner(search, settings)
    search.begin("penalty walk")
    for route in MODERATE_WALKS:
        walk(search, planner, search.best.quantities, route)


def _search_large(search: Search, settings: Settings) -> None:
    """A few steps of descent give good bids early, and spare the bound as many rounds as they take."""
    _descend(search, LARGE_START, LARGE_DESCENT)
    planner = bounding_planner(search, settings)
    search.begin("penalty walk")
    walk(search, planner, search.best.quantities, LARGE_WALK)


def _search_long(search: Search, settings: Settings) -> None:
    search_long(search)


def _descend(search: Search, start: float, pace: Pace) -> None:
    search.begin("descent")
    points = descend(search, scaled(search.data, search.best.quantities, start), pace)
    search.keep_cuts(
        until_settled(search, points) if search.data.size > LARGE and pace is JOINT_DESCENT else points
    )


def run_descent(search: Search, settings: Settings) -> None:
    _descend(search, 1.0, by_size(search.data, PLAIN_DESCENTS))


def run_mccormick(search: Search, settings: Settings) -> None:
    prove_bound(search, settings)
    cuts = search.cuts
    if isinstance(settings.quantity_scale, str):
        box = adopt_best_box(search, settings, cuts)
    else:
        box = solve_box(search, settings, settings.quantity_scale, cuts)
        search.adopt(box.quantities)
    record(search, box, settings)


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


STRATEGIES = {
    "auto": run_auto,
    "descent": run_descent,
    "mccormick": run_mccormick,
    "exact": run_exact,
    "derate": run_derate,
}
