"""Clears both markets: the day-ahead market on bids, then every real-time scenario on its schedule."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.engines.protocol import (
    DayAheadMarket,
    DayAheadResult,
    Engine,
    RealTimeDispatch,
    RealTimeMarket,
    RealTimeResult,
)
from pybid.engines.ties import tie_break
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.curves import chosen_bids, pad

# Unit-periods times scenarios. Beyond this, each of which takes about 15 kB, real-time markets are parked.
MOST_LIVE = 100_000
# Unit-periods times cuts in one round. Cuts are dense, so a long horizon gets fewer, summed over scenarios.
MOST_CUT_ENTRIES = 40_000
MOST_GROUPS = 20
# Sizes, in unit-periods, that set the methods' effort. Beyond LARGE, the planner is the slowest model.
SMALL, MODERATE, LARGE = 100, 1_000, 4_000

Value = TypeVar("Value")


class InfeasibleMarket(InfeasibleError):
    """Says which market failed, so that the cause can be looked for. No scenario means day-ahead."""

    def __init__(
        self, data: MarketData, given: Floats, scenario: int | None = None, whole: bool = False
    ) -> None:
        super().__init__("A market has no feasible dispatch.")
        self.data, self.scenario = data, scenario
        self.given = given  # Bid quantities, or the schedule.
        self.whole = whole  # Whether it is feasible with relaxed commitment, and fails only with whole units.
        self.first_period = 0  # Where `data` starts in the case, if it is a window.


@dataclass(frozen=True)
class Balance:
    """The real-time markets of one schedule, with a cut on each group's probability-weighted cost."""

    costs: Floats  # scenario; less the refund of a day-ahead shortfall, which the cuts leave to the planner
    expected_cost: float
    constants: Floats  # group
    slopes: Floats  # group, then a schedule's axes


@dataclass(frozen=True)
class Clearing:
    day_ahead: DayAheadResult
    balance: Balance

    @property
    def cost(self) -> float:
        return self.day_ahead.cost + self.balance.expected_cost


class Markets:
    """The live markets of one case at fixed bid prices."""

    def __init__(
        self, data: MarketData, prices: Floats, engine: type[Engine], control: Control, workers: int = 1
    ) -> None:
        self.data, self.prices, self.control = data, prices, control
        self.engine = engine(data, control.should_stop)
        self._workers = workers if self.engine.thread_safe else 1
        self._real_time: dict[int, RealTimeMarket] = {}
        self._parks = data.size * data.scenario_count > MOST_LIVE
        self.groups = _similar_scenarios(data)

    @cached_property
    def day_ahead(self) -> DayAheadMarket:
        return self.engine.day_ahead(self.prices, tie_break(self.data, self.prices.shape[2]))

    def like(self, data: MarketData, prices: Floats | None = None) -> "Markets":
        """New markets on the same kind of engine, under the same control."""
        prices = self.prices if prices is None else prices
        return Markets(data, prices, type(self.engine), self.control, self._workers)

    def among(self, scenarios: Integers) -> "Markets":
        """Shares these warm markets, which must have cleared, for some scenarios. Make no planner from it."""
        part = copy(self)
        part.data = self.data.among(scenarios)
        part.groups = _similar_scenarios(part.data)
        part._real_time = {place: self._real_time[scenario] for place, scenario in enumerate(scenarios)}
        return part

    def choose(self, chosen: frozenset[str]) -> None:
        """Let a search move other levers. No market changes."""
        self.data = replace(self.data, chosen=chosen)

    def listed(self, quantities: Floats) -> Floats:
        """The same outcome from bids in which each chosen device offers just what the market gave it."""
        levers = self.data.levers
        if not quantities[:, levers.chosen & ~levers.free].any():
            return quantities
        accepted = self.clear_day_ahead(pad(quantities, self.prices)).accepted[:, :, : quantities.shape[2]]
        bids = chosen_bids(self.data, accepted)
        bids[:, levers.plants] = quantities[:, levers.plants]
        return bids

    def reprice(self, prices: Floats) -> None:
        """Start a new day-ahead market, as a first clearing would. The real-time markets stay warm."""
        self.prices = prices
        vars(self).pop("day_ahead", None)

    def clear_day_ahead(self, quantities: Floats) -> DayAheadResult:
        try:
            return self.day_ahead.clear(quantities)
        except InfeasibleError:
            raise InfeasibleMarket(self.data, quantities) from None

    def clear(self, quantities: Floats) -> Clearing:
        day_ahead = self.clear_day_ahead(quantities)
        return Clearing(day_ahead, self.balance(day_ahead))

    def balance(self, day_ahead: DayAheadResult) -> Balance:
        schedule, probability = day_ahead.schedule, self.data.probability
        results = self._for_each_scenario(lambda scenario: self._clear_real_time(scenario, schedule))
        costs = np.array([cost for cost, _ in results])
        slopes = np.zeros((len(self.groups), *schedule.shape))
        constants = np.zeros(len(self.groups))
        for group, scenarios in enumerate(self.groups):
            for scenario in scenarios:
                slopes[group] += probability[scenario] * results[scenario][1]
            constants[group] = probability[scenarios] @ costs[scenarios] - np.sum(slopes[group] * schedule)
        costs -= self.data.refund * day_ahead.shed.sum()
        return Balance(costs, float(probability @ costs), constants, slopes)

    def bid_slope(self, clearing: Clearing, shortfall_price: Floats | float = 0.0) -> Floats:
        """The slope of the last clearing's cost, with any price put on each period's unserved MW."""
        data = self.data
        kept = np.full(data.period_count, data.period_hours * data.value_of_lost_load - data.refund)
        return self.day_ahead.bid_slope(clearing.balance.slopes.sum(axis=0), kept + shortfall_price)

    def dispatches(self) -> list[RealTimeDispatch]:
        """The last balance in full."""
        return [self._real_time[scenario].dispatch() for scenario in range(self.data.scenario_count)]

    def _clear_real_time(self, scenario: int, schedule: Floats) -> tuple[float, Floats]:
        # Each scenario has a model of its own, so the number of workers cannot change any result.
        if scenario not in self._real_time:
            self._real_time[scenario] = self.engine.real_time(scenario)
        result = self._solve_real_time(scenario, schedule)
        if self._parks:
            self._real_time[scenario].park()
        return result.cost, result.slope

    def _solve_real_time(self, scenario: int, schedule: Floats) -> RealTimeResult:
        try:
            return self._real_time[scenario].clear(schedule)
        except InfeasibleError:
            raise InfeasibleMarket(self.data, schedule, scenario) from None

    def _for_each_scenario(self, task: Callable[[int], Value]) -> list[Value]:
        scenarios = range(self.data.scenario_count)
        if self._workers == 1:
            return [task(scenario) for scenario in scenarios]
        with ThreadPoolExecutor(self._workers) as pool:
            return list(pool.map(task, scenarios))


def by_size(data: MarketData, choices: dict[float, Value]) -> Value:
    """The choice under the first size that the case does not exceed."""
    return next(choice for size, choice in choices.items() if data.size <= size)


def _similar_scenarios(data: MarketData) -> list[Integers]:
    """Groups of scenarios with like net demand, whose cuts lose least by being summed."""
    if data.scenario_count == 0:
        return []
    count = 1 if data.size > LARGE else min(data.scenario_count, MOST_GROUPS, MOST_CUT_ENTRIES // data.size)
    return np.array_split(np.argsort(data.net_demand, kind="stable"), count)
