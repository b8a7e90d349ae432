"""One search for a known market: at once or by window, on the scenarios given or on widened ones."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pybid.engines.protocol import Stopped
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.caution import widened
from pybid.methods.exact import refuse_if_large
from pybid.methods.markets import InfeasibleMarket
from pybid.methods.rolling import roll
from pybid.methods.search import Bids, GapReached, Search
from pybid.methods.settings import Settings
from pybid.methods.strategies import STRATEGIES, leap, only_polishes

SAME_COST = 1e-10  # A smaller share of a cost is rounding error.
NOT_WIDENED = (
    "A day worse than every scenario would have no feasible dispatch, so the bids do not allow for one. "
    "Look for negative demand that a line can barely carry away."
)


def rolls(data: MarketData, settings: Settings) -> bool:
    return settings.window is not None and settings.window < data.period_count


def run_search(search: Search, settings: Settings) -> None:
    if settings.widen:
        try:
            return _search_widened(search, settings)
        except InfeasibleMarket:
            search.notes.append(NOT_WIDENED)
    if rolls(search.data, settings):
        _search_by_window(search, settings)
    else:
        _search_at_once(search, settings)


def _search_widened(search: Search, settings: Settings) -> None:
    markets = search.markets
    wide = Search(markets.like(widened(search.data)), settings.evenness, settings.tolerance)

    def take_over() -> None:
        with markets.control.finishing():
            if search.adopt_if_feasible(wide.best.quantities):
                search.derate, search.quantity_scale = wide.derate, wide.quantity_scale
                search.relaxed_cost = wide.relaxed_cost
                search.notes += wide.notes

    try:
        with suppress(GapReached):
            run_search(wide, replace(settings, widen=False))
    except Stopped:
        take_over()
        raise
    take_over()


def _search_at_once(search: Search, settings: Settings) -> None:
    """The plants alone first, so that more levers never give a dearer answer."""
    chosen, plants = search.data.chosen, frozenset({"renewables"})
    if plants <= chosen:
        search.choose(plants)
        try:
            _search_plants(search, settings)
        finally:
            search.choose(chosen)
    if chosen != plants:
        _search_jointly(search, settings)


def _search_plants(search: Search, settings: Settings) -> None:
    markets, levers = search.markets, search.data.levers
    if settings.method == "auto" and (markets.prices[:, levers.plants] < 0).any():
        # What a price of 0 achieves, a lower one can too. Searching there first makes sure of it.
        from_zero = levers.prices(np.maximum(markets.prices[:, levers.plants], 0))
        first = Search(markets.like(search.data, from_zero), settings.evenness)
        STRATEGIES["auto"](first, replace(settings, tolerance=None))
        search.try_bids(first.accepted)
    STRATEGIES[settings.method](search, settings)


def _search_jointly(search: Search, settings: Settings) -> None:
    before, paper = search.best, (search.relaxed_cost, search.quantity_scale)
    if settings.method != "mccormick" or "renewables" in search.data.chosen:
        search.ceiling = before.cost + SAME_COST * abs(before.cost)
    else:
        search.ceiling = np.inf
    try:
        search.adopt(search.markets.listed(before.quantities))
        if settings.method != "mccormick" and not only_polishes(search.data):
            leap(search)
        STRATEGIES[settings.method](search, settings)
    except InfeasibleError:  # The McCormick box may hold no outcome.
        if settings.method != "mccormick" or "renewables" not in search.data.chosen:
            raise
    finally:
        if search.best.cost > search.ceiling:
            search.best, (search.relaxed_cost, search.quantity_scale) = before, paper


def _search_by_window(search: Search, settings: Settings) -> None:
    markets, control = search.markets, search.markets.control
    own_settings = replace(settings, tolerance=None)

    def solve(part: MarketData, span: slice) -> Bids:
        if settings.method == "exact":
            refuse_if_large(part)
        found = Search(markets.like(part, markets.prices[span]), settings.evenness)
        _search_at_once(found, own_settings)
        return found.best

    assert settings.window is not None
    joined = search.best.quantities.copy()
    search.begin("rolling windows")
    try:
        roll(search.data, joined, settings.window, settings.lookahead, control, solve)
    except Stopped:
        if not np.array_equal(joined, search.best.quantities):
            search.notes.append("The windows that were not finished keep the myopic bids.")
            with control.finishing():
                search.try_bids(joined)
        raise
    with control.finishing():
        search.adopt(joined)
    # No window sees all of a store's limits, so it may be unable to follow all that they bid together.
    taken, plants = search.accepted, search.data.levers.plants
    taken[:, plants] = search.best.quantities[:, plants]
    search.best = replace(search.best, quantities=taken)
    dearer = search.best.cost - search.start.cost > SAME_COST * abs(search.start.cost)
    if settings.method != "mccormick" and dearer:
        search.best = search.start
        search.notes.append("The joined bids cost more than the myopic ones, so those are returned.")
