"""Cost curves: each step charges its rise in cost on a unit's output beyond where the step begins."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pybid.arrays import Floats, Integers
from pybid.devices.device import Amount, Device, Values, by_owner
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables, TableSchema, label
from pybid.devices.unit_tables import GENERATOR_PERIODS, of_generators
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
    """By step. The MW beyond a step are part of the schedule, so that real time's refund is linear in it."""

    TABLES = (COST_CURVES,)

    unit: Integers
    output: Floats
    rise: Floats
    room: Floats  # period, step: up to p_max

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        steps, generators = tables.get("cost_curves"), tables.get("generators")
        if steps is None or generators is None or not set(COST_CURVES.column_names) <= steps.values.keys():
            return
        cost = steps.values["cost"]
        before = _cost_before(steps.values, of_generators(steps, generators, "cost"))
        problems.add_rows(
            steps.table,
            "cost",
            (cost < before) & np.array([bool(name) for name in steps.values["generator"]], bool),
            lambda row: (
                f"the cost falls from {before[row]:.12g} to {cost[row]:.12g}. Make it at least that of the "
                "step below, or for the first step the generator's own."
            ),
        )

    @classmethod
    def read(cls, tables: Tables) -> Self:
        unit = tables.positions("cost_curves", "generator", "generators")
        steps = {name: tables.column("cost_curves", name) for name in COST_CURVES.column_names}
        rise = steps["cost"] - _cost_before(steps, tables.column("generators", "cost")[unit])
        room = np.maximum(
            tables.by_period("generators", "p_max", GENERATOR_PERIODS)[:, unit] - steps["output"], 0
        )
        kept = (rise > 0) & room.any(axis=0)
        return cls(
            tables.hours, len(tables.periods), unit[kept], steps["output"][kept], rise[kept], room[:, kept]
        )

    def describe(self) -> str:
        return f"steps, which raise the cost of {len(set(self.unit)):,} of the generators"

    def parts(self) -> dict[str, int]:
        return {"beyond_steps": len(self.unit)}

    def add_day_ahead(self, market: Market) -> Parts:
        return self._add_steps(market, self.room)

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        market.pay(-self.hours * self.rise * schedule["beyond_steps"])
        return self._add_steps(market, np.inf)

    def _add_steps(self, market: Market, most: Floats | float) -> Parts:
        beyond = market.program.variables(self.room.shape, 0.0, most, self.room > 0, implied=True)
        market.program.at_most(self._past(market.parts), beyond, self.room > 0)
        market.pay(self.hours * self.rise * beyond)
        return {"beyond_steps": beyond}

    def _past(self, parts: Mapping[str, Any]) -> Any:
        """Output less where each step begins, for the share that is committed."""
        return parts["output"][..., self.unit] - self.output * parts["commitment"][..., self.unit]

    def tightened(self, schedule: Values) -> Values:
        return {"beyond_steps": np.maximum(self._past(schedule), 0)}

    def with_unit_costs(self, scale: Floats) -> Self:
        return replace(self, rise=scale[self.unit] * self.rise)

    def costs(self, day_ahead: Values, real_time: Values) -> dict[str, Amount]:
        count = day_ahead["output"].shape[1]
        early, late = (
            by_owner(self.hours * self.rise * np.maximum(self._past(each), 0), self.unit, count)
            for each in (day_ahead, real_time)
        )
        return {
            "energy": Amount("generators", early, 0 * late),
            "redispatch": Amount("generators", 0 * early, late - early),
        }


def _cost_before(steps: Mapping[str, Any], first: Floats) -> Floats:
    """The cost below each step: that of the same unit's step before it, or else `first`."""
    rising = pd.DataFrame({name: steps[name] for name in COST_CURVES.column_names}).sort_values("output")
    before = rising.groupby("generator")["cost"].shift().sort_index().to_numpy(dtype=float)
    return np.where(np.isnan(before), first, before)
