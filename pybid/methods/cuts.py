"""A planner whose real-time cost is a growing set of cuts, and the loop that makes it exact."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import DayAheadResult, Envelope, Plan
from pybid.errors import SolveError
from pybid.methods.goal import Goal
from pybid.methods.markets import MODERATE, Balance, Clearing, InfeasibleMarket, Markets

IDLE_SOLVES = 4  # A cut that has not bound for this many solves is dropped.
STEP = 0.3  # Cuts are taken this far from the best schedule towards the planner's, which damps its swings.
STANDSTILL = 0.01  # Of the gap: a bound that gains less in a round stands still.
MOST_ROUNDS = 2000
EVEN_BUNDLES = (
    8  # Even bids have less freedom, so on a large grid their planner does with fewer, summed cuts.
)


@dataclass(frozen=True)
class Round:
    bound: float  # The planner's objective: no more than the whole LP's.
    best: Clearing  # The cheapest schedule so far that the planner allows, with its true real-time cost.
    value: float  # Its cost, and any charge for unevenness.

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound)


def relative_gap(cost: float, bound: float) -> float:
    return (cost - bound) / max(abs(cost), 1.0)


class CutPlanner:
    """Stochastic dispatch, or with an envelope the McCormick LP. With `one_piece`, it needs no cuts."""

    def __init__(
        self, markets: Markets, goal: Goal, envelope: Envelope | None = None, one_piece: bool = False
    ) -> None:
        self._markets, self._goal, self._envelope = markets, goal, envelope
        self.recent: deque[Balance] = deque(maxlen=IDLE_SOLVES + 2)  # Their cuts hold for any planner.
        groups = markets.cut_count
        count = min(groups, EVEN_BUNDLES) if goal.evenness and markets.data.size > MODERATE else groups
        self._bundles = np.arange(count) * groups // max(count, 1)  # Each one's first group.
        self._start(one_piece)

    def _start(self, one_piece: bool) -> None:
        markets = self._markets
        self.one_piece = one_piece
        self._planner = markets.engine.planner(
            markets.prices,
            self._goal.limits,
            self._envelope,
            None if one_piece else len(self._bundles),
            markets.congested,
        )
        self._idle = np.zeros(0, int)
        self._dropped_at = -np.inf

    def add(self, balance: Balance) -> None:
        self.recent.append(balance)
        groups = list(range(len(self._bundles)))
        if groups and not self.one_piece:
            summed = (np.add.reduceat(part, self._bundles) for part in (balance.constants, balance.slopes))
            self._planner.add_cuts(groups, *summed)
            self._idle = np.concatenate([self._idle, np.zeros(len(groups), int)])

    def learn(self, clearing: Clearing) -> None:
        self.add(clearing.balance)

    def solve(self, real_time_weight: float, lever_prices: Floats | None, evenness: float) -> Plan:
        plan = self._planner.solve(real_time_weight, lever_prices, evenness)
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
            balance = self._markets.balance(day_ahead)
        except InfeasibleMarket:
            if self.one_piece:
                raise
            # Cuts bound costs but cannot rule a schedule out. Inline markets do.
            self._start(one_piece=True)
            return None
        self.add(balance)
        return Clearing(day_ahead, balance)

    def rounds(self, best: Clearing | None, even: bool = False) -> Iterator[Round]:
        """Alternate planner and real-time markets until the caller has seen a small enough gap.

        `best` is a schedule that the planner allows, if one is known. Its cuts must have been added. With
        `even`, unevenness is charged, and the bound is no bound on any cost.
        """
        goal = self._goal if even else replace(self._goal, evenness=0.0)
        bound, last_trial, self._dropped_at = -np.inf, None, -np.inf
        for _ in range(MOST_ROUNDS):
            plan = self.solve(1.0, None, goal.evenness)
            gained, bound = plan.objective - bound, max(bound, plan.objective)
            trial, was_exact = plan.day_ahead, self.one_piece
            if best is not None and not was_exact:
                yield Round(bound, best, goal.merit(best))
                if last_trial is not None and _same(trial, last_trial):
                    return  # Its cuts are already there, so what is left of the gap is rounding error.
                # Once the bound stands still, only the planner's own schedule can close the gap.
                if gained > STANDSTILL * (goal.merit(best) - bound):
                    trial = between(best.day_ahead, trial, STEP)
            cleared, last_trial = self.cut_at(trial), trial
            if cleared is not None and (best is None or was_exact or goal.merit(cleared) < goal.merit(best)):
                best = cleared
            if best is not None:
                yield Round(bound, best, goal.merit(best))
            if was_exact:
                return
        raise SolveError(f"The cuts did not converge in {MOST_ROUNDS:,} rounds. Solve the LP in one piece.")

    def converge(self, best: Clearing | None, tolerance: float, title: str, even: bool = False) -> Round:
        for latest in self.rounds(best, even):
            self._markets.control.show(f"{title}: {latest.bound:,.0f}, within {max(latest.gap, 0):.4%}")
            if latest.gap <= tolerance:
                break
        return latest


def _same(first: DayAheadResult, second: DayAheadResult) -> bool:
    pairs = (first.schedule, second.schedule), (first.accepted, second.accepted)
    return all(np.allclose(*pair, rtol=0, atol=1e-9) for pair in pairs)


def between(start: DayAheadResult, end: DayAheadResult, step: float) -> DayAheadResult:
    pairs = zip(vars(start).values(), vars(end).values(), strict=True)
    return DayAheadResult(*(first + step * (last - first) for first, last in pairs))
