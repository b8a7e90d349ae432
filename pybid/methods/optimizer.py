"""Runs a method from the myopic bids to a finished search."""

from pybid.engines.protocol import Engine
from pybid.market_data import Floats, MarketData
from pybid.methods.control import Control
from pybid.methods.markets import Markets
from pybid.methods.search import Search, clear_bids
from pybid.methods.settings import Settings
from pybid.methods.strategies import STRATEGIES


def optimize(
    data: MarketData, prices: Floats, settings: Settings, engine: type[Engine], control: Control
) -> Search:
    markets = Markets(data, prices[:, :, :1], engine, control, settings.workers)
    search = Search(markets, clear_bids(markets, data.mean_output[:, :, None]), settings.tolerance)
    STRATEGIES[settings.method](search, settings)
    return search
