"""The state that every bidding method shares: the best bids so far and the best bound."""

from dataclasses import dataclass
from typing import NamedTuple

from pybid.engines.protocol import DayAheadResult, RealTimeDispatch
from pybid.market_data import Floats
from pybid.methods.cuts import relative_gap
from pybid.methods.floor import merit_order_bound
from pybid.methods.markets import Clearing, Markets


class GapReached(Exception):
    """The best bids are within the tolerance of the bound."""


@dataclass(frozen=True)
class Bids:
    """Bid quantities with their true outcome."""

    quantities: Floats
    clearing: Clearing
    dispatches: list[RealTimeDispatch]

    @property
    def cost(self) -> float:
        return self.clearing.cost


class Candidate(NamedTuple):
    """A rule for bidding, with its expected cost on held-out scenarios."""

    rule: str
    margin: float
    unseen_cost: float
    stressed_cost: float
    chosen: bool


def clear_bids(markets: Markets, quantities: Floats) -> Bids:
    return Bids(quantities, markets.clear(quantities), markets.dispatches())


class Search:
    """Starts from the myopic bids. Every cost that it records comes from clearing both markets."""

    def __init__(self, markets: Markets, myopic: Bids, tolerance: float | None = None) -> None:
        self.markets, self.data, self.best = markets, markets.data, myopic
        self.myopic_cost, self.status = myopic.cost, "finished"
        self.bound = merit_order_bound(markets.data)
        self.relaxed_cost: float | None = None
        self.derate: float | None = None
        self.validation: list[Candidate] = []
        self.notes: list[str] = []
        self.history: list[tuple[float, str, float, float]] = []
        self.tolerance, self._stage = tolerance, "myopic bids"
        self._record()

    def begin(self, stage: str) -> None:
        self._stage = stage
        self._show()
        self._check_gap()

    def try_bids(self, quantities: Floats, day_ahead: DayAheadResult | None = None) -> Clearing:
        """Clear bids, and keep them if they are the best. Pass `day_ahead` if it is already known."""
        day_ahead = day_ahead or self.markets.clear_day_ahead(quantities)
        clearing = Clearing(day_ahead, self.markets.balance(day_ahead.schedule))
        if clearing.cost < self.best.cost:
            self.best = Bids(quantities, clearing, self.markets.dispatches())
        self._record()
        self._check_gap()
        return clearing

    def adopt(self, quantities: Floats) -> None:
        """Clear bids, and keep them whatever they cost."""
        self.best = clear_bids(self.markets, quantities)
        self._record()

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._record()
            self._check_gap()

    @property
    def gap(self) -> float:
        return relative_gap(self.best.cost, self.bound)

    def _check_gap(self) -> None:
        if self.tolerance is not None and self.gap <= self.tolerance:
            raise GapReached

    def _record(self) -> None:
        self.history.append((self.markets.control.seconds, self._stage, self.best.cost, self.bound))
        self._show()

    def _show(self) -> None:
        self.markets.control.show(f"{self._stage}: cost {self.best.cost:,.0f}, gap {max(self.gap, 0):.2%}")
