"""Adam steps on the bid quantities, along the slope of the true expected cost."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pybid.arrays import Floats
from pybid.market_data import MarketData
from pybid.methods.curves import within
from pybid.methods.device_steps import DeviceSteps
from pybid.methods.markets import Clearing, InfeasibleMarket
from pybid.methods.search import Search

MOMENTUM, MEMORY = 0.6, 0.6
LEAST_SPREAD = 0.02  # Of capacity: a plant with a certain output may still have to bid something else.
STEEPEST = 2.0  # Times the usual spread between a unit's costs up and down.
LEAST_STEPS, LAST_STEPS, SETTLED = 11, 3, 0.025
FLAT = 1e-6  # A smaller slope is rounding error.


class Pace(NamedTuple):
    """A rate is a step's length, in standard deviations of output."""

    steps: int
    first_rate: float
    last_rate: float
    brisk: bool = False  # Whether the plants' steps follow `_BriskAdam`.

    @property
    def rates(self) -> Floats:
        return np.geomspace(self.first_rate, self.last_rate, self.steps + 1)


class _Adam:
    def __init__(self, memory: float) -> None:
        self._memory, self._count = memory, 0
        self._mean = self._square = np.zeros(1)

    def follow(self, slope: Floats) -> tuple[Floats, Floats]:
        """The recent slopes' mean, and their size."""
        self._count += 1
        self._mean = MOMENTUM * self._mean + (1 - MOMENTUM) * slope
        self._square = self._memory * self._square + (1 - self._memory) * slope**2
        size = np.sqrt(self._square / (1 - self._memory**self._count))
        return self._mean / (1 - MOMENTUM**self._count), size + FLAT


class _BriskAdam(_Adam):
    """For a descent of few steps. They keep their length while the slope keeps its sign, however it shrinks.

    Where a scenario sheds load, the slope is a hundred times as steep as usual. Plain Adam remembers that
    for a dozen steps, running on past the minimum and then creeping back. So slopes are clipped, but loosely:
    they jump about from one marginal unit to the next, and it is their mean that leads downhill.
    """

    def __init__(self, data: MarketData) -> None:
        super().__init__(MOMENTUM)
        premiums = float(np.median(data.units.up_cost - data.units.down_cost))
        self._steepest = data.period_hours * max(STEEPEST * premiums, np.median(np.abs(data.units.cost)), 1.0)
        self._size = np.zeros(1)

    def follow(self, slope: Floats) -> tuple[Floats, Floats]:
        slope = np.clip(slope, -self._steepest, self._steepest)
        self._size = MOMENTUM * self._size + (1 - MOMENTUM) * np.abs(slope)
        return super().follow(slope)[0], self._size / (1 - MOMENTUM**self._count) + FLAT


class _PlantSteps:
    """Bids as one share of the forecast for all plants, plus each plant's own departure from it.

    Each step shrinks the departures by the price of evenness, so a plant departs only while its own slope
    differs from the common one by more than that. Without a price, there is no common share.
    """

    def __init__(self, data: MarketData, start: Floats, evenness: float, adam: Callable[[], _Adam]) -> None:
        self._cap, self._price = data.cap, evenness * data.period_hours
        variance = np.tensordot(data.probability, (data.scenario_output - data.mean_output) ** 2, axes=1)
        self._spread = np.maximum(np.sqrt(variance), LEAST_SPREAD * data.renewables.capacity)[:, :, None]
        self._weights = data.forecast_weights[:, :, None] * (evenness > 0)
        self._common, self._own = adam(), adam()
        self.restart(start)

    def restart(self, quantities: Floats) -> None:
        self._level = quantities.sum(axis=1, keepdims=True)
        self._departures = quantities - self._level * self._weights

    @property
    def quantities(self) -> Floats:
        return within(self._level * self._weights + self._departures, self._cap)

    def hold_to(self, accepted: Floats) -> None:
        """What the market leaves unaccepted has no slope, and would hide the slope of the rest."""
        quantities = self.quantities
        held = (accepted < quantities - FLAT) | (self._price == 0)
        departures = np.minimum(accepted, quantities) - self._level * self._weights
        self._departures = np.where(held, departures, self._departures)

    def take(self, slope: Floats, rate: float) -> None:
        quantities = self.quantities
        if self._price:
            full = quantities.sum(axis=2, keepdims=True) >= self._cap[:, :, None] - FLAT
            free = np.where(slope < 0, ~full, quantities > FLAT)
            weights = self._weights * free
            common = (slope * weights).sum(axis=1, keepdims=True) / (
                weights.sum(axis=1, keepdims=True) + FLAT
            )
            mean, size = self._common.follow(common)
            reach = (self._spread * (self._weights > 0)).sum(axis=1, keepdims=True)
            self._level = np.maximum(self._level - rate * reach * mean / size, 0)
            slope = (slope - common) * free * (slope != 0)
        mean, size = self._own.follow(slope)
        length, size = rate * self._spread, np.maximum(size, self._price)
        moved = self._departures - length * (mean / size)
        self._departures = np.sign(moved) * np.maximum(np.abs(moved) - length * (self._price / size), 0)


