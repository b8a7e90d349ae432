"""An owner's best reply to benchmark bids, and the least payment or charge that makes it follow them.

Profit is linear in a bid until a price changes, and then it jumps, so slopes alone lead nowhere. The search
clears a few offers between nothing and the cap, and halves the gaps where the slopes at their ends promise
most. Periods are nearly independent, so one clearing tries an offer in each. Only a profit that was cleared
counts: the best offers of all periods are cleared once more together.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pybid.arrays import Flags, Floats, Integers
from pybid.methods.markets import MODERATE, SMALL, InfeasibleMarket, by_size
from pybid.methods.pricing import GOLDEN
from pybid.methods.trials import Trial, Trials

CENT = 0.01  # A smaller gain is none.


class Pass(NamedTuple):
    spread: int  # Offers spread over the whole range.
    halvings: int


class Effort(NamedTuple):
    first: Pass
    check: Pass
    payment_checks: int  # At most. A check that finds a gain is repeated.
    by_period: bool = False  # Whether each period is also searched alone, which allows for ramps and stores.


EFFORTS = (
    Effort(Pass(2, 3), Pass(0, 2), payment_checks=1),
    Effort(Pass(8, 12), Pass(3, 6), payment_checks=3),
    Effort(Pass(12, 24), Pass(6, 18), payment_checks=4, by_period=True),
)
CHARGE_CHECKS = 4  # At most.
USUAL_EFFORTS = {SMALL: 2, MODERATE: 1, np.inf: 0}  # By size. A thorough search takes the next.


class Reply(NamedTuple):
    moves: Floats  # period, the owner's plant
    departure: float  # MWh
    gain: float  # Over following the benchmark, and so also the least payment for following it.
    added_cost: float
    charge: float  # Per MWh.
    payment_missed: float  # What the last search under each mechanism still gained.
    charge_missed: float
    choices: Floats  # For every offer that was cleared: its gain, its departure and its added cost.


def best_reply(trials: Trials, plants: Integers, step: float, charge: float | None, thorough: bool) -> Reply:
    """Without a `charge`, the least one is found. A mechanism that fails its check is raised to cover it."""
    effort = EFFORTS[min(by_size(trials.data, USUAL_EFFORTS) + thorough, len(EFFORTS) - 1)]
    owner = _Owner(trials, plants, step)
    owner.search(0.0, effort.first, effort.by_period)
    for _ in range(effort.payment_checks):
        payment = owner.gain(0.0)
        owner.search(0.0, effort.check, effort.by_period)  # Whoever departs loses the whole payment.
        if owner.gain(0.0) < payment + CENT:
            break
    for _ in range(CHARGE_CHECKS):
        rate = owner.least_charge() if charge is None else charge
        owner.search(rate, effort.check, effort.by_period)
        if charge is not None or not owner.gain(rate):
            break
    best = owner.best(0.0)
    return Reply(
        best.moves,
        float(owner.departures(best.moves).sum()),
        owner.gain(0.0),
        best.cost - owner.following.cost,
        owner.deterring_charge() if charge is None else charge,
        owner.gain(0.0) - payment,
        owner.gain(rate),
        owner.choices(),
    )


class _Owner:
    """Keeps every trial. Offers lie whole steps from the benchmark's, or at 0 or the cap."""

    def __init__(self, trials: Trials, plants: Integers, step: float) -> None:
        self._trials, self._plants, self._step = trials, plants, step
        self._lowest = -trials.cleared[:, plants]
        self._highest = np.maximum(trials.data.cap[:, plants] + self._lowest, 0)
        self.following = trials.following(plants)
        self._tried, self._asked = [self.following], {self.following.moves.tobytes()}
        self._searches = 0

    def departures(self, moves: Floats) -> Floats:
        """MWh by period. Any departure counts as a step at least, or a trace could move a price for free."""
        sizes = np.maximum(np.abs(moves), self._step) * (moves != 0)
        return self._trials.data.period_hours * sizes.sum(axis=-1)

    def best(self, rate: float) -> Trial:
        gains = np.array([self._gains(trial, rate).sum() for trial in self._tried])
        return self._tried[int(np.argmax(gains))] if gains.max() >= CENT else self.following

    def gain(self, rate: float) -> float:
        """The most that any reply so far gains, if departures are charged at this rate."""
        return float(self._gains(self.best(rate), rate).sum())

    def choices(self) -> Floats:
        return np.array(
            [
                (
                    self._gains(each, 0.0).sum(),
                    self.departures(each.moves).sum(),
                    each.cost - self.following.cost,
                )
                for each in self._tried
            ]
        )

    def deterring_charge(self) -> float:
        return float(max((gain / size for gain, size, _ in self.choices() if gain >= CENT), default=0.0))

    def least_charge(self) -> float:
        """A departure gains most for its size if it keeps to its best period, so that is tried first."""
        gains = np.array([self._gains(trial, 0.0) for trial in self._tried])
        sizes = np.array([self.departures(trial.moves) for trial in self._tried])
        rates = np.where((gains >= CENT) & (sizes > 0), gains / np.maximum(sizes, 1e-12), 0)
        trial, period = np.unravel_index(np.argmax(rates), rates.shape)
        self._try(self._tried[trial].moves * (np.arange(len(self._lowest)) == period)[:, None])
        return self.deterring_charge()

    def search(self, rate: float, effort: Pass, by_period: bool) -> None:
        """All plants together, and then each one with the others at their best so far."""
        plants, periods = np.eye(len(self._plants), dtype=bool), np.eye(len(self._lowest), dtype=bool)
        for movers in [plants.any(axis=0), *plants[: len(plants) * (len(plants) > 1)]]:
            for during in [periods.any(axis=0), *periods[: len(periods) * (by_period and len(periods) > 1)]]:
                self._search_line(np.outer(during, movers), rate, effort)
        self._searches += 1

    def _search_line(self, free: Flags, rate: float, effort: Pass) -> None:
        """In each period, the `free` moves go together from offering nothing, at -1, to the cap, at 1."""
        base = self.best(rate).moves
        shift = self._searches * GOLDEN % 1  # So that every check tries new offers.
        for side in (-1, 1) if self._searches == 0 else ():  # Optimised bids tend to sit beside a jump.
            self._try(np.where(free, side * self._step, base))
        for number in range(effort.spread):
            place = -1 + 2 * (number + shift) / (effort.spread - (shift == 0))
            moves = np.rint(abs(place) * (self._lowest if place < 0 else self._highest) / self._step)
            self._try(np.where(free, self._step * moves if abs(place) < 1 else place * 1e12, base))
        for _ in range(effort.halvings):
            self._try(np.array([line.halved() for line in self._lines(free, base, rate)]))
        self._try(np.array([line.best() for line in self._lines(free, base, rate)]))

    def _lines(self, free: Flags, base: Floats, rate: float) -> list["_Line"]:
        """A period that is searched alone is credited with what it does to the others' profit too."""
        alone = free.any(axis=1).sum() == 1
        known = [trial for trial in self._tried if (trial.moves == base)[~free].all()]
        moves, margins = (
            np.array([trial.moves for trial in known]),
            np.array([each.margins for each in known]),
        )
        gains = np.array([self._gains(trial, rate) for trial in known])
        if alone:
            gains[:] = gains.sum(axis=1, keepdims=True)
        charge = rate * self._trials.data.period_hours
        return [
            _Line(moves[:, period], gains[:, period], margins[:, period], charge, self._step)
            for period in range(len(base))
        ]

    def _gains(self, trial: Trial, rate: float) -> Floats:
        return (trial.profits - self.following.profits).sum(axis=1) - rate * self.departures(trial.moves)

    def _try(self, moves: Floats) -> None:
        moves = np.clip(moves, self._lowest, self._highest)
        moves = np.where(np.abs(moves) < 1e-6, 0.0, moves)
        if moves.tobytes() not in self._asked:
            self._asked.add(moves.tobytes())
            with suppress(InfeasibleMarket):
                self._tried.append(self._trials.clear(self._plants, moves))


