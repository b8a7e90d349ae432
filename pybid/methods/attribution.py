"""Shares the difference in cost between two sets of bids among the bids (the Aumann-Shapley rule).

All bids move together along the straight line from one set to the other. Each is charged its own move times
the cost's slope in it. The cost is piecewise linear, so the line is cut where the slope changes most.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pybid.arrays import Floats
from pybid.methods.markets import Markets

FIRST_POINTS, MOST_POINTS = 5, 33
PRECISION = 1e-3  # Of all that is charged and credited.


@dataclass(frozen=True)
class _Point:
    place: float  # From 0 to 1.
    cost: float
    rates: Floats  # Each bid's part in the cost's slope along the line.


def attribute(markets: Markets, start: Floats, end: Floats) -> Floats:
    """Each bid's share. The shares sum to the cost of `end` less that of `start`."""

    def visit(place: float) -> _Point:
        markets.control.show(f"scoring: {place:.0%} of the way to the submitted bids")
        clearing = markets.clear(start + place * (end - start))
        slope = markets.bid_slope(clearing)
        return _Point(place, clearing.cost, slope * (end - start))

    points = [visit(place) for place in np.linspace(0, 1, FIRST_POINTS)]
    while True:
        pieces = list(pairwise(points))
        shares = np.sum([_shares(*piece, np.abs(end - start)) for piece in pieces], axis=0)
        doubts = [
            np.abs(last.rates - first.rates).sum() * (last.place - first.place) for first, last in pieces
        ]
        if len(points) == MOST_POINTS or sum(doubts) <= PRECISION * np.abs(shares).sum():
            return shares
        worst = int(np.argmax(doubts))
        points.insert(worst + 1, visit((points[worst].place + points[worst + 1].place) / 2))


def _shares(first: _Point, last: _Point, moves: Floats) -> Floats:
    """Exact if the piece has one kink, whose place follows from the change in cost."""
    length, change = last.place - first.place, last.cost - first.cost
    before, after = length * first.rates, length * last.rates
    bend = after.sum() - before.sum()
    weight = np.clip((change - before.sum()) / bend, 0, 1) if abs(bend) > 1e-9 else 0.5
    shares = (1 - weight) * before + weight * after
    sizes = np.abs(shares) if shares.any() else moves
    return shares + (change - shares.sum()) * sizes / (sizes.sum() or 1.0)
