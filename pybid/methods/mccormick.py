"""The paper's method: the strong-duality LP with McCormick envelopes."""

from collections.abc import Iterable

import numpy as np

from pybid.engines.protocol import Envelope
from pybid.errors import InfeasibleError
from pybid.market_data import Floats
from pybid.methods.cuts import CutPlanner
from pybid.methods.markets import Balance, InfeasibleMarket, Markets
from pybid.methods.search import Search
from pybid.methods.settings import Settings


def envelope(markets: Markets, settings: Settings) -> Envelope:
    """Quantity up to the mean output, and rent up to its value when no renewable offers anything."""
    data, prices = markets.data, markets.prices
    try:
        scarce = markets.clear_day_ahead(np.zeros(prices.shape)).prices[:, data.renewables.bus, None]
    except InfeasibleMarket:
        scarce = np.full(prices.shape, data.value_of_lost_load)
    quantity = np.minimum(settings.quantity_scale * data.mean_output, data.renewables.capacity)[:, :, None]
    rent = settings.rent_scale * np.maximum(scarce - prices, 0)
    return Envelope(np.broadcast_to(quantity, prices.shape).copy(), rent)


def solve_mccormick(search: Search, settings: Settings, cuts: Iterable[Balance], tolerance: float) -> Floats:
    """Solve the LP, record its objective, and return its bids: what it has the market accept."""
    search.begin("McCormick LP")
    planner = CutPlanner(search.markets, envelope(search.markets, settings), settings.whole)
    for balance in cuts:
        planner.add(balance)
    try:
        solved = planner.converge(None, tolerance, "McCormick LP")
    except InfeasibleError:
        raise InfeasibleError(
            "The McCormick LP has no solution: no market outcome lies within its box. "
            "Raise rent_scale or quantity_scale, or use method 'auto'."
        ) from None
    search.relaxed_cost = solved.bound
    accepted = np.maximum(solved.best.day_ahead.accepted, 0)
    capacity = search.data.renewables.capacity[:, None]
    return accepted * np.minimum(1, capacity / np.maximum(accepted.sum(axis=2, keepdims=True), 1e-12))
