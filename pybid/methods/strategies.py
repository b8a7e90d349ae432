"""Each method as a sequence of steps on a search. The effort follows the case's size, never the clock."""

from contextlib import suppress

import numpy as np

from pybid.errors import InfeasibleError
from pybid.methods.cuts import CutPlanner, relative_gap
from pybid.methods.derate import Derates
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
RISING_SLOWLY = (0.4, 0.8, 1.5, 2.5, 4.0, 7.0, 12.0, 20.0, 60.0, 1e3)
RISING_LATE = (8.0, 12.0, 20.0, 100.0, 1e3)
RESTARTS = 12
SKIPPED = "The McCormick LP was skipped: on grids of this size, it has gained about 0.01% at most."


def run_auto(search: Search, settings: Settings) -> None:
    size = search.data.size
    if size > SMALL and not settings.whole:
        search.notes.append(SKIPPED)
    else:
        with suppress(InfeasibleError):
            search.try_bids(solve_mccormick(search, settings, [search.best.clearing.balance], 1e-7))
    if size <= SMALL:
        _search_small(search, settings)
    elif size <= MODERATE:
        _search_moderate(search, settings)
    elif size <= LARGE:
        _search_large(search, settings)
    else:
        _search_long_horizon(search, settings)


def _search_small(search: Search, settings: Settings) -> None:
    """The cost has many local minima, and other starting prices lead to other ones."""
    search.begin("descent")
    cuts = [point.balance for point in descend(search, search.best.quantities, 12, 0.6, 0.2)]
    planner = prove_bound(search, settings, cuts[-2:])
    search.begin("penalty walk")
    scales = np.random.default_rng(0).uniform(0, 2, (RESTARTS, *search.best.quantities.shape))
    for number, scale in enumerate([1.0, 1.1, 0.9, *scales]):
        start = np.minimum(scale * search.best.quantities, search.data.renewables.capacity[:, None])
        walk(search, planner, start, Walk(RISING[number % 6 :], 40, 1e-9))


def _search_moderate(search: Search, settings: Settings) -> None:
    """Lowering the penalty again lets the walk leave a local minimum."""
    planner = prove_bound(search, settings, [])
    search.begin("penalty walk")
    for rung in (0, 2, 3):
        walk(search, planner, search.best.quantities, Walk(RISING[rung:], 40, 1e-5))


def _search_large(search: Search, settings: Settings) -> None:
    """A few steps of descent give good bids early, and spare the bound as many rounds as they take."""
    search.begin("descent")
    cuts = [point.balance for point in descend(search, 0.8 * search.best.quantities, 3, 0.6, 0.3)]
    planner = prove_bound(search, settings, cuts[-2:])
    search.begin("penalty walk")
    walk(search, planner, search.best.quantities, Walk(RISING_SLOWLY, 20, 5e-5, near=1e-3))


def _search_long_horizon(search: Search, settings: Settings) -> None:
    search.begin("descent")
    planner = PeriodPlanner(search.markets)
    for point in descend(search, 0.7 * search.best.quantities, 8, 0.4, 0.12):
        planner.learn(point)
    search.begin("penalty walk")
    walk(search, planner, search.best.quantities, Walk(RISING_LATE, 8, 1e-4, near=1.0))
    prove_bound(search, settings, [])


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


def run_derate(search: Search, settings: Settings) -> None:
    search.derate = 1.0
    search.begin("flat derate")
    derates = Derates(search.markets)
    share = derates.best(search.data.probability)
    with search.markets.control.finishing():
        search.adopt(derates.bids(share))
    search.derate = share
    prove_bound(search, settings, [])


def run_exact(search: Search, settings: Settings) -> None:
    run_auto(search, settings)  # So that a run which is cut short has good bids to return.
    search.begin("exact MILP")
    solution = solve_exactly(search.data, search.markets.prices, search.best.cost, search.markets.control)
    search.try_bids(np.minimum(solution.quantities, search.data.renewables.capacity[:, None]))
    note = f"The MILP's optimum is {solution.objective:,.2f}, also with ten times the big-M."
    if relative_gap(search.best.cost, solution.objective) > 1e-5:
        note += " It settles a tie in the day-ahead market more cheaply than the market does."
    search.notes.append(note)


def prove_bound(search: Search, settings: Settings, cuts: list[Balance]) -> CutPlanner:
    """Bound every bid's cost by stochastic dispatch, solved as closely as the case's size allows."""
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


STRATEGIES = {
    "auto": run_auto,
    "descent": run_descent,
    "mccormick": run_mccormick,
    "exact": run_exact,
    "derate": run_derate,
}
