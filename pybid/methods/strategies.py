"""Each method as a sequence of steps on a search."""

from pybid.methods.cuts import CutPlanner
from pybid.methods.descent import descend
from pybid.methods.mccormick import solve_mccormick
from pybid.methods.penalty import tighten
from pybid.methods.search import Search
from pybid.methods.settings import Settings


def run_auto(search: Search, settings: Settings) -> None:
    planner = CutPlanner(search.markets)
    planner.add(search.best.clearing.balance)
    for clearing in descend(search, 0.7 * search.best.quantities, 4, 0.6, 0.3):
        planner.add(clearing.balance)
    for latest in planner.rounds(search.best.clearing):
        search.raise_bound(latest.bound)
        if latest.gap < 5e-4:
            break
    tighten(search, planner, search.best.clearing.day_ahead, (0.5, 1, 2, 4, 8, 16, 50, 200, 1000, 1000))


def run_mccormick(search: Search, settings: Settings) -> None:
    search.try_bids(solve_mccormick(search, settings, [search.best.clearing.balance]))


STRATEGIES = {"auto": run_auto, "descent": run_auto, "mccormick": run_mccormick}
