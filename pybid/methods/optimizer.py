"""Runs a method from the myopic bids to its final bids, through time limits and Ctrl-C."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pybid.engines.protocol import Engine, Stopped
from pybid.market_data import Floats, MarketData
from pybid.methods.control import Control
from pybid.methods.curves import complete, pad
from pybid.methods.exact import refuse_if_large
from pybid.methods.markets import Clearing, Markets
from pybid.methods.rolling import roll
from pybid.methods.search import Bids, GapReached, Search, clear_bids
from pybid.methods.settings import Settings
from pybid.methods.strategies import MODERATE, SKIPPED, STRATEGIES, prove_bound
from pybid.methods.validation import Fit, descend_from_derate, validate

SEARCH_SHARE = 0.4  # Of a time limit, when validation is to follow.


def optimize(
    data: MarketData, prices: Floats, settings: Settings, engine: type[Engine], control: Control
) -> Search:
    """Return the finished search. Its best bids have every segment of `prices`."""
    if settings.method == "exact" and not _rolls(data, settings):
        refuse_if_large(data)
    # Only the paper's LP works on every segment; see curves.py.
    searched = prices if settings.method == "mccormick" else prices[:, :, :1]
    markets = Markets(data, searched, engine, control, settings.workers)
    control.show("clearing the myopic bids")
    began = control.seconds
    search = Search(markets, _clear_myopic(markets), settings.tolerance)
    myopic, deadline = search.best, np.inf
    if settings.time_limit is not None:
        # The final bids are cleared afresh, which takes up to as long as the first clearing did.
        slow = _rolls(data, settings) or settings.validate
        deadline = settings.time_limit - (control.seconds - began) * (1.0 if slow else 0.5)
    control.deadline = deadline * (SEARCH_SHARE if settings.validate else 1.0)
    try:
        _run(search, settings)
    except GapReached:
        search.status = "tolerance"
    except Stopped:
        search.status = "time_limit"
    if settings.validate:
        control.deadline = deadline
        validate(search, _fit_for(data, settings))
    control.deadline = np.inf

    search.best = _padded(search.best, prices)
    if search.best.clearing is not myopic.clearing or prices.shape[2] > 1:
        with suppress(Stopped):
            _confirm(search, prices, fill=settings.method != "mccormick")
    if control.take_interrupt():
        search.status = "interrupted"
    if settings.method != "mccormick" and not search.validation and search.best.cost > myopic.cost:
        search.best = _padded(myopic, prices)
    return search


def _rolls(data: MarketData, settings: Settings) -> bool:
    return settings.window is not None and settings.window < data.period_count


def _run(search: Search, settings: Settings) -> None:
    (_search_by_window if _rolls(search.data, settings) else _search_at_once)(search, settings)


def _fit_for(data: MarketData, settings: Settings) -> Fit:
    """How each fold of a validation makes its bids."""
    if settings.method == "derate":
        return lambda _, derated: derated
    if settings.method in ("auto", "descent") and data.size > MODERATE:
        return descend_from_derate

    def fit(training: Markets, derated: Floats) -> Floats:
        markets, context = training.like(training.data), training.control.context
        search = Search(markets, _clear_myopic(markets))
        _run(search, replace(settings, tolerance=None))
        training.control.context = context
        return search.best.clearing.day_ahead.accepted

    return fit


def _clear_myopic(markets: Markets) -> Bids:
    return clear_bids(markets, pad(markets.data.mean_output[:, :, None], markets.prices))


def _search_at_once(search: Search, settings: Settings) -> None:
    markets = search.markets
    if settings.method == "auto" and (markets.prices < 0).any():
        # What a price of 0 achieves, a lower one can too. Searching there first makes sure of it.
        above = markets.like(search.data, np.maximum(markets.prices, 0))
        first = Search(above, _clear_myopic(above))
        STRATEGIES["auto"](first, replace(settings, tolerance=None))
        search.try_bids(np.maximum(first.best.clearing.day_ahead.accepted, 0))
    STRATEGIES[settings.method](search, settings)


def _search_by_window(search: Search, settings: Settings) -> None:
    markets, control = search.markets, search.markets.control
    own_settings = replace(settings, tolerance=None)

    def solve(part: MarketData, span: slice) -> Bids:
        if settings.method == "exact":
            refuse_if_large(part)
        window = markets.like(part, markets.prices[span])
        found = Search(window, _clear_myopic(window))
        _search_at_once(found, own_settings)
        if SKIPPED in found.notes and SKIPPED not in search.notes:
            search.notes.append(SKIPPED)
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
    myopic = search.best
    with control.finishing():
        search.adopt(joined)
    if settings.method != "mccormick" and search.best.cost > myopic.cost:
        search.best = myopic
        search.notes.append("The joined bids cost more than the myopic ones, so those are returned.")
    prove_bound(search, settings, [])


def _padded(bids: Bids, prices: Floats) -> Bids:
    return replace(bids, quantities=pad(bids.quantities, prices))


def _confirm(search: Search, prices: Floats, fill: bool) -> None:
    """Clear the final curves in a new day-ahead market, as anyone who checks them will."""
    markets, best = search.markets, search.best
    markets.control.show("clearing the final bids")
    quantities = best.quantities
    if fill:
        quantities = complete(search.data, quantities, prices, best.clearing.day_ahead.prices)
    markets.reprice(prices)
    day_ahead = markets.clear_day_ahead(quantities)
    if np.allclose(day_ahead.schedule, best.clearing.day_ahead.schedule, rtol=0, atol=1e-7):
        search.best = Bids(quantities, Clearing(day_ahead, best.clearing.balance), best.dispatches)
    else:
        search.best = clear_bids(markets, quantities)
