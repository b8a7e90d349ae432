"""Moves in the levers of devices: steps down a slope, and leaps to other starts."""

from collections.abc import Callable, Iterator

import numpy as np

from pybid.arrays import Floats
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.followable import cheapest

FLAT = 1e-6  # A smaller slope or quantity is rounding error.
LEAST_STEP = 0.3  # Of a full one, so that a device can always make up for its other steps.
# A requirement's slope jumps wherever the reserve's price does. So its step starts short, as a share of the
# spread of net demand, grows while the slope keeps its sign, and shrinks when that turns.
FIRST_STEP, LONGEST_STEP, GROWTH, SHRINKAGE = 0.03, 0.5, 1.6, 0.5
RESERVE_LEAPS = (0.2, 0.4, 0.6, 0.9)  # Of that spread, over all reserves.
MOST_SPANS = 8  # Of periods, each of which is then tried without more reserve.
WEAR = 0.01  # Keeps a leap from trading for no reason.


class DeviceSteps:
    """Bids go as far down their slope as a device can follow. With `one_way`, it never sells and buys."""

    def __init__(self, data: MarketData, one_way: bool) -> None:
        self._data, self._levers, self._one_way = data, data.levers, one_way
        self.moved = self._levers.free.copy()
        self.moved[self._levers.plants] = False
        self._trades = self.moved & self._levers.trades
        self._spread = data.net_spread[:, None]
        self._lengths, self._last = (
            np.full(self._levers.cap.shape, FIRST_STEP),
            np.zeros(self._levers.cap.shape),
        )
        self._taken = self._last

    def step(self, now: Floats, slope: Floats, mean: Floats, size: Floats, rate: float) -> Floats:
        """All by period and lever. `mean` and `size` are those of the recent slopes."""
        levers, trades = self._levers, self._trades
        turn, self._last = slope * self._last, slope
        self._lengths *= np.where(turn < 0, SHRINKAGE, np.where(turn > 0, GROWTH, 1))
        self._lengths = np.minimum(self._lengths, LONGEST_STEP)
        steady = rate * levers.cap * np.maximum(np.abs(mean) / size, LEAST_STEP)
        length = self.moved * np.where(trades, steady, self._lengths * self._spread)
        lower, upper = np.maximum(now - length, 0), np.clip(levers.cap, now, now + length)
        if self._one_way:
            dearer = (now <= FLAT) & (mean > levers.opposed(mean)) & (levers.opposed(upper) > 0)
            upper = np.where((levers.opposed(now) > FLAT) | dearer, now, upper)
        moved = self._cheapest(now, np.where(trades, mean, slope) + FLAT, lower, upper)
        self._taken = np.abs(moved - now)
        return moved

    def retreat(self) -> Floats:
        """After a step that cost more, shorten the parts that promised most. Returns the slope before it."""
        promise = np.abs(self._last) * self._taken
        self._lengths *= np.where(promise >= promise.max() / 2, SHRINKAGE**2, 1 / GROWTH)
        return self._last

    def leaps(self, best: Callable[[], Floats]) -> Iterator[Floats]:
        """Starts that no slope leads to. `best` gives the best quantities so far.

        Units that are committed for a peak stay on through a short lull, so buying in every other period can
        commit as many as buying in all. And a little more reserve is often held by units that add nothing.
        """
        levers, now, periods = self._levers, best(), self._data.period_count
        if self._trades.any():
            sells = np.where(levers.sells, 1.0, -1.0)
            for first in range(min(periods, 2)):
                buying = np.where((np.arange(periods) - first) % 2, -1.0, 1.0)[:, None]
                upper = np.where(self._trades, levers.cap * (buying * sells < 0), now)
                yield self._cheapest(now, np.maximum(buying, 0) * sells + WEAR, ~self._trades * now, upper)
        if (requirements := self.moved & ~self._trades).any():
            each = self._spread / requirements.sum()
            for share in RESERVE_LEAPS:
                yield np.where(requirements, np.minimum(share * each, levers.cap), now)
            for span in np.array_split(np.arange(periods), min(periods, MOST_SPANS)):
                if (without := best().copy())[span][:, requirements].any():
                    without[np.ix_(span, requirements)] = 0
                    yield without

    def _cheapest(self, now: Floats, costs: Floats, lower: Floats, upper: Floats) -> Floats:
        try:
            found = cheapest(self._data, costs, self.moved * lower, upper)
        except InfeasibleError:  # These limits keep a store from its final energy.
            return now
        return np.where(self.moved, np.clip(found, 0, self._levers.cap), now)
