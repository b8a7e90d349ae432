"""Finds the numbers that stand for a missing reading, such as -9999."""

import numpy as np

from pybid.arrays import Flags, Floats

_NINES = [10.0**digits - short for digits in range(3, 11) for short in (1, 0.1, 0.01, 0.001)]
_CODES = np.array([*_NINES, 2.0**15 - 1, 2.0**15, 2.0**16 - 1, 2.0**31 - 1, 2.0**31])
_FILL_VALUE = 1e15  # netCDF's is 1e37
_OUTSIDE = 3  # times the largest reading on that side of zero
_BELOW_ZERO = 0.2  # of the largest reading. A plant at rest draws a little.
_RARE = 0.05


def could_be_wrong(values: Floats) -> Flags:
    return (values < 0) | _looks_like_code(values)


def codes(values: Floats) -> Flags:
    """Where one series has a usual code that lies far outside its readings."""
    suspect = _looks_like_code(values) | (values == -99)
    usual = values[~suspect & ~np.isnan(values)]
    high = usual.max(initial=0) if len(usual) else np.inf
    return suspect & ((values > _OUTSIDE * high) | (values < _OUTSIDE * usual.min(initial=0)))


def far_below_zero(values: Floats) -> Flags:
    """Where a series that is otherwise above zero dips far below. A net load or a flow does so often."""
    known = values[~np.isnan(values)]
    low = values < -_BELOW_ZERO * known.max(initial=0)
    lone = len(np.unique(values[low])) == 1 and known.max() > 0
    return low & (lone or (known < 0).sum() <= _RARE * len(known))


def _looks_like_code(values: Floats) -> Flags:
    size = np.abs(values)
    return np.isin(np.round(np.minimum(size, _FILL_VALUE), 3), np.round([*_CODES, _FILL_VALUE], 3))
