"""A source's cost curves as steps.

Among an importer's units, the column `steps` holds each step's output and its cost above the unit's own
`cost`. So a curve follows its unit: it shifts with `cost`, and goes when the unit goes.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.importers.costs import SAMPLES, corners, piecewise_chord, piecewise_function, polynomial_chord
from pybid.importers.report import Report

COST_STEPS, MAX_COST_STEPS = 4, 1_000


class Curve(NamedTuple):
    """`error` is the largest distance from the source's curve, per hour."""

    cost: float
    no_load_cost: float
    error: float = 0.0
    steps: tuple[tuple[float, float], ...] = ()
    convex: bool = True


def polynomial_curve(coefficients: Floats, low: float, high: float, count: int = COST_STEPS) -> Curve:
    """`count` steps of one width, exact at their ends. `coefficients` start with the highest power."""
    if not high > low or not coefficients[:-2].any():
        return Curve(*polynomial_chord(coefficients, low, high))
    ends = np.linspace(low, high, count + 1)
    # Among the samples is each step's middle, where a quadratic is farthest from it.
    samples = np.linspace(low, high, 2 * count * max(1, SAMPLES // (2 * count)) + 1)
    costs, values = (np.polyval(coefficients, each).astype(float) for each in (ends, samples))
    curve = _steps(ends, costs, samples, values)
    return curve._replace(convex=bool((np.diff(values, 2) >= -_noise(values)).all()))


def piecewise_curve(outputs: Floats, costs: Floats, low: float, high: float) -> Curve:
    """`outputs` rise. The first and last segments go on beyond their ends, as in MATPOWER."""
    if not high > low:
        return Curve(*piecewise_chord(outputs, costs, low, high))
    points = corners(outputs, low, high)
    values = piecewise_function(outputs, costs)(points)
    curve = _steps(points, values, points, values)
    return curve._replace(convex=not curve.error)


def _steps(outputs: Floats, costs: Floats, samples: Floats, values: Floats) -> Curve:
    """The highest convex curve that is above none of the points."""
    kept, noise = [0], _noise(values)
    for at in range(1, len(outputs)):
        while len(kept) > 1:
            ends = [kept[-2], at]
            if costs[kept[-1]] < np.interp(outputs[kept[-1]], outputs[ends], costs[ends]) - noise / 1000:
                break
            kept.pop()
        kept.append(at)
    outputs, costs = outputs[kept], costs[kept]
    slopes = np.diff(costs) / np.diff(outputs)
    error = float(np.abs(np.interp(samples, outputs, costs) - values).max())
    steps = tuple(zip(outputs[1:-1].tolist(), (slopes[1:] - slopes[0]).tolist(), strict=True))
    return Curve(slopes[0], costs[0] - slopes[0] * outputs[0], error if error > noise else 0.0, steps)


def _noise(values: Floats) -> float:
    return 1e-9 * float(np.abs(values).max())


def curve_table(generators: pd.DataFrame) -> pd.DataFrame:
    """cost_curves.csv. Steps that a unit's `p_max` no longer reaches do no harm, and stay."""
    rows = [
        (name, output, cost + rise)
        for name, cost, steps in zip(generators.index, generators["cost"], generators["steps"], strict=True)
        for output, rise in steps
    ]
    return pd.DataFrame(rows, columns=["generator", "output", "cost"]).set_index(["generator", "output"])


def last_costs(generators: pd.DataFrame) -> "pd.Series[float]":
    """The cost of each unit's dearest step."""
    if "steps" not in generators:
        return generators["cost"]
    return generators["cost"] + [steps[-1][1] if steps else 0.0 for steps in generators["steps"]]


def report_curves(generators: pd.DataFrame, report: Report, hint: str = "") -> None:
    """`hint` says how to get more steps."""
    errors, convex = generators["error"].astype(float), generators["convex"].astype(bool)
    report.add(
        "converted",
        f"Polynomial costs became steps of equal width from p_min to p_max. {hint}The largest errors per "
        f"hour sum to {errors[convex].sum():,.2f}; by unit",
        errors[convex & (errors > 0)],
    )
    report.add(
        "converted",
        "Where a cost per MWh falls as output rises, a straight line bridges that part, so the unit is too "
        "cheap there. The largest error per hour, by unit",
        errors[~convex],
    )
