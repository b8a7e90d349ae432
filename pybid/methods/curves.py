"""Bid quantities: the simple rules, the cap, and from each plant's lowest price to whole curves.

Whatever the market accepts from a curve, it also accepts when that much is offered at the curve's lowest
price (the paper's Theorem 1). So a search for a known market needs only the first segment.
"""

import numpy as np

from pybid.arrays import Floats
from pybid.market_data import MarketData

MARGIN = 0.01  # Per MWh: keeps a segment clear of a tie with the market's price.


def pad(quantities: Floats, prices: Floats) -> Floats:
    """Offer nothing in the segments that `quantities` lacks."""
    return np.pad(quantities, ((0, 0), (0, 0), (0, prices.shape[2] - quantities.shape[2])))


def within(quantities: Floats, cap: Floats) -> Floats:
    """No segment below 0, and no curve above its cap. The dearest segments give way first."""
    positive = np.maximum(quantities, 0)
    earlier = np.cumsum(positive, axis=2) - positive
    return np.minimum(positive, np.maximum(cap[:, :, None] - earlier, 0))


def chosen_bids(data: MarketData, accepted: Floats) -> Floats:
    """The bids of which a market would accept just this. Levers that are not chosen stay myopic."""
    levers = data.levers
    free = within(levers.taken_over(accepted, levers.chosen), levers.most)
    return np.where(levers.free[:, None], free, pad(levers.most[:, :, None], accepted))


def scaled(data: MarketData, quantities: Floats, share: Floats | float) -> Floats:
    """With the plants' bids scaled within their cap, if they are chosen."""
    plants, changed = data.levers.plants, quantities.copy()
    if "renewables" in data.chosen:
        changed[:, plants] = within(share * quantities[:, plants], data.cap)
    return changed


def flat(data: MarketData, prices: Floats, share: float) -> Floats:
    """Every plant offers this share of its mean output at its lowest price, or its cap if that is less."""
    return pad(data.levers.offers(within(share * data.mean_output[:, :, None], data.cap)), prices)


def myopic(data: MarketData, prices: Floats) -> Floats:
    return flat(data, prices, 1.0)


def uncapped_myopic(data: MarketData, prices: Floats) -> Floats:
    return pad(data.levers.offers(data.mean_output[:, :, None]), prices)


def complete(data: MarketData, quantities: Floats, prices: Floats, market_prices: Floats) -> Floats:
    """Offer the rest of the mean output in the cheapest later segment that the market leaves alone."""
    curves, plants = pad(quantities, prices), data.levers.plants
    unaccepted = prices[:, plants] > market_prices[:, data.renewables.bus, None] + MARGIN
    unaccepted[:, :, 0] = False
    cheapest = unaccepted & (np.cumsum(unaccepted, axis=2) == 1)
    rest = np.maximum(data.mean_output - curves[:, plants].sum(axis=2), 0)
    curves[:, plants] = within(curves[:, plants] + cheapest * rest[:, :, None], data.cap)
    return curves
