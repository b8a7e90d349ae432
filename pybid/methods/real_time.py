"""The scenarios' live real-time markets, cleared in turn. Workers each hold some of them in the same way.

Each scenario has a model of its own, and slopes are summed exactly. So where a scenario is cleared, and
beside which others, cannot change any result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.engines.protocol import Engine, RealTimeDispatch, RealTimeMarket, RealTimeResult
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.branching import Branching
from pybid.methods.foresight import Step, Stuck, clear_in_steps
from pybid.methods.pricing import real_time_prices

# Unit-periods times scenarios. Beyond this, each of which takes up to 15 kB, real-time markets are parked.
MOST_LIVE = 100_000
GRAIN = 2.0**-26  # Multiples of it add up without rounding, in any order, while they stay below 10^8.

Kept = Callable[[], list[RealTimeDispatch]]
"""Fetches every scenario's dispatch in some earlier clearing."""


class Whole(NamedTuple):
    """Commit whole units, to within this share of the day-ahead cost."""

    gap: float
    day_ahead_cost: float


class Share(NamedTuple):
    """A scenario's part in a cut."""

    group: int
    probability: float


@dataclass(frozen=True)
class Request:
    """A schedule to balance. A new market starts with the limits in `congested`: periods, and then lines."""

    schedule: Floats
    congested: Integers
    shares: dict[int, Share]  # By scenario.
    whole: Whole | None = None
    by_period: bool = False  # Whether to give each scenario's cost by period too.
    lookahead: int | None = None  # Clear in steps that see this many periods ahead. Slopes are then no cuts.
    priced: bool = False  # Whether prices that are not unique must follow the rule. In steps they always do.


@dataclass
class Tally:
    costs: dict[int, float] = field(default_factory=dict)  # By scenario.
    slopes: dict[int, Floats] = field(default_factory=dict)  # By group, weighted by probability.
    gap: float = 0.0  # The largest that a market of whole units was left with.
    period_costs: dict[int, Floats] = field(default_factory=dict)  # By scenario.

    def add(self, other: "Tally") -> None:
        self.costs |= other.costs
        self.period_costs |= other.period_costs
        self.slopes |= {group: self.slopes.get(group, 0.0) + slope for group, slope in other.slopes.items()}
        self.gap = max(self.gap, other.gap)


class Unbalanced(Exception):
    """The first scenario with no feasible dispatch, and whether that is only on whole units."""

    def __init__(self, scenario: int, whole: bool, step: Step | None = None) -> None:
        super().__init__(scenario, whole, step)
        self.scenario, self.whole, self.step = scenario, whole, step


class RealTime(Protocol):
    def clear(self, request: Request) -> Tally:
        """Raises `Unbalanced`."""

    def keep(self) -> Kept:
        """The last clearing, which must have been of every scenario."""

    def forget(self) -> None:
        """Start every market afresh."""


class Crew(Protocol):
    """Workers that clear scenarios elsewhere."""

    def real_time(self, data: MarketData) -> RealTime: ...


def needs_parking(data: MarketData) -> bool:
    return data.size * data.scenario_count > MOST_LIVE


class LiveMarkets:
    """`data` has just these `scenarios`, which requests know by their places in the whole case."""

    def __init__(
        self,
        engine: Engine,
        data: MarketData,
        scenarios: Sequence[int],
        parks: bool,
        count: Callable[[int, int], None] = lambda done, total: None,
    ) -> None:
        self._engine, self._data, self._parks, self._count = engine, data, parks, count
        self._places = {scenario: place for place, scenario in enumerate(scenarios)}
        self._commitment = np.s_[:, data.layout.slices["commitment"]]
        self._markets: dict[int, RealTimeMarket] = {}
        self._priced: dict[int, RealTimeDispatch] = {}  # Their markets have moved on, or are used up.
        self._whole = False

    def clear(self, request: Request) -> Tally:
        tally, own = Tally(), sorted(self._places.keys() & request.shares.keys())
        self._whole = request.whole is not None
        for done, scenario in enumerate(own, start=1):
            self._priced.pop(scenario, None)
            if scenario not in self._markets:
                place = self._places[scenario]
                self._markets[scenario] = self._engine.real_time(place, request.congested, self._whole)
            (result, gap), share = self._solve(scenario, request), request.shares[scenario]
            slope = np.rint(share.probability / GRAIN * result.slope) * GRAIN
            tally.add(Tally({scenario: result.cost}, {share.group: slope}, gap))
            if request.priced and request.lookahead is None:
                self._price(scenario, request.schedule)
            if request.by_period:
                tally.period_costs[scenario] = self._period_costs(request.schedule, self._dispatch(scenario))
            if self._parks and scenario in self._markets:
                self._markets[scenario].park()
            self._count(done, len(own))
        return tally

    def keep(self) -> Kept:
        dispatches = [self._dispatch(scenario) for scenario in self._places]
        for dispatch in dispatches if self._whole else ():
            dispatch.operation[self._commitment] = dispatch.operation[self._commitment].round()
        return lambda: dispatches

    def forget(self) -> None:
        self._markets.clear()

    def _dispatch(self, scenario: int) -> RealTimeDispatch:
        return self._priced.get(scenario) or self._markets[scenario].dispatch()

    def _price(self, scenario: int, schedule: Floats) -> None:
        data, place, market = self._data, self._places[scenario], self._markets[scenario]
        dispatch = market.dispatch()
        prices = real_time_prices(
            market, data, schedule, data.scenario_output[place], data.scenario_demand[place]
        )
        self._priced[scenario] = dispatch if prices is None else replace(dispatch, prices=prices)

    def _period_costs(self, schedule: Floats, dispatch: RealTimeDispatch) -> Floats:
        data = self._data
        early = data.day_ahead_results(schedule, np.zeros(data.price_layout.shape))
        amounts = data.costs(early, data.real_time_results(schedule, dispatch.operation[None]))
        relief = data.value_of_lost_load * dispatch.shed + data.spill_cost * dispatch.spill
        return data.period_hours * relief.sum(axis=1) + sum(
            each.real_time[0].sum(axis=1) for _, each in amounts
        )

    def _solve(self, scenario: int, request: Request) -> tuple[RealTimeResult, float]:
        if request.lookahead is not None:
            return self._solve_in_steps(scenario, request, request.lookahead)
        market, branched = self._markets[scenario], False
        try:
            result = market.clear(request.schedule)
            if request.whole is None:
                return result, 0.0
            room, branched = 1.0 - request.schedule[self._commitment], True
            _, gap = Branching(market.commitments(), room, *request.whole).commit()
            return market.clear(request.schedule), gap
        except InfeasibleError:
            raise Unbalanced(scenario, branched) from None

    def _solve_in_steps(
        self, scenario: int, request: Request, lookahead: int
    ) -> tuple[RealTimeResult, float]:
        market, place = self._markets.pop(scenario), self._places[scenario]
        try:
            result, self._priced[scenario], gap = clear_in_steps(
                market, self._data, place, request.schedule, lookahead, request.whole
            )
        except Stuck as failure:
            raise Unbalanced(scenario, failure.whole, failure.step) from None
        return result, gap