class Steps:
    """All the free levers: the plants', and then the devices'."""

    def __init__(
        self, data: MarketData, start: Floats, evenness: float, memory: float = MEMORY, brisk: bool = False
    ) -> None:
        self._data, self._levers = data, data.levers
        self._plants = _PlantSteps(
            data,
            start[:, self._levers.plants],
            evenness,
            lambda: _BriskAdam(data) if brisk else _Adam(memory),
        )
        self._devices, self._slopes = DeviceSteps(data, one_way=evenness > 0), _Adam(memory)
        self.restart(start)

    def restart(self, quantities: Floats) -> None:
        self._quantities = quantities.copy()
        self._plants.restart(quantities[:, self._levers.plants])

    @property
    def quantities(self) -> Floats:
        quantities = self._quantities.copy()
        if "renewables" in self._data.chosen:
            quantities[:, self._levers.plants] = self._plants.quantities
        return quantities

    def retreat(self, best: Floats, slope: Floats) -> Floats:
        """Too low a requirement loses a whole group of units, and no slope leads back. So go back."""
        if np.array_equal(best, self._quantities):
            return slope
        self.restart(best)
        return self._devices.retreat()[:, :, None]

    def hold_to(self, accepted: Floats) -> None:
        self._plants.hold_to(accepted[:, self._levers.plants])

    def take(self, slope: Floats, rate: float) -> None:
        self._plants.take(slope[:, self._levers.plants], rate)
        if self._devices.moved.any():
            now, first = self._quantities[:, :, 0], slope[:, :, 0]
            self._quantities[:, :, 0] = self._devices.step(now, first, *self._slopes.follow(first), rate)


def descend(search: Search, start: Floats, pace: Pace) -> Iterator[Clearing]:
    """Clear `start` and `pace.steps` points after it."""
    steps = Steps(search.data, search.markets.listed(start), search.goal.evenness, brisk=pace.brisk)
    for rate in pace.rates:
        try:
            clearing = search.try_bids(steps.quantities)
        except InfeasibleMarket:
            steps.restart((steps.quantities + search.markets.listed(search.best.quantities)) / 2)
            continue
        slope = search.goal.slope(search.markets, clearing)
        yield clearing
        steps.hold_to(clearing.day_ahead.accepted)
        if search.data.chosen == {"reserves"} and clearing is not search.best.clearing:
            slope = steps.retreat(search.best.quantities, slope)
        steps.take(slope, rate)


def until_settled(search: Search, points: Iterator[Clearing]) -> Iterator[Clearing]:
    """Stop once the last points are all close to the best, as a share of what that saves."""
    merits: list[float] = []
    for point in points:
        yield point
        merits.append(search.goal.merit(point))
        saved = search.goal.merit(search.start.clearing) - search.merit
        settled = max(merits[-LAST_STEPS:]) - search.merit < SETTLED * saved
        if settled and len(merits) > LEAST_STEPS and search.goal.evenness:
            return
