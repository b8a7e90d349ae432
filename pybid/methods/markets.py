"""Clears both markets: the day-ahead market on bids, then every real-time scenario on its schedule."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.engines.protocol import DayAheadMarket, DayAheadResult, Engine
from pybid.engines.ties import tie_break
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.curves import chosen_bids, pad
from pybid.methods.foresight import Step
from pybid.methods.pricing import with_day_ahead_prices
from pybid.methods.real_time import (
    Crew,
    Kept,
    LiveMarkets,
    RealTime,
    Request,
    Share,
    Tally,
    Unbalanced,
    Whole,
    needs_parking,
)

# Unit-periods times cuts in one round. Cuts are dense, so a long horizon gets fewer, summed over scenarios.
MOST_CUT_ENTRIES = 40_000
MOST_GROUPS = 20
# Sizes, in unit-periods, that set the methods' effort. Beyond LARGE, the planner is the slowest model.
SMALL, MODERATE, LARGE = 100, 1_000, 4_000

AT_LIMIT = 1e-6  # MW

Value = TypeVar("Value")


class InfeasibleMarket(InfeasibleError):
    """Says which market failed, so that the cause can be looked for. No scenario means day-ahead."""

    def __init__(
        self,
        data: MarketData,
        given: Floats,
        scenario: int | None = None,
        whole: bool = False,
        step: Step | None = None,
    ) -> None:
        super().__init__("A market has no feasible dispatch.")
        self.data, self.scenario = data, scenario
        self.given = given  # Bid quantities, or the schedule.
        self.whole = whole  # Whether it is feasible with relaxed commitment, and fails only with whole units.
        self.step = step  # With limited foresight, the one that failed.
        self.first_period = 0  # Where `data` starts in the case, if it is a window.


@dataclass(frozen=True)
class Balance:
    """The real-time markets of one schedule, with cuts that add up to one on their `cost`.

    Each group of scenarios has a cut on its probability-weighted cost. With a risk weight, so has the tail.
    """

    costs: Floats  # scenario; less the refund of a day-ahead shortfall, which the cuts leave to the planner
    cost: float  # Their expectation, or with a risk weight their objective.
    constants: Floats  # cut
    slopes: Floats  # cut, then a schedule's axes
    gap: float = 0.0  # The largest that a market of whole units was left with.
    period_costs: Floats | float = 0.0  # Weighted as `cost` is, if the markets were `costing_periods`.


@dataclass(frozen=True)
class Clearing:
    day_ahead: DayAheadResult
    balance: Balance

    @property
    def cost(self) -> float:
        """With a risk weight, every cost that a search compares or bounds is the objective."""
        return self.day_ahead.cost + self.balance.cost


class Markets:
    """The live markets of one case at fixed bid prices. A `crew` clears real time on its workers.

    With a `lookahead`, real time has limited foresight. That is for clearing only: its slopes are no cuts.
    """

    def __init__(
        self,
        data: MarketData,
        prices: Floats,
        engine: type[Engine],
        control: Control,
        crew: Crew | None = None,
        lookahead: int | None = None,
    ) -> None:
        self.data, self.prices, self.control, self._lookahead = data, prices, control, lookahead
        self.engine = engine(data, control.should_stop)
        self._crew, self._scenarios = crew, np.arange(data.scenario_count)
        self._real_time: RealTime = (
            LiveMarkets(self.engine, data, range(data.scenario_count), needs_parking(data), control.count)
            if crew is None
            else crew.real_time(data)
        )
        self.congested = np.zeros((2, 0), int)  # The period and line of each limit that was last reached.
        self.groups = _similar_scenarios(data)
        self._by_period = self._is_part = False

    @cached_property
    def day_ahead(self) -> DayAheadMarket:
        return self.engine.day_ahead(self.prices, tie_break(self.data, self.prices.shape[2]))

    def like(self, data: MarketData, prices: Floats | None = None) -> "Markets":
        """New markets on the same kind of engine, under the same control."""
        prices = self.prices if prices is None else prices
        return Markets(data, prices, type(self.engine), self.control, self._crew)

    def among(self, scenarios: Integers, weights: Floats | None = None) -> "Markets":
        """Shares these warm markets for some scenarios. Ask it for no dispatches, or inline planner.

        With `weights` in place of their probabilities, the forecast stays that of all.
        """
        part = copy(self)
        part.data = self.data.among(scenarios)
        if weights is not None:
            part.data = replace(part.data, probability=weights, mean_output=self.data.mean_output)
        part.groups = _similar_scenarios(part.data)
        part._scenarios, part._is_part = self._scenarios[scenarios], True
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
            result = self.day_ahead.clear(quantities)
        except InfeasibleError:
            raise InfeasibleMarket(self.data, quantities) from None
        self.congested = np.array(np.nonzero(abs(result.flows) > self.data.lines.capacity - AT_LIMIT))
        return result

    def with_prices(self, quantities: Floats, day_ahead: DayAheadResult) -> DayAheadResult:
        """With prices by the rule. The market is then left with no slope."""
        return with_day_ahead_prices(self.day_ahead, self.data, quantities, day_ahead)

    def clear(self, quantities: Floats, priced: bool = False) -> Clearing:
        """A search leaves prices that are not unique to the solver. A result's are `priced` by the rule."""
        day_ahead = self.clear_day_ahead(quantities)
        if priced:
            day_ahead = self.with_prices(quantities, day_ahead)
        return Clearing(day_ahead, self.balance(day_ahead, priced))

    @property
    def cut_count(self) -> int:
        return len(self.groups) + bool(self.data.risk.weight)

    def balance(self, day_ahead: DayAheadResult, priced: bool = False, whole: Whole | None = None) -> Balance:
        schedule, probability, risk = day_ahead.schedule, self.data.probability, self.data.risk
        request = Request(schedule, self.congested, {}, whole, self._by_period, self._lookahead, priced)
        cuts, weights = list(self.groups), [(1 - risk.weight) * probability] * len(self.groups)
        tally = self._tally(request, cuts, weights)
        costs = np.array([tally.costs[scenario] for scenario in self._scenarios.tolist()])
        if risk.weight:
            # Only the costs show which scenarios form the tail. Solved again, these take no step.
            weights.append(risk.weight * risk.tail(costs, probability))
            cuts.append(np.flatnonzero(weights[-1]))
            tally.slopes |= self._tally(request, cuts, weights, len(self.groups)).slopes
        slopes = np.reshape([tally.slopes[cut] for cut in range(len(cuts))], (-1, *schedule.shape))
        weighted = [weight[places] @ costs[places] for places, weight in zip(cuts, weights, strict=True)]
        constants = weighted - np.sum(slopes * schedule, axis=(1, 2))
        by_period = sum(
            weight[place] * tally.period_costs.get(self._scenarios[place], 0.0)
            for places, weight in zip(cuts, weights, strict=True)
            for place in places
        )
        costs -= self.data.refund * day_ahead.shed.sum()
        return Balance(costs, risk.objective(costs, probability), constants, slopes, tally.gap, by_period)

    def _tally(self, request: Request, cuts: list[Integers], weights: list[Floats], first: int = 0) -> Tally:
        """Clear the scenarios of each cut from the `first` on. Its weights are by scenario."""
        known = self._scenarios.tolist()
        shares = {
            known[place]: Share(cut, weights[cut][place])
            for cut in range(first, len(cuts))
            for place in cuts[cut]
        }
        try:
            return self._real_time.clear(replace(request, shares=shares))
        except Unbalanced as failure:
            self._real_time.forget()  # Which markets were cleared before it depends on the workers.
            raise InfeasibleMarket(
                self.data, request.schedule, known.index(failure.scenario), failure.whole, failure.step
            ) from None

    @contextmanager
    def costing_periods(self) -> Iterator[None]:
        self._by_period = True
        try:
            yield
        finally:
            self._by_period = False

    def bid_slope(self, clearing: Clearing, shortfall_price: Floats | float = 0.0) -> Floats:
        """The slope of the last clearing's cost, with any price put on each period's unserved MW."""
        data = self.data
        kept = np.full(data.period_count, data.period_hours * data.value_of_lost_load - data.refund)
        return self.day_ahead.bid_slope(clearing.balance.slopes.sum(axis=0), kept + shortfall_price)

    def dispatches(self) -> Kept:
        """The last balance in full. It stays with the markets until it is fetched."""
        return list if self._is_part else self._real_time.keep()


def by_size(data: MarketData, choices: dict[float, Value]) -> Value:
    """The choice under the first size that the case does not exceed."""
    return next(choice for size, choice in choices.items() if data.size <= size)


def _similar_scenarios(data: MarketData) -> list[Integers]:
    """Groups of scenarios with like net demand, whose cuts lose least by being summed."""
    if data.scenario_count == 0:
        return []
    count = 1 if data.size > LARGE else min(data.scenario_count, MOST_GROUPS, MOST_CUT_ENTRIES // data.size)
    return np.array_split(np.argsort(data.net_demand, kind="stable"), count)
