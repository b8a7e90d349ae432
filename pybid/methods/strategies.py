"""Each method as a sequence of steps on a search. The effort follows the case's size, never the clock."""

from contextlib import suppress

import numpy as np

from pybid.errors import InfeasibleError
from pybid.market_data import Floats
from pybid.methods.cuts import CutPlanner, relative_gap
from pybid.methods.descent import descend
from pybid.methods.exact import solve_exactly
from pybid.methods.markets import LARGE, Balance
from pybid.methods.mccormick import solve_mccormick
from pybid.methods.penalty import Walk, walk
from pybid.methods.period_cuts import PeriodPlanner
from pybid.methods.search import Search
from pybid.methods.settings import Settings

# Sizes, in units times periods.
SMALL = 100
MODERATE = 1_000

RISING = (0.1, 0.2, 0.4, 0.8, 2.0, 7.0, 60.0, 1e3, 1e4)
RISING_LATE = (5.0, 8.0, 12.0, 20.0, 100.0, 1e3)
RESTARTS = 12
SKIPPED = "The McCormick LP was skipped: on grids of this size, starting from its bids gains nothing."


def run_auto(search: Search, settings: Settings) -> None:
    size = search.data.size
    if size > SMALL and not settings.whole:
        search.notes.append(SKIPPED)
    else:
        with suppress(InfeasibleError):
            search.try_bids(solve_mccormick(search, settings, [search.best.clearing.balance], 1e-7))
    if size > LARGE:
        _search_long_horizon(search)
        prove_bound(search, settings, [])
        return

    search.begin("descent")
    steps = 12 if size <= SMALL else 3
    cuts = [point.balance for point in descend(search, 0.8 * search.best.quantities, steps, 0.6, 0.3)]
    planner = prove_bound(search, settings, cuts[-2:])
    search.begin("penalty walk")
    precision = 1e-9 if size <= SMALL else 1e-5 if size <= MODERATE else 5e-5
    walk(search, planner, search.best.quantities, Walk(RISING, 40, precision))
    # The cost has many local minima. Other starting prices lead to other ones.
    scales: list[Floats | float] = [1.1, 0.9] if size <= MODERATE else []
    if size <= SMALL:
        scales += list(np.random.default_rng(0).uniform(0, 2, (RESTARTS, *search.best.quantities.shape)))
    for number, scale in enumerate(scales):
        start = np.minimum(scale * search.best.quantities, search.data.renewables.capacity[:, None])
        walk(search, planner, start, Walk(RISING[2 + number // 2 % 4 :], 40, precision))


def _search_long_horizon(search: Search) -> None:
    search.begin("descent")
    planner = PeriodPlanner(search.markets)
    for point in descend(search, 0.7 * search.best.quantities, 8, 0.4, 0.12):
        planner.learn(point)
    search.begin("penalty walk")
    walk(search, planner, search.best.quantities, Walk(RISING_LATE, 8, 1e-4))


def run_descent(search: Search, settings: Settings) -> None:
    search.begin("descent")
    steps = 30 if search.data.size > LARGE else 80
    for _ in descend(search, search.best.quantities, steps, 0.8, 0.02 if search.data.size > SMALL else 1e-4):
        pass
    prove_bound(search, settings, [])


def run_mccormick(search: Search, settings: Settings) -> None:
    cuts = prove_bound(search, settings, []).recent
    tolerance = 1e-7 if search.data.size <= MODERATE else 1e-4 if search.data.size <= LARGE else 1e-3
    search.adopt(solve_mccormick(search, settings, cuts, tolerance))


def run_exact(search: Search, settings: Settings) -> None:
    run_auto(search, settings)  # So that a run which is cut short has good bids to return.
    search.begin("exact MILP")
    solution = solve_exactly(search.data, search.markets.prices, search.markets.control)
    search.try_bids(np.minimum(solution.quantities, search.data.renewables.capacity[:, None]))
    note = f"The MILP's optimum is {solution.objective:,.2f}, also with ten times the big-M."
    if relative_gap(search.best.cost, solution.objective) > 1e-5:
        note += " It settles a tie in the day-ahead market more cheaply than the market does."
    search.notes.append(note)


def prove_bound(search: Search, settings: Settings, cuts: list[Balance]) -> CutPlanner:
    """Bound every bid's cost by stochastic dispatch, solved as closely as the case's size makes worthwhile."""
    search.begin("lower bound")
    size = search.data.size
    slack = 1e-7 if size <= SMALL else 8e-4 if size <= LARGE else 2e-2
    planner = CutPlanner(search.markets)
    for balance in [*cuts, search.best.clearing.balance]:
        planner.add(balance)
    for latest in planner.rounds(search.best.clearing):
        search.raise_bound(latest.bound)
        # Go further while the bound could still rise enough to meet the user's tolerance.
        reachable = relative_gap(search.best.cost, latest.best.cost) < (settings.tolerance or -np.inf)
        if latest.gap <= (1e-7 if reachable else slack):
            break
    return planner


STRATEGIES = {"auto": run_auto, "descent": run_descent, "mccormick": run_mccormick, "exact": run_exact}
