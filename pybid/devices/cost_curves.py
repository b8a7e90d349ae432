"""Cost curves of units: the steps from which energy costs more."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybid.algebra.expression import Expression
from pybid.arrays import Floats, Integers
from pybid.devices.device import Device, Values, by_owner
from pybid.devices.market import Market
from pybid.devices.tables import Tables, TableSchema, label
from pybid.devices.unit_tables import of_generators
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems

COST_CURVES = TableSchema(
    "cost_curves",
    ("generator", "output"),
    (
        label("generator", "A generator of generators.csv", "generators"),
        Column("output", "Where a step begins", unit="MW"),
        Column("cost", "Cost of energy from there up; never falls", unit="$/MWh"),
    ),
    max_rows=1_000_000,
    since=2,
)


@dataclass(frozen=True)
class CostCurves(Device):
    """The part of `Units` that prices output above a first step. Steps are in order of unit and output.

    What fills each step is part of the schedule, so real time's refund is linear in it, and a cut knows
    the whole curve and not just one step of it.
    """

    step_unit: Integers
    step_cost: Floats  # Above the unit's own.
    step_start: Floats  # period, step: within p_min and p_max
    step_width: Floats
    first_step: Floats  # period, unit: where it starts, or p_max
    floor_cost: Floats  # period, unit: what steps below p_min add to an hour of commitment

    def by_unit(self, steps: Expression) -> Expression:
        return steps.by_owner(self.step_unit, self.first_step.shape[1])

    def step_variables(self, market: Market, most: float = np.inf) -> Expression:
        return market.program.variables(self.step_width.shape, 0.0, most, self.step_width > 0, implied=True)

    def filled(self, at_maximum: Expression, at_steps: Expression) -> Expression:
        """A step is full for the share of its unit that runs at a later step, or at p_max."""
        above, later = at_maximum[:, self.step_unit], np.arange(len(self.step_unit))
        for _ in range(np.bincount(self.step_unit).max(initial=1) - 1):
            later = later + 1
            known = np.minimum(later, len(later) - 1)
            above = (
                above + ((later == known) & (self.step_unit[known] == self.step_unit)) * at_steps[:, known]
            )
        return self.step_width * above

    def tightened(self, schedule: Values) -> Values:
        output, commitment = (schedule[name][..., self.step_unit] for name in ("output", "commitment"))
        return {"steps": np.clip(output - self.step_start * commitment, 0, self.step_width * commitment)}

    def curve_costs(self, results: Values) -> Floats:
        """By unit: what the steps add to its own cost of energy."""
        steps = self.step_cost * self.tightened(results)["steps"]
        floor = self.floor_cost * results["commitment"]
        return self.hours * (by_owner(steps, self.step_unit, self.first_step.shape[1]) + floor)


def check_curves(tables: Mapping[str, Parsed], problems: Problems) -> None:
    steps, generators = tables.get("cost_curves"), tables.get("generators")
    if steps is None or generators is None or not set(COST_CURVES.column_names) <= steps.values.keys():
        return
    if not len(steps.table):
        return
    cost = steps.values["cost"]
    before = _cost_before(steps.values, of_generators(steps, generators, "cost"))
    problems.add_rows(
        steps.table,
        "cost",
        (cost < before) & np.array([bool(name) for name in steps.values["generator"]]),
        lambda row: (
            f"the cost falls from {before[row]:.12g} to {cost[row]:.12g}. Make it at least that of the "
            "step below, or for the first step the generator's own."
        ),
    )


def read_curves(tables: Tables, p_min: Floats, p_max: Floats) -> dict[str, Any]:
    unit = tables.positions("cost_curves", "generator", "generators")
    output, cost = (tables.column("cost_curves", name) for name in ("output", "cost"))
    order = np.lexsort((output, unit))
    unit, output, extra = (
        unit[order],
        output[order],
        (cost - tables.column("generators", "cost")[unit])[order],
    )
    rise = extra - np.where(np.diff(unit, prepend=-1) == 0, np.roll(extra, 1), 0)
    unit, output, extra, rise = (each[rise > 0] for each in (unit, output, extra, rise))
    start = np.clip(output, p_min[:, unit], p_max[:, unit])
    end = np.where(np.diff(unit, append=-1) == 0, np.roll(start, -1, axis=1), p_max[:, unit])
    first = p_max.copy()
    np.minimum.at(first.T, unit, start.T)
    return {
        "step_unit": unit,
        "step_cost": extra,
        "step_start": start,
        "step_width": end - start,
        "first_step": first,
        "floor_cost": by_owner(rise * np.maximum(start - output, 0), unit, p_max.shape[1]),
    }


def _cost_before(steps: Mapping[str, Any], first: Floats) -> Floats:
    """The cost below each step: that of the same unit's step before it, or else `first`."""
    rising = pd.DataFrame({name: steps[name] for name in COST_CURVES.column_names}).sort_values("output")
    before = rising.groupby("generator")["cost"].shift().sort_index().to_numpy(dtype=float)
    return np.where(np.isnan(before), first, before)
