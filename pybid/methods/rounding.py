"""Quantities in whole steps, such as the 0.1 MW that a market's form takes."""

from decimal import Decimal

import numpy as np

from pybid.arrays import Flags, Floats

SLACK = 1e-6  # Of a step.


def to_steps(quantities: Floats, cap: Floats, step: float, upward: Flags) -> Floats:
    """Round each curve's running total, within the cap. In the periods `upward`, it is never rounded down.

    The cost is most sensitive to a period's total, so the plants with the largest remainders are the ones
    rounded up, and as many of them as keep that total.
    """
    exact = np.cumsum(quantities, axis=2) / step
    most = np.floor(cap / step + SLACK)[:, :, None]
    lower = np.minimum(np.floor(exact + SLACK), most)
    remainder = np.where(lower < most, exact - lower, 0.0)
    wanted = np.where(upward[:, None, None], np.inf, np.round((exact - lower).sum(axis=1, keepdims=True)))
    rank = np.argsort(np.argsort(-remainder, axis=1, kind="stable"), axis=1)
    totals = np.maximum.accumulate(lower + ((rank < wanted) & (remainder > SLACK)), axis=2)
    decimals = max(-int(Decimal(repr(float(step))).as_tuple().exponent), 0)
    return np.round(np.diff(totals, axis=2, prepend=0) * step, decimals)