class _Line:
    """One period's trials, by trial and plant, in the order of the MW that they offer."""

    def __init__(self, moves: Floats, gains: Floats, margins: Floats, charge: float, step: float) -> None:
        # Of trials with the same offers here, the latest has the other periods nearest to their best.
        _, latest = np.unique(np.c_[moves.sum(axis=1), moves][::-1], axis=0, return_index=True)
        self._moves, self._gains, self._margins = (each[::-1][latest] for each in (moves, gains, margins))
        self._charge, self._step = charge, step

    def best(self) -> Floats:
        """Of offers that gain alike, the nearest to the benchmark's."""
        alike = self._gains > self._gains.max() - CENT / 10
        return self._moves[np.argmin(np.where(alike, np.abs(self._moves).sum(axis=1), np.inf))]

    def halved(self) -> Floats:
        """The middle of the gap that promises most, or else of the widest.

        It is the middle in square roots, since the offers near the benchmark's matter most.
        """
        moves, spans = self._moves, np.diff(self._moves, axis=0)
        roots = np.sign(moves) * np.sqrt(np.abs(moves))
        middles = (roots[:-1] + roots[1:]) / 2
        middles = self._step * np.rint(middles * np.abs(middles) / self._step)
        inside = (np.abs(middles - moves[:-1]) > 1e-6).any(axis=1) & (np.abs(middles - moves[1:]) > 1e-6).any(
            1
        )
        inside &= (np.abs(spans) > 1.001 * self._step).any(axis=1)
        if not inside.any():
            return self.best()
        charges = self._charge * np.diff(np.abs(moves), axis=0).sum(axis=1)
        rising = self._gains[:-1] + (self._margins[:-1] * spans).sum(axis=1) - charges
        falling = self._gains[1:] - (self._margins[1:] * spans).sum(axis=1) + charges
        promise = np.where(inside, np.maximum(rising, falling) - self._gains.max(), -np.inf)
        return middles[
            np.argmax(promise if promise.max() > CENT / 10 else inside * np.abs(spans).sum(axis=1))
        ]
