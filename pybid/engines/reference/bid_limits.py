"""What the search for bids asks of a day-ahead schedule, beyond the market's own limits."""

import numpy as np

from pybid.algebra.expression import Expression
from pybid.algebra.program import Program
from pybid.engines.protocol import BidLimits


def add_bid_limits(program: Program, limits: BidLimits, accepted: Expression, unserved: Expression) -> None:
    """Hold each curve to its cap, which each segment already has as its bound, and limit the shortfall."""
    if accepted.shape[2] > 1:
        program.at_most(accepted.sum_last_axis(), limits.cap)
    short = np.flatnonzero((unserved.columns >= 0).any(axis=1))
    if len(short):
        program.at_most(unserved[short].sum_last_axis(), limits.shortfall[short])


def add_departures(program: Program, limits: BidLimits, accepted: Expression) -> Expression:
    """The MW by which each plant is above and below its period's common share of the forecast."""
    if limits.forecast is None:
        return program.variables((0,))
    periods, plants = limits.forecast.shape
    total = limits.forecast.sum(axis=1, keepdims=True)
    weights = limits.forecast / np.where(total > 0, total, 1.0)
    level, departures = program.variables((periods, 1)), program.variables((2, periods, plants))
    signed = departures[0] - departures[1]
    program.equal(accepted[:, :plants].sum_last_axis(), weights * level[:, np.zeros(plants, int)] + signed)
    # The share is what all plants clear over their forecast, so the departures cancel.
    program.equal(signed.sum_last_axis(), 0.0, total[:, 0] > 0)
    return departures
