"""What a search minimises, and the limits that its bids must keep to."""

from dataclasses import dataclass

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.engines.protocol import BidLimits, DayAheadResult
from pybid.market_data import MarketData
from pybid.methods.markets import Clearing, Markets

NOISE = 1e-6  # MW


@dataclass(frozen=True)
class Goal:
    """The expected cost, plus a charge on uneven bids that steers the search and is no part of any cost."""

    data: MarketData
    shortfall: Floats  # period: the demand that the myopic bids leave unserved day-ahead
    evenness: float = 0.0

    @classmethod
    def beside(cls, myopic: DayAheadResult, data: MarketData, evenness: float = 0.0) -> "Goal":
        """Real time refunds a shortfall, so any more of it than the myopic bids' would be a virtual bid."""
        shortfall = myopic.shed.sum(axis=1)
        return cls(data, np.where(shortfall > NOISE / 10, shortfall, 0.0), evenness)

    @property
    def limits(self) -> BidLimits:
        return BidLimits(
            self.data.levers.most, self.shortfall, self.data.mean_output if self.evenness else None
        )

    def merit(self, clearing: Clearing) -> float:
        """Lower is better."""
        departures = self.data.departures(clearing.day_ahead.accepted[:, self.data.levers.plants].sum(axis=2))
        charge = self.evenness * self.data.period_hours * np.abs(departures).sum()
        return clearing.cost + float(charge + self.data.refund * self._excess(clearing.day_ahead).sum())

    def too_short(self, day_ahead: DayAheadResult) -> Flags:
        """The periods that leave more demand unserved than is allowed."""
        return self._excess(day_ahead) > NOISE

    def slope(self, markets: Markets, clearing: Clearing) -> Floats:
        """Of the cost of `markets`' last clearing. Too large a shortfall gets no refund, which leads back."""
        return markets.bid_slope(
            clearing, np.where(self.too_short(clearing.day_ahead), self.data.refund, 0.0)
        )

    def _excess(self, day_ahead: DayAheadResult) -> Floats:
        return np.maximum(day_ahead.shed.sum(axis=1) - self.shortfall, 0)
