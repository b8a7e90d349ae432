"""What an owner of plants earns by departing from benchmark bids, while all others keep to them."""

from dataclasses import dataclass, replace

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.engines.protocol import Engine
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.markets import InfeasibleMarket, Markets
from pybid.methods.pricing import real_time_traces


@dataclass(frozen=True)
class Trial:
    """Arrays are by period and the owner's plant."""

    moves: Floats  # MW offered beyond what the benchmark clears. At 0 the plant keeps the benchmark's curve.
    profits: Floats
    margins: Floats  # What a MW more would earn if no price moved.
    cost: float  # The system's.


class Trials:
    """A plant that departs offers one quantity, at a price of 0 or its own lowest if that is lower.

    No curve could earn more: whatever a curve sells, that bid sells too, and the day-ahead price is then
    the cost of the next MWh, which is no less than any accepted segment's price.
    """

    def __init__(
        self, data: MarketData, prices: Floats, quantities: Floats, engine: type[Engine], control: Control
    ) -> None:
        self.data, self._quantities, lowest = data, quantities, prices[:, :, :1].copy()
        if (lowest[:, data.levers.plants] > 0).any():
            lowest[:, data.levers.plants] = np.minimum(lowest[:, data.levers.plants], 0)
            prices, self._quantities = np.dstack([lowest, prices]), np.dstack([0 * lowest, quantities])
        # Profits need only real time's prices, so its markets keep the traces of the price rule for good.
        pairs = zip(data.scenario_output, data.scenario_demand, strict=True)
        self._traces = np.array([real_time_traces(data, *pair) for pair in pairs])
        traced = replace(data, scenario_demand=data.scenario_demand - self._traces)
        self._markets = Markets(traced, prices, engine, control)
        self.cleared = np.zeros(data.cap.shape)
        every = np.arange(data.cap.shape[1])
        try:
            self._benchmark = self.clear(every, self.cleared)
        except InfeasibleMarket:
            self._markets, self._traces = self._markets.like(data), 0 * self._traces
            self._benchmark = self.clear(every, self.cleared)
        accepted = self._markets.clear_day_ahead(self._quantities).accepted
        self.cleared = np.maximum(accepted[:, data.levers.plants].sum(axis=2), 0)

    def following(self, plants: Integers) -> Trial:
        whole = self._benchmark
        return Trial(whole.moves[:, plants], whole.profits[:, plants], whole.margins[:, plants], whole.cost)

    def clear(self, plants: Integers, moves: Floats) -> Trial:
        """Raises `InfeasibleMarket`."""
        data, markets, quantities = self.data, self._markets, self._quantities.copy()
        periods, own = np.nonzero(moves)
        quantities[periods, plants[own]] = 0
        quantities[periods, plants[own], 0] = np.maximum(self.cleared[:, plants] + moves, 0)[periods, own]
        day_ahead = markets.with_prices(quantities, markets.clear_day_ahead(quantities))
        balance = markets.balance(day_ahead)
        late = np.array([dispatch.prices for dispatch in markets.dispatches()()])
        buses, hours = data.renewables.bus[plants], data.period_hours
        margins = hours * (day_ahead.prices[:, buses] - np.tensordot(data.probability, late[..., buses], 1))
        # A plant delivers all that it has at a positive price, and nothing at a negative one.
        worth = np.maximum(late[..., buses], 0) * data.scenario_output[..., plants]
        profits = margins * day_ahead.accepted[:, plants].sum(axis=2)
        profits += hours * np.tensordot(data.probability, worth, 1)
        untraced = hours * data.probability @ (late * self._traces).sum(axis=(1, 2))
        return Trial(moves, profits, margins, day_ahead.cost + balance.cost + untraced)
