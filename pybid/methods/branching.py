"""Finds one market's cheapest whole commitment: by rounding where that is proven enough, else by a MILP."""

import math
from dataclasses import dataclass

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.engines.protocol import Choice, Commitments
from pybid.errors import InfeasibleError, SolveError

SMALL = 60  # Unit-periods. Such a market is solved exactly, so that the engines agree on it.
WHOLE = 1e-6  # HiGHS's own tolerance on integers.
NOISE = 1e-9  # A smaller share of a cost is rounding error.
ROUNDED_PER_STEP = 0.3  # Of the fractions in a dive.
TIE_NODES = 200
EVERY_NODE = 2**31 - 1


class OutOfNodes(Exception):
    """A market needs more branching than it was allowed."""


@dataclass(frozen=True)
class Candidate:
    """A whole commitment, and the market's objective with it: inf if it is infeasible."""

    commitment: Floats
    objective: float


class Branching:
    """The market adds a commitment from `least` to `room`. `gap` is a share of its cost, or of `scale`.

    Its objective is that cost plus `transfers`. Those of firm bids can dwarf the cost, or cancel it.
    """

    def __init__(
        self,
        market: Commitments,
        room: Floats,
        gap: float,
        scale: float = 0.0,
        least: Floats | float = 0.0,
        transfers: float = 0.0,
        nodes: int = EVERY_NODE,
    ) -> None:
        self._nodes = nodes
        self._market, self._least, self._room = market, np.zeros(room.shape) + least, room
        self._bound = market.relax(self._least, room, nudged=False).bound
        self._scale = max(abs(self._bound - transfers), abs(scale), 1.0)
        self._noise = NOISE * max(self._scale, abs(self._bound))
        self._allowance = 0.0 if room.size <= SMALL else gap * self._scale

    def commit(self, tied: Flags | None = None) -> tuple[Floats, float]:
        """Fix the market's commitment. Returns it, and the gap reached.

        `tied` marks the units for which the tie break must hold also in a large market.
        """
        relaxed = self._market.relax(self._least, self._room, nudged=True)
        best = rounded = self._dive(relaxed)
        if best.objective - self._bound > self._allowance + self._noise:
            best, bound = self._search(self._least, self._room, best, self._allowance)
            self._bound = max(self._bound, bound)
        if tied is not None and (best is not rounded or _fractions(relaxed).any()):
            # A dive has already followed the tie break as far as a large market needs.
            best = self._settle_ties(best, (tied & (best is not rounded)) | (self._room.size <= SMALL))
        self._market.relax(best.commitment, best.commitment, nudged=False)
        missed = best.objective - self._bound
        return best.commitment, missed / self._scale if missed > self._noise else 0.0

    def _dive(self, relaxed: Choice) -> Candidate:
        """Round the largest fractions up and solve again, until none is left."""
        lower = self._least.copy()
        while (fractions := _fractions(relaxed)).any():
            least = np.quantile(relaxed.commitment[fractions], 1 - ROUNDED_PER_STEP)
            lower[fractions & (relaxed.commitment >= least - WHOLE)] = 1.0
            try:
                relaxed = self._market.relax(lower, self._room, nudged=True)
            except InfeasibleError:
                return Candidate(lower, math.inf)
        return self._try(relaxed.commitment)

    def _search(
        self, lower: Floats, upper: Floats, best: Candidate, allowance: float, nudged: bool = False
    ) -> tuple[Candidate, float]:
        """Branch until the choice stands with every line limit. Returns it, and the bound.

        Trying a choice adds the limits that it overloads, so one that comes back was costed rightly.
        """
        tried, bound, nodes = set(), -math.inf, TIE_NODES if nudged else self._nodes
        while best.objective - bound > allowance + self._noise:
            start = best.commitment if math.isfinite(best.objective) else None
            choice = self._market.branch(lower, upper, nudged, start, allowance, nodes)
            if choice.out_of_nodes and not nudged:
                raise OutOfNodes
            bound, key = max(bound, choice.bound), (choice.commitment > 0.5).tobytes()
            if key in tried:
                break
            tried.add(key)
            found = self._try(choice.commitment, nudged)
            if found.objective < best.objective - (0.0 if nudged else self._noise):
                best = found
        if math.isinf(best.objective):
            raise SolveError(
                "HiGHS found whole units that meet the limits only within its tolerance. "
                "The likely cause is costs, capacities or reactances of extreme sizes."
            )
        return best, bound

    def _settle_ties(self, best: Candidate, movable: Flags) -> Candidate:
        """What the tie break prefers for the `movable` units, unless that costs more."""
        if not movable.any():
            return best
        lower, upper = (np.where(movable, limit, best.commitment) for limit in (self._least, self._room))
        preferred, _ = self._search(lower, upper, self._try(best.commitment, nudged=True), 0.0, nudged=True)
        found = self._try(preferred.commitment)
        return found if found.objective <= best.objective + self._noise else best

    def _try(self, commitment: Floats, nudged: bool = False) -> Candidate:
        whole = np.where(commitment > 0.5, 1.0, 0.0)
        try:
            return Candidate(whole, self._market.relax(whole, whole, nudged).bound)
        except InfeasibleError:
            return Candidate(whole, math.inf)


def _fractions(choice: Choice) -> Flags:
    return abs(choice.commitment - choice.commitment.round()) > WHOLE
