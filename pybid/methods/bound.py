"""The lower bound on every bid's cost: stochastic dispatch, solved as closely as the case's size allows."""

from collections.abc import Iterable
from itertools import chain, repeat

import numpy as np

from pybid.methods.cuts import CutPlanner, Round, relative_gap
from pybid.methods.markets import LARGE, MODERATE, SMALL, by_size
from pybid.methods.mean_cuts import mean_cut_rounds
from pybid.methods.sampling import has_many_scenarios
from pybid.methods.search import KEPT_CUTS, Search
from pybid.methods.settings import Settings

EXACT = 1e-7
BOUND_SLACKS = {SMALL: EXACT, LARGE: 8e-4, np.inf: 2e-2}  # By size: how far below stochastic dispatch.
FIRST_SLACK, LATER_SLACK = 1e-2, 1.6e-2  # For means of cuts. The second round gains by far the most.
WORST_SLACK = 2.5e-2  # If they leave more, the planner gets the cuts one by one.
DEVICE_SLACK = 5e-3  # Storage links the periods, which makes the planner slow.


def prove_bound(search: Search, settings: Settings) -> None:
    """A large case gets a planner with many cuts only if their mean leaves too wide a gap."""
    if search.data.size > LARGE and not search.proven:
        search.begin("lower bound")
        best = search.best.clearing
        cuts = [*search.cuts, best.balance]
        later = WORST_SLACK if has_many_scenarios(search.data) else LATER_SLACK
        rounds = mean_cut_rounds(search.markets, search.goal, best, cuts)
        latest = _raise_bound(search, settings, rounds, chain([FIRST_SLACK], repeat(later)))
        search.cuts = cuts[-KEPT_CUTS:]
        search.proven = latest.gap <= _slack(search, settings, latest, WORST_SLACK)
    if search.data.size <= LARGE or not search.proven:
        bounding_planner(search, settings)


def bounding_planner(search: Search, settings: Settings) -> CutPlanner:
    search.begin("lower bound")
    planner = CutPlanner(search.markets, search.goal)
    for balance in [*search.cuts, search.best.clearing.balance]:
        planner.add(balance)
    search.cuts = planner.recent
    if not search.proven:  # A planner has every lever already, so choosing more of them leaves its bound.
        slack = by_size(search.data, BOUND_SLACKS)
        if search.data.size > MODERATE and search.data.levers.trades.any():
            slack = max(slack, DEVICE_SLACK)
        _raise_bound(search, settings, planner.rounds(search.best.clearing), repeat(slack))
    search.proven = True
    return planner


def _raise_bound(
    search: Search, settings: Settings, rounds: Iterable[Round], slacks: Iterable[float]
) -> Round:
    for latest, slack in zip(rounds, slacks, strict=False):
        search.raise_bound(latest.bound)
        if latest.gap <= _slack(search, settings, latest, slack):
            break
    return latest


def _slack(search: Search, settings: Settings, latest: Round, usual: float) -> float:
    """Go further while the bound could still rise enough to meet the user's tolerance."""
    reachable = relative_gap(search.best.cost, latest.best.cost) < (settings.tolerance or -np.inf)
    return EXACT if reachable else usual
