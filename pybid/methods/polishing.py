"""Takes bids from the relaxed search to a market of whole units, and looks nearby for cheaper ones.

There the cost is a sawtooth in the bids, with a step wherever a unit goes on or off. Slopes cannot see the
steps, and each trial is a MILP. So a few random shifts are cleared, and those that help are kept.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pybid.arrays import Floats
from pybid.engines.protocol import DayAheadResult
from pybid.market_data import MarketData
from pybid.methods.branching import EVERY_NODE, OutOfNodes
from pybid.methods.caution import widened
from pybid.methods.curves import myopic, uncapped_myopic, within
from pybid.methods.descent import Pace
from pybid.methods.goal import NOISE, Goal
from pybid.methods.markets import MODERATE, SMALL, Clearing, InfeasibleMarket, by_size
from pybid.methods.rounding import to_steps
from pybid.methods.search import Bids, Search
from pybid.methods.settings import Settings
from pybid.methods.whole_units import WholeMarkets

# By size. A shift is in standard deviations of net demand. If it does not help, its opposite is tried.
SHIFTS = {
    SMALL: Pace(steps=23, first_rate=1.0, last_rate=0.02),
    MODERATE: Pace(steps=7, first_rate=0.25, last_rate=0.05),
    np.inf: Pace(steps=2, first_rate=0.1, last_rate=0.06),
}
# A large market that needs more nodes takes minutes, and has many commitments within its gap. No gain there
# would outlast a change of solver, so polishing ends.
TRIAL_NODES = {MODERATE: EVERY_NODE, np.inf: 10}
TOO_HARD = "Polishing ended early, since many commitments of whole units cost nearly the same."
SMOOTHING = 1.0  # Hours: a unit is seldom started for one period alone.


class Committed(NamedTuple):
    """Bids whose day-ahead market has cleared on whole units."""

    quantities: Floats
    markets: WholeMarkets
    day_ahead: DayAheadResult


class Polisher:
    """Gives the search its myopic outcome and its best bids on whole units."""

    def __init__(self, search: Search, prices: Floats, settings: Settings, gap: float) -> None:
        self._search, self._prices, self._settings, self._gap = search, prices, settings, gap
        data, relaxed = search.data, search.markets
        self._relaxed = relaxed.like(widened(data)) if settings.widen else relaxed
        mean = self._commit(uncapped_myopic(data, prices))
        self._myopic = self._finish(mean)
        allowed = self._rounded(myopic(data, prices))
        same = np.array_equal(allowed, mean.quantities)
        self._start = self._myopic if same else self._finish(self._commit(allowed))
        self._goal = Goal.beside(self._start.clearing.day_ahead, data, settings.evenness)
        self._best: Committed | None = None
        self._merit = np.inf
        if settings.polishes:
            self._try(search.best.quantities)
        else:
            self._best = self._commit(search.best.quantities)

    def polish(self) -> None:
        """It may be stopped at any point."""
        search = self._search
        if not self._settings.polishes or "renewables" not in search.data.chosen:
            return
        shifts = list(_shifts(search.data))
        try:
            for number, shift in enumerate(shifts, start=1):
                search.markets.control.context = f"polishing, shift {number} of {len(shifts)}: "
                if not self._move(shift):
                    self._move(-shift)
        except OutOfNodes:
            search.notes.append(TOO_HARD)

    def adopt(self) -> None:
        """Polished bids give way to the myopic ones if those do better."""
        search, settings, best = self._search, self._settings, self._start
        if self._best is not None and not settings.polishes:
            best = self._finish(self._best)
        elif self._best is not None:
            with suppress(InfeasibleMarket):
                found = self._finish(self._best)
                if settings.widen:
                    better = self._merit < self._judge(best.clearing.day_ahead)
                else:
                    better = found.cost < best.cost
                best = found if better else best
        search.goal = self._goal
        search.restate(self._myopic.clearing, self._start, best, "whole units")

    def _move(self, shift: Floats) -> bool:
        data, plants = self._search.data, self._search.data.levers.plants
        now = (self._best or self._search.best).quantities
        moved = now.copy()
        moved[:, plants, 0] += shift
        moved[:, plants] = within(moved[:, plants], data.cap)
        moved = self._rounded(moved)
        changed = not np.allclose(moved, now, rtol=0, atol=NOISE)
        return changed and self._try(moved, by_size(data, TRIAL_NODES))

    def _try(self, quantities: Floats, nodes: int = EVERY_NODE) -> bool:
        try:
            trial = self._commit(quantities, nodes)
        except InfeasibleMarket:
            return False
        merit = self._judge(trial.day_ahead)
        if better := merit < self._merit:
            self._best, self._merit = trial, merit
        return better

    def _judge(self, day_ahead: DayAheadResult) -> float:
        """On a large case real time stays relaxed, since every scenario would be another MILP."""
        if self._goal.too_short(day_ahead).any():
            return np.inf
        data = self._relaxed.data
        markets = self._relaxed if data.size > MODERATE else self._whole(data)
        try:
            return self._goal.merit(Clearing(day_ahead, markets.balance(day_ahead)))
        except InfeasibleMarket:
            return np.inf

    def _whole(self, data: MarketData) -> WholeMarkets:
        return WholeMarkets.beside(self._search.markets, data, self._prices, self._gap)

    def _commit(self, quantities: Floats, nodes: int = EVERY_NODE) -> Committed:
        """In a new market, so that anyone who clears these bids gets the same commitment."""
        markets = self._whole(self._search.data)
        return Committed(quantities, markets, markets.clear_day_ahead(quantities, nodes))

    def _finish(self, committed: Committed) -> Bids:
        quantities, markets, day_ahead = committed
        day_ahead = markets.with_prices(quantities, day_ahead)
        balance = markets.balance(day_ahead, priced=True)
        return Bids(quantities, Clearing(day_ahead, replace(balance, gap=markets.gap)), markets.dispatches())

    def _rounded(self, quantities: Floats) -> Floats:
        data, step = self._search.data, self._settings.quantity_step
        if step is not None:
            plants, upward = data.levers.plants, np.zeros(data.period_count, bool)
            quantities[:, plants] = to_steps(quantities[:, plants], data.cap, step, upward)
        return quantities


def _shifts(data: MarketData) -> Iterator[Floats]:
    """MW by period and plant. Plants share each period's by their forecasts, which keeps bids even."""
    spread, random = data.net_spread, np.random.default_rng(0)
    for rate in by_size(data, SHIFTS).rates:
        noise = gaussian_filter1d(random.standard_normal(data.period_count), SMOOTHING / data.period_hours)
        yield (rate * spread * noise / np.sqrt(np.mean(noise**2)))[:, None] * data.forecast_weights
