"""What the methods ask of an engine: three models, built from `MarketData` and kept alive between solves.

A *schedule* is an array by period and entry, whose named slices `MarketData.layout` gives. A *slope* is a
cost's gradient, in the shape of what it is taken in. Bid prices and quantities have shape (period, lever,
segment). Prices are per MWh. A model that cannot be solved raises `InfeasibleError` or `SolveError`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pybid.arrays import Flags, Floats, Integers
from pybid.market_data import MarketData


class Stopped(Exception):
    """The engine's `should_stop` said so. Every model can be solved again afterwards."""


@dataclass(frozen=True)
class TieBreak:
    """Tiny costs that pick one of several equally cheap day-ahead schedules, and are then taken away."""

    schedule: Floats
    accepted: Floats


@dataclass(frozen=True)
class Envelope:
    """The McCormick box: each bid's quantity and scarcity rent (per MWh) run between these limits."""

    quantity: Floats
    rent: Floats
    least_quantity: Floats | float = 0.0
    least_rent: Floats | float = 0.0


@dataclass(frozen=True)
class BidLimits:
    """What a planner's day-ahead schedule must keep to, as optimised bids do."""

    cap: Floats  # period, lever: the most that is accepted
    shortfall: Floats  # period: the most demand that is left unserved
    forecast: Floats | None = None  # period, renewable: lets departures from one share of it be priced


@dataclass(frozen=True)
class DayAheadResult:
    cost: float  # Without bid prices, which are transfers. With the charge for unserved demand.
    schedule: Floats
    accepted: Floats  # period, lever, segment
    prices: Floats  # period, bus
    flows: Floats  # period, line
    shed: Floats  # period, bus
    device_prices: Floats  # As `MarketData.price_layout` lays them out.


@dataclass(frozen=True)
class RealTimeResult:
    cost: float
    slope: Floats  # With `cost`, a cut: a lower bound on the cost of every feasible schedule.


@dataclass(frozen=True)
class RealTimeDispatch:
    operation: Floats  # Shaped as a schedule.
    prices: Floats  # period, bus
    flows: Floats  # period, line
    shed: Floats  # period, bus
    spill: Floats  # period, bus


@dataclass(frozen=True)
class Plan:
    objective: float
    day_ahead: DayAheadResult  # Its prices are the planner's own duals, which no market sets.
    cut_duals: Floats  # One for each cut held, oldest first.


@dataclass(frozen=True)
class Choice:
    bound: float  # Proven: within the limits given, the market's objective cannot be lower.
    commitment: Floats  # period, unit
    out_of_nodes: bool = False


class Commitments(Protocol):
    """The commitment that a market adds to any it was given, on the bids or schedule that it last cleared.

    `lower` and `upper` limit it by period and unit. With `nudged`, the objective includes the tie break.
    """

    def relax(self, lower: Floats, upper: Floats, nudged: bool) -> Choice:
        """Solve the market's LP. The limits then also hold whenever the market clears."""

    def branch(
        self, lower: Floats, upper: Floats, nudged: bool, start: Floats | None, allowance: float, nodes: int
    ) -> Choice:
        """Solve the MILP from a feasible `start`, to within `allowance` of its bound or for `nodes` nodes.

        It has only the line limits that the LP has needed so far, so check its choice with `relax`.
        """


class DayAheadMarket(Protocol):
    def clear(self, quantities: Floats) -> DayAheadResult:
        """Clear the market on these bid quantities."""

    def probe(self, quantities: Floats, demand: Floats) -> DayAheadResult:
        """Clear just once with this demand, for its prices. It has no tie break, and leaves no slope."""

    def bid_slope(self, schedule_slope: Floats, shortfall_slope: Floats) -> Floats:
        """Pull slopes in the last schedule, and in each period's unserved MW, back to the bid quantities.

        The slope of the day-ahead cost is added. The result is 0 for a bid that has no scarcity rent.
        """

    def commitments(self) -> Commitments:
        """Only for a market that was made `whole`."""


class RealTimeMarket(Protocol):
    def clear(self, schedule: Floats) -> RealTimeResult:
        """Balance this market's scenario from a day-ahead schedule."""

    def dispatch(self) -> RealTimeDispatch:
        """The last clearing in full."""

    def expect(self, output: Floats, demand: Floats) -> None:
        """From now on balance these, by period and renewable or bus, in place of the scenario's."""

    def hold(self, entries: Flags) -> None:
        """Fix these entries of the last clearing's operation for good. The schedule must then stay too."""

    def park(self) -> None:
        """Free what memory can be freed until the next clearing."""

    def commitments(self) -> Commitments:
        """What a `whole` market commits on top of the schedule. Slopes do not allow for its limits."""


class Planner(Protocol):
    """Minimises the day-ahead cost plus the expected real-time cost, which refunds a day-ahead shortfall."""

    def add_cuts(self, groups: list[int], constants: Floats, slopes: Floats) -> None:
        """For each cut, bound its group's variable below by `constant + slope . schedule`."""

    def drop_cuts(self, positions: list[int]) -> None:
        """Remove cuts by their rising positions in `Plan.cut_duals`."""

    def move_cuts(self, constants: Floats) -> None:
        """Give every cut held a new constant. Unlike dropping a cut that binds, this keeps the basis."""

    def price_schedule(self, slope: Floats) -> None:
        """Add `slope . schedule` to the objective, in place of the last one. Only without cut groups."""

    def solve(
        self, real_time_weight: float = 1.0, lever_prices: Floats | None = None, evenness: float = 0.0
    ) -> Plan:
        """Solve, with real-time cost scaled, and departures and what is accepted (period, lever) priced."""


class Engine(Protocol):
    name: str
    thread_safe: bool  # Whether it runs in any thread.

    def __init__(self, data: MarketData, should_stop: Callable[[], bool]) -> None: ...

    def day_ahead(self, prices: Floats, tie_break: TieBreak, whole: bool = False) -> DayAheadMarket:
        """With `whole` the LP is the same, but written so that its commitment can be made whole."""

    def real_time(self, scenario: int, congested: Integers, whole: bool = False) -> RealTimeMarket:
        """Starting with the limits in `congested`, its periods and then its lines, saves several solves."""

    def planner(
        self,
        prices: Floats,
        limits: BidLimits,
        envelope: Envelope | None,
        cut_groups: int | None,
        congested: Integers,
    ) -> Planner:
        """Stochastic dispatch, or with an envelope the McCormick LP.

        The expected real-time cost is the sum of `cut_groups` variables, each of which needs a cut before
        the first solve. With None, every real-time market is inline and the network is in the angle form.
        Inline markets are weighed by `MarketData.risk`. Cuts bring their own weights.
        """
