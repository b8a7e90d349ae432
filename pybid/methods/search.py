"""The state that every bidding method shares: the best bids so far and the best bound."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import DayAheadResult
from pybid.methods.curves import chosen_bids, myopic, pad, within
from pybid.methods.cuts import relative_gap
from pybid.methods.floor import merit_order_bound
from pybid.methods.goal import Goal
from pybid.methods.markets import Balance, Clearing, InfeasibleMarket, Markets
from pybid.methods.real_time import Kept

KEPT_CUTS = 2
TOP_UPS = (0.125, 0.25, 0.5, 1.0)


class GapReached(Exception):
    """The best bids are within the tolerance of the bound."""


@dataclass(frozen=True)
class Bids:
    """Bid quantities with their true outcome."""

    quantities: Floats
    clearing: Clearing
    dispatches: Kept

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


def clear_bids(markets: Markets, quantities: Floats, priced: bool = False) -> Bids:
    return Bids(quantities, markets.clear(quantities, priced), markets.dispatches())


class Search:
    """Starts from the myopic bids, within the cap. Every cost that it records comes from both markets."""

    def __init__(self, markets: Markets, evenness: float, tolerance: float | None = None) -> None:
        self.markets, self.data, self.status = markets, markets.data, "finished"
        self.start = self.best = clear_bids(markets, myopic(self.data, markets.prices))
        self.goal = Goal.beside(self.start.clearing.day_ahead, self.data, evenness)
        self.myopic, self.ceiling = self.start.clearing, self.start.cost
        self.proven = False  # Whether the planner has given its bound.
        self.cuts: Iterable[Balance] = []  # The latest planner's, which start another off.
        self.bound = merit_order_bound(markets.data)
        self.relaxed_cost: float | None = None
        self.quantity_scale: float | None = None
        self.derate: float | None = None
        self.state_costs: Floats | None = None
        self.state_derate: float | None = None
        self.validation: list[Candidate] = []
        self.notes: list[str] = []
        self.history: list[tuple[float, str, float, float]] = []
        self.tolerance, self._stage = tolerance, "myopic bids"
        self._record()

    def begin(self, stage: str) -> None:
        self._stage = stage
        self._show()
        self._check_gap()

    def choose(self, chosen: frozenset[str]) -> None:
        self.markets.choose(chosen)
        self.data = self.markets.data
        self.goal = replace(self.goal, data=self.data)

    def try_bids(self, quantities: Floats, day_ahead: DayAheadResult | None = None) -> Clearing:
        """Clear bids, and keep them if they are the best. Pass `day_ahead` if it is already known."""
        day_ahead = day_ahead or self.markets.clear_day_ahead(quantities)
        clearing = Clearing(day_ahead, self.markets.balance(day_ahead))
        allowed = clearing.cost <= self.ceiling and not self.goal.too_short(day_ahead).any()
        if allowed and self.goal.merit(clearing) < self.merit:
            self.best = Bids(quantities, clearing, self.markets.dispatches())
        self._record()
        self._check_gap()
        return clearing

    def adopt(self, quantities: Floats) -> None:
        """Clear bids, and keep them whatever they cost. Periods that they leave too short are topped up."""
        markets = self.markets
        quantities, start = (pad(each, markets.prices) for each in (quantities, self.start.quantities))
        quantities = within(quantities, self.data.levers.cap)
        day_ahead = markets.clear_day_ahead(quantities)
        for part in (*TOP_UPS, None):
            short = self.goal.too_short(day_ahead)[:, None, None]
            if not short.any():
                break
            lacking = short * np.maximum(start - quantities, 0)
            lacking[:, self.data.levers.others] = 0
            quantities = start if part is None else within(quantities + part * lacking, self.data.levers.cap)
            day_ahead = markets.clear_day_ahead(quantities)
        self.best = Bids(quantities, Clearing(day_ahead, markets.balance(day_ahead)), markets.dispatches())
        self._record()

    def adopt_if_feasible(self, quantities: Floats) -> bool:
        try:
            self.adopt(quantities)
        except InfeasibleMarket:
            return False
        return True

    def restate(self, myopic: Clearing, start: Bids, best: Bids, stage: str) -> None:
        """End with outcomes from other markets than those searched, whose costs the bound also holds for."""
        self.myopic, self.start, self.best, self._stage = myopic, start, best, stage
        self._record()

    def keep_cuts(self, points: Iterable[Clearing]) -> None:
        """The last of them will start a planner off."""
        self.cuts = [*self.cuts, *(point.balance for point in deque(points, maxlen=KEPT_CUTS))]

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._record()
            self._check_gap()

    @property
    def accepted(self) -> Floats:
        """What the market takes of the best bids, free of rounding error."""
        return chosen_bids(self.data, self.best.clearing.day_ahead.accepted)

    @property
    def merit(self) -> float:
        return self.goal.merit(self.best.clearing)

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
