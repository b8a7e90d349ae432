"""The rows of gencost and dclinecost."""

import numpy as np

from pybid.arrays import Floats
from pybid.importers.costs import piecewise_chord, polynomial_chord
from pybid.importers.curves import Curve, piecewise_curve, polynomial_curve
from pybid.importers.matpower.columns import PIECEWISE, POLYNOMIAL

MOST_POWERS = 50


def _terms(row: Floats) -> Floats:
    return row[4 : 4 + int(row[3]) * (2 if row[0] == PIECEWISE else 1)]


def cost_fault(row: Floats) -> str:
    """Why the row cannot be read, or nothing."""
    if row[0] not in (PIECEWISE, POLYNOMIAL):
        return f"cost model {row[0]:g} is unknown. Use 1 for piecewise linear or 2 for polynomial."
    if not np.isfinite(row[[1, 3]]).all():
        return "STARTUP or NCOST is NaN or Inf. Give a number."
    terms, piecewise = _terms(row), row[0] == PIECEWISE
    if len(terms) != row[3] * (2 if piecewise else 1) or not np.isfinite(terms).all():
        return f"NCOST is {row[3]:g}, but the row does not hold that many finite terms. Correct it."
    if not piecewise and len(terms) > MOST_POWERS:
        return f"NCOST is {row[3]:g}, above the limit of {MOST_POWERS} for a polynomial. Use fewer terms."
    if piecewise and (len(terms) < 4 or (np.diff(terms[::2]) <= 0).any()):
        return "a piecewise cost needs two or more points, in rising order of output."
    return ""


def read_curve(row: Floats, low: float, high: float, steps: int | None) -> Curve:
    """`steps` are for a polynomial. With None, any curve becomes the line through its ends."""
    terms = _terms(row)
    if row[0] == PIECEWISE:
        points = terms[::2], terms[1::2], low, high
        return Curve(*piecewise_chord(*points)) if steps is None else piecewise_curve(*points)
    if steps is None:
        return Curve(*polynomial_chord(terms, low, high))
    return polynomial_curve(terms, low, high, steps)
