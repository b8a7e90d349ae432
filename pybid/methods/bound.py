"""The lower bound on every bid's cost: stochastic dispatch, solved as closely as the case's size allows."""

from collections.abc import Iterable

import numpy as np

from pybid.methods.cuts import CutPlanner, Round, relative_gap
from pybid.methods.markets import LARGE, MODERATE, SMALL, by_size
from pybid.methods.mean_cuts import mean_cut_rounds
from pybid.methods.search import Search
from pybid.methods.settings import Settings

EXACT = 1e-7
BOUND_SLACKS = {SMALL: EXACT, LARGE: 8e-4, np.inf: 2e-2}  # By size: how far below stochastic dispatch.
MEAN_CUT_SLACK = 1e-2  # Its rounds cost less, so they aim closer.
DEVICE_SLACK = 5e-3  # Storage links the periods, which makes the planner slow.
KEPT_CUTS = 2  # The last clearings, whose cuts start a planner off.


def prove_bound(search: Search, settings: Settings) -> None:
    """A large case gets a planner with many cuts only if their mean leaves too wide a gap."""
    if search.data.size > LARGE and not search.proven:
        search.begin("lower bound")
        best = search.best.clearing
        cuts = [*search.cuts, best.balance]
        rounds = mean_cut_rounds(search.markets, search.goal, best, cuts)
        latest = _raise_bound(search, settings, rounds, MEAN_CUT_SLACK)
        search.cuts = cuts[-KEPT_CUTS:]
        search.proven = latest.gap <= _slack(search, settings, latest, BOUND_SLACKS[np.inf])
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
        _raise_bound(search, settings, planner.rounds(search.best.clearing), slack)
    search.proven = True
    return planner


def _raise_bound(search: Search, settings: Settings, rounds: Iterable[Round], slack: float) -> Round:
    for latest in rounds:
        search.raise_bound(latest.bound)
        if latest.gap <= _slack(search, settings, latest, slack):
            break
    return latest


def _slack(search: Search, settings: Settings, latest: Round, usual: float) -> float:
    """Go further while the bound could still rise enough to meet the user's tolerance."""
    reachable = relative_gap(search.best.cost, latest.best.cost) < (settings.tolerance or -np.inf)
    return EXACT if reachable else usual
