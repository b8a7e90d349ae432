"""Conventional units. Equation numbers are the paper's."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from pybid.algebra.expression import ABSENT, Expression
from pybid.arrays import Flags, Floats, Integers
from pybid.devices.cost_curves import COST_CURVES, CostCurves, check_curves, read_curves
from pybid.devices.device import Amount, Result, Values, rising
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables
from pybid.devices.unit_changes import UnitChanges, read_changes
from pybid.devices.unit_tables import GENERATOR_PERIODS, GENERATORS, check_units
from pybid.files.columns import Parsed
from pybid.files.problems import Problems

_RAMP = (
    "generator {{name}} needs {{size:,.4g}} MW more than its {} allows. "
    "Raise that or its {}, or change its initial_output, initial_commitment, must_run or limits by period."
)
_TIME = "generator {{name}} must {} before its {} is over. Change that, initial_hours or must_run."


@dataclass(frozen=True)
class Units(UnitChanges, CostCurves):
    """In the case's own units. A limit of inf is no limit."""

    TABLES = (GENERATORS, GENERATOR_PERIODS, COST_CURVES)
    RESULTS: ClassVar = {
        **dict.fromkeys(("output", "commitment", "startup_cost"), Result("generators", since=1)),
        "shutdown_cost": Result("generators"),
    }
    CAUSES: ClassVar = {
        "ramp_up": _RAMP.format("ramp_up", "startup_ramp"),
        "ramp_down": _RAMP.format("ramp_down", "shutdown_ramp"),
        "min_up": _TIME.format("stop", "min_up"),
        "min_down": _TIME.format("start", "min_down"),
    }
    PAID_AS = "generators"

    bus: Integers
    p_min: Floats  # period, unit; so are the next four
    p_max: Floats
    cost: Floats
    up_cost: Floats
    down_cost: Floats
    no_load_cost: Floats
    up_limit: Floats
    down_limit: Floats
    fast_start: Flags
    must_run: Flags

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        check_units(tables, problems)
        check_curves(tables, problems)

    @classmethod
    def read(cls, tables: Tables) -> Self:
        given = {name: tables.column("generators", name) for name in GENERATORS.column_names[2:]}
        usual_cost = given["cost"]
        for name in ("p_min", "p_max", "cost"):
            given[name] = tables.by_period("generators", name, GENERATOR_PERIODS)
        for name in ("up_cost", "down_cost"):  # They keep their distance from a period's cost.
            given[name] = np.where(
                np.isnan(given[name]), given["cost"], given[name] + (given["cost"] - usual_cost)
            )
        given |= read_changes(given, tables.hours) | {"bus": tables.positions("generators", "bus", "buses")}
        given |= read_curves(tables, given["p_min"], given["p_max"])
        own = {item.name: given[item.name] for item in fields(cls) if item.name in given}
        return cls(tables.hours, len(tables.periods), **own)

    def parts(self) -> dict[str, int]:
        by_unit = dict.fromkeys(("output", "commitment", "starts", "stops"), len(self.bus))
        return {**by_unit, "steps": len(self.step_unit)}

    def add_day_ahead(self, market: Market) -> Parts:
        program, shape = market.program, self.cost.shape
        schedule = self._add_shares(market)
        exact = self.tracked & self.has_previous(self.initial_commitment)
        starts = program.variables(
            shape, 0.0, 1.0, exact | ~self.tracked & (self.startup_cost > 0), implied=True
        )
        stops = program.variables(shape, 0.0, 1.0, exact, implied=True)
        schedule |= {"starts": starts, "stops": stops}
        program.at_most(schedule["commitment"] * -1.0, -1.0, self.must_run)
        self.add_changes(market, schedule, starts, stops, np.ones(len(self.bus), bool))
        idling = self.no_load_cost + self.floor_cost
        for name, hourly in {"output": self.cost, "commitment": idling, "steps": self.step_cost}.items():
            market.pay(self.hours * hourly * schedule[name])
        market.pay(self.startup_cost * starts + self.shutdown_cost * stops)
        return schedule

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        """Its starts and stops are those paid for, and no scheduled one is refunded."""
        program, shape, flexible = market.program, self.cost.shape, self._flexible
        exact = flexible & self.tracked & self.has_previous(self.initial_commitment)
        first = program.width
        up = program.variables(shape, 0.0, self.up_limit)
        down = program.variables(shape, 0.0, self.down_limit)
        committed = program.variables(shape, where=flexible)
        # As day-ahead, a share at p_max starts a unit in one bound flip. `up` then moves the rest.
        shared = flexible & (self.p_max > 0) & np.isinf(self.up_limit) & ~self._curved & (not market.whole)
        high = program.variables(shape, where=shared)
        program.at_most(schedule["commitment"] + high, 1.0, shared)
        committed = committed + high
        started = program.variables(shape, where=exact | flexible & ~self.tracked & (self.startup_cost > 0))
        stopped = program.variables(shape, where=exact)
        added = {"commitment": committed, "starts": started, "stops": stopped}
        operation = {name: schedule[name] + more for name, more in added.items()}
        program.at_most(operation["commitment"], 1.0, flexible)  # (3d)
        operation |= self._add_moves(market, schedule, (up, down, high), operation["commitment"])
        made = [operation["starts"], operation["stops"]]
        for at, name in enumerate(("starts", "stops") if exact.any() else ()):
            dropped = program.variables(shape, where=exact)  # A unit that is on for longer skips some.
            program.at_most(dropped, schedule[name], exact)
            made[at] = made[at] - dropped
        self.add_changes(market, operation, made[0], made[1], flexible)
        idling = self.hours * (self.no_load_cost + self.floor_cost) * committed
        market.pay(idling + self.startup_cost * started + self.shutdown_cost * stopped)
        market.moves += range(first, program.width)
        return operation

    def _add_shares(self, market: Market) -> Parts:
        """Output and commitment, from shares that run at p_max, at p_min and at each step.

        That implies (1e), and lets the simplex method switch a unit on with one bound flip: it needs less
        than half the iterations. For whole units, commitment takes the place of the share at p_min, since
        HiGHS can branch on it and cut well.
        """
        program = market.program
        high, other = (program.variables(self.cost.shape, 0.0, 1.0, implied=True) for _ in range(2))
        at_steps = self.step_variables(market, 1.0)
        above = high + self.by_unit(at_steps)
        program.at_most(*((above, other) if market.whole else (above + other, 1.0)))  # (1e), (1f)
        low, commitment = (other - above, other) if market.whole else (other, above + other)
        output = self.p_max * high + self.p_min * low + self.by_unit(self.step_start * at_steps)
        return {"output": output, "commitment": commitment, "steps": self.filled(high, at_steps)}

    def _add_moves(
        self, market: Market, schedule: Parts, moves: tuple[Expression, ...], on: Expression
    ) -> Parts:
        """Output and steps within (3e), where `on` is the commitment in real time.

        A unit with a fixed commitment moves within each step on its own, and `up` and `down` are its moves
        below the first. It gains nothing by moving both ways, so each move can have its own limit. Once the
        schedule is known these rows are mere bounds, which the simplex method flips cheaply. Any other unit
        moves by `up` and `down` alone, and shares its output among the steps afresh.
        """
        program, fixed, (up, down, high) = market.program, ~self._flexible, moves
        bounded = fixed | (high.columns != ABSENT)
        step_up, step_down = self.step_variables(market), self.step_variables(market)
        all_up = up + self.p_max * high + fixed * self.by_unit(step_up)
        all_down = down + fixed * self.by_unit(step_down)
        output, steps = schedule["output"] + all_up - all_down, schedule["steps"] + step_up - step_down
        below, scheduled = output - self.by_unit(steps), schedule["output"] - self.by_unit(schedule["steps"])
        program.at_most(below, self.first_step * on, ~bounded)
        program.at_most(self.p_min * on, below, ~fixed)
        program.at_most(scheduled + up, self.first_step * schedule["commitment"], bounded)
        # For the others this is implied, but as a bound it spares the simplex method a step per idle unit.
        lowest = scheduled + ~fixed * self.by_unit(schedule["steps"]) - down
        program.at_most(self.p_min * schedule["commitment"], lowest, fixed | (self.p_min >= 0))
        if len(self.step_unit):
            wide, curved = self.step_width > 0, fixed & self._curved
            program.at_most(schedule["steps"] + step_up, self.step_width * on[:, self.step_unit], wide)
            program.at_most(step_down, schedule["steps"], wide)
            for move, most in ((all_up, self.up_limit), (all_down, self.down_limit)):
                program.at_most(move, np.nan_to_num(most, posinf=0), curved & np.isfinite(most))
            market.pay(self.hours * self.step_cost * (step_up - step_down))
        market.pay(self.hours * (self.up_cost * all_up - self.down_cost * all_down))
        return {"output": output, "steps": steps}

    @property
    def _flexible(self) -> Flags:
        """Whether real time can commit more."""
        return self.fast_start & ~self.must_run

    @property
    def _curved(self) -> Flags:
        return np.isin(np.arange(len(self.bus)), self.step_unit)

    def supply(self, parts: Mapping[str, Any]) -> list[tuple[Integers, Any]]:
        return [(self.bus, parts["output"])]

    def nudges(self) -> Values:
        """Prefer the units that real time can turn down for the largest refund.

        Slow units keep spare commitment, which real time cannot add. Fast units keep none, since it can.
        """
        slow = np.broadcast_to(~self.fast_start, self.cost.shape)
        keys = (self.p_min, -self.p_max, slow, self.up_cost, -self.down_cost)
        order = rising(np.argsort(np.lexsort(keys)), len(self.bus))
        switching = dict.fromkeys(
            ("starts", "stops"), np.where(self.tracked, 0.004, 0.0)
        )  # None that change nothing.
        return {"output": order, "commitment": np.where(slow, -0.01, 0.01) * (1 + order), **switching}

    def least_cost(self, prices: Floats) -> Floats:
        margin = self.cost[:, None] - prices[:, None]
        running = self.no_load_cost + np.minimum(margin * self.p_min[:, None], margin * self.p_max[:, None])
        # A unit whose balancing prices do not bracket its cost can gain by being moved in real time.
        gain = np.maximum(0, np.maximum(self.cost - self.up_cost, self.down_cost - self.cost))
        reach = np.maximum(self.p_max, 0) - np.minimum(self.p_min, 0)
        least = np.where(self.must_run, running, np.minimum(running, 0))
        return least.sum(axis=2) - (gain * reach).sum(axis=1, keepdims=True)

    def with_unit_costs(self, scale: Floats) -> Self:
        scaled = {
            name: scale * getattr(self, name) for name in ("cost", "up_cost", "down_cost", "floor_cost")
        }
        return replace(self, step_cost=scale[self.step_unit] * self.step_cost, **scaled)

    def after(self, schedule: Values, periods: int) -> Self:
        rest, last = super().after(schedule, periods), periods - 1
        limits = (rest.initial_commitment * limit[last] for limit in (self.p_min, self.p_max))
        return replace(rest, initial_output=np.clip(schedule["output"][last], *limits))

    def state(self, before: Values, results: Values) -> Values:
        state, last = super().state(before, results), len(results["output"]) - 1
        limits = (state["commitment"][-1] * limit[last] for limit in (self.p_min, self.p_max))
        return {**state, "output": np.clip(results["output"][last], *limits)}

    def continued(self, state: Values, periods: int) -> Self:
        output = state.get("output", self.initial_output)
        return replace(super().continued(state, periods), initial_output=output)

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        starts, stops = (parts[name] - (schedule[name] if schedule else 0) for name in ("starts", "stops"))
        switching = {"startup_cost": self.startup_cost * starts, "shutdown_cost": self.shutdown_cost * stops}
        return {**super().results(parts), **switching}

    def costs(self, day_ahead: Values, real_time: Values) -> list[tuple[str, Amount]]:
        move, committed = (real_time[name] - day_ahead[name] for name in ("output", "commitment"))
        energy, idle = self.hours * self.cost * day_ahead["output"], self.hours * self.no_load_cost
        redispatch = self.hours * move * np.where(move > 0, self.up_cost, self.down_cost)
        early, late = self.curve_costs(day_ahead), self.curve_costs(real_time)
        amounts = {
            "energy": (energy + early, 0 * move),
            "no_load": (idle * day_ahead["commitment"], idle * committed),
            "startup": (day_ahead["startup_cost"], real_time["startup_cost"]),
            "redispatch": (0 * energy, redispatch + late - early),
        }
        if self.shutdown_cost.any():
            amounts["shutdown"] = (day_ahead["shutdown_cost"], real_time["shutdown_cost"])
        return [(name, Amount("generators", *pair)) for name, pair in amounts.items()]
