"""A planner whose real-time cost is a growing set of cuts, and the loop that makes it exact."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pybid.engines.protocol import DayAheadResult, Envelope, Plan
from pybid.errors import SolveError
from pybid.market_data import Floats
from pybid.methods.markets import Balance, Clearing, InfeasibleMarket, Markets

IDLE_SOLVES = 4  # A cut that has not bound for this many solves is dropped.
STEP = 0.3  # Cuts are taken this far from the best schedule towards the planner's, which damps its swings.
MOST_ROUNDS = 2000


@dataclass(frozen=True)
class Round:
    bound: float  # The planner's objective: no more than the whole LP's.
    best: Clearing  # The cheapest schedule so far that the planner allows, with its true real-time cost.

    @property
    def gap(self) -> float:
        return relative_gap(self.best.cost, self.bound)


def relative_gap(cost: float, bound: float) -> float:
    return (cost - bound) / max(abs(cost), 1.0)


class CutPlanner:
    """Stochastic dispatch, or with an envelope the McCormick LP. With `whole`, it needs no cuts."""

    def __init__(self, markets: Markets, envelope: Envelope | None = None, whole: bool = False) -> None:
        self._markets, self._envelope = markets, envelope
        self.recent: deque[Balance] = deque(maxlen=IDLE_SOLVES + 2)  # Their cuts hold for any planner.
        self._start(whole)

    def _start(self, whole: bool) -> None:
        markets = self._markets
        self.whole = whole
        self._planner = markets.engine.planner(
            markets.prices, self._envelope, None if whole else len(markets.groups)
        )
        self._idle = np.zeros(0, int)
        self._dropped_at = -np.inf

    def add(self, balance: Balance) -> None:
        self.recent.append(balance)
        groups = list(range(len(balance.constants)))
        if groups and not self.whole:
            self._planner.add_cuts(groups, balance.constants, balance.slopes)
            self._idle = np.concatenate([self._idle, np.zeros(len(groups), int)])

    def learn(self, clearing: Clearing) -> None:
        self.add(clearing.balance)

    def solve(self, real_time_weight: float = 1.0, renewable_prices: Floats | None = None) -> Plan:
        plan = self._planner.solve(real_time_weight, renewable_prices)
        self._idle = np.where(plan.cut_duals != 0, 0, self._idle + 1)
        stale = np.flatnonzero(self._idle > IDLE_SOLVES)
        # Dropping cuts while the objective stands still could bring the same schedules back for ever.
        if len(stale) and abs(relative_gap(plan.objective, self._dropped_at)) > 1e-9:
            self._planner.drop_cuts(stale.tolist())
            self._idle, self._dropped_at = np.delete(self._idle, stale), plan.objective
        return plan

    def cut_at(self, day_ahead: DayAheadResult) -> Clearing | None:
        """Balance a schedule and keep its cuts. None means that it cannot be balanced."""
        try:
            balance = self._markets.balance(day_ahead.schedule)
        except InfeasibleMarket:
            if self.whole:
                raise
            # Cuts bound costs but cannot rule a schedule out. Inline markets do.
            self._start(whole=True)
            return None
        self.add(balance)
        return Clearing(day_ahead, balance)

    def rounds(self, best: Clearing | None) -> Iterator[Round]:
        """Alternate planner and real-time markets until the caller has seen a small enough gap.

        `best` is a schedule that the planner allows, if one is known. Its cuts must have been added.
        """
        bound, last_trial = -np.inf, None
        for _ in range(MOST_ROUNDS):
            plan = self.solve()
            gained, bound = plan.objective - bound, max(bound, plan.objective)
            trial, was_whole = plan.day_ahead, self.whole
            if best is not None and not was_whole:
                yield Round(bound, best)
                if last_trial is not None and np.allclose(trial.schedule, last_trial.schedule, 0, 1e-9):
                    return  # Its cuts are already there, so what is left of the gap is rounding error.
                # Once the bound stands still, only the planner's own schedule can close the gap.
                if gained > 0.01 * (best.cost - bound):
                    trial = _between(best.day_ahead, trial, STEP)
            cleared, last_trial = self.cut_at(trial), trial
            if cleared is not None and (best is None or was_whole or cleared.cost < best.cost):
                best = cleared
            if best is not None:
                yield Round(bound, best)
            if was_whole:
                return
        raise SolveError(f"The cuts did not converge in {MOST_ROUNDS:,} rounds. Solve the LP in one piece.")

    def converge(self, best: Clearing | None, tolerance: float, title: str) -> Round:
        for latest in self.rounds(best):
            self._markets.control.show(f"{title}: {latest.bound:,.0f}, within {max(latest.gap, 0):.4%}")
            if latest.gap <= tolerance:
                break
        return latest


def _between(start: DayAheadResult, end: DayAheadResult, step: float) -> DayAheadResult:
    pairs = zip(vars(start).values(), vars(end).values(), strict=True)
    return DayAheadResult(*(first + step * (last - first) for first, last in pairs))
