"""Replaces a cost curve by a linear and a no-load cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.importers.report import Report

SAMPLES = 201  # of a polynomial, to find an error


class Chord(NamedTuple):
    """The line through a curve's ends, and its largest distance from the curve, per hour."""

    cost: float
    no_load_cost: float
    error: float


def polynomial_chord(coefficients: Floats, low: float, high: float) -> Chord:
    """`coefficients` start with the highest power."""
    if not coefficients[:-2].any():
        slope, constant = np.append([0.0, 0.0], coefficients)[-2:]
        return Chord(slope, constant, 0.0)
    return _chord(np.poly1d(coefficients), np.linspace(low, high, SAMPLES))


def piecewise_chord(outputs: Floats, costs: Floats, low: float, high: float) -> Chord:
    return _chord(piecewise_function(outputs, costs), corners(outputs, low, high))


def corners(outputs: Floats, low: float, high: float) -> Floats:
    return np.array([low, *outputs[(outputs > low) & (outputs < high)], high])


def piecewise_function(outputs: Floats, costs: Floats) -> Callable[[Floats], Floats]:
    """`outputs` rise. The first and last segments go on beyond their ends, as in MATPOWER."""
    slopes = np.diff(costs) / np.diff(outputs)

    def curve(output: Floats) -> Floats:
        segment = np.clip(np.searchsorted(outputs, output) - 1, 0, len(slopes) - 1)
        return costs[segment] + slopes[segment] * (output - outputs[segment])

    return curve


def _chord(curve: Callable[[Floats], Floats], points: Floats) -> Chord:
    values = curve(points)
    # A unit with a fixed output gets the curve's slope there.
    ends = points[[0, -1]] + (0 if points[-1] > points[0] else np.array([-1e-3, 1e-3]))
    slope = float(np.diff(curve(ends))[0] / np.diff(ends)[0])
    constant = float(values[0] - slope * points[0])
    error = float(np.abs(constant + slope * points - values).max())
    return Chord(slope, constant, error if error > 1e-9 * np.abs(values).max() else 0.0)


def report_errors(generators: pd.DataFrame, report: Report) -> None:
    errors = generators["error"]
    report.add(
        "converted",
        "Cost curves became the line through their values at p_min and p_max. The largest errors per hour "
        f"sum to {errors.sum():,.2f}; by unit",
        errors[errors > 0],
    )
