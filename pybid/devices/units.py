"""Conventional units. Equation numbers are the paper's."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from pybid.algebra.expression import Expression
from pybid.arrays import Flags, Floats, Integers
from pybid.devices.device import Amount, Device, Result, Values, rising
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables
from pybid.devices.unit_tables import GENERATORS, check_units
from pybid.files.columns import Parsed
from pybid.files.problems import Problems

_RAMP = (
    "generator {{name}} needs {{size:,.4g}} MW more than its {} allows. "
    "Raise that, or change its initial_output, initial_commitment or must_run."
)


@dataclass(frozen=True)
class Units(Device):
    """In the case's own units. A limit of inf is no limit."""

    TABLES = (GENERATORS,)
    RESULTS: ClassVar = dict.fromkeys(("output", "commitment", "startup_cost"), Result("generators", since=1))
    CAUSES: ClassVar = {name: _RAMP.format(name) for name in ("ramp_up", "ramp_down")}
    PAID_AS = "generators"

    bus: Integers
    p_min: Floats  # period, unit; so are the next four
    p_max: Floats
    cost: Floats
    up_cost: Floats
    down_cost: Floats
    no_load_cost: Floats
    startup_cost: Floats
    ramp_up: Floats
    ramp_down: Floats
    up_limit: Floats
    down_limit: Floats
    fast_start: Flags
    must_run: Flags
    initial_output: Floats  # nan: the first period has no ramp limit
    initial_commitment: Floats  # nan: the first period has no start

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        check_units(tables, problems)

    @classmethod
    def read(cls, tables: Tables) -> Self:
        names = {item.name for item in fields(cls)} & set(GENERATORS.column_names)
        values = {name: tables.column("generators", name) for name in names}
        values["bus"] = tables.positions("generators", "bus", "buses")
        for name in ("p_min", "p_max", "cost", "up_cost", "down_cost"):
            values[name] = tables.by_period("generators", name)
        for name in ("up_cost", "down_cost"):
            values[name] = np.where(np.isnan(values[name]), values["cost"], values[name])
        return cls(tables.hours, len(tables.periods), **values)

    def parts(self) -> dict[str, int]:
        return dict.fromkeys(("output", "commitment", "starts"), len(self.bus))

    def add_day_ahead(self, market: Market) -> Parts:
        program = market.program
        output, commitment = self._add_whole_units(market) if market.whole else self._add_shares(market)
        starts = program.variables(self.cost.shape, 0.0, 1.0, self.startup_cost > 0, implied=True)  # (1h)
        schedule = {"output": output, "commitment": commitment, "starts": starts}
        program.at_most(commitment * -1.0, -1.0, self.must_run)
        self._add_ramps(market, schedule)
        self._add_starts(market, schedule, np.ones(len(self.bus), bool))
        running = self.hours * self.cost * output + self.hours * self.no_load_cost * commitment
        market.pay(running + self.startup_cost * starts)
        return schedule

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        program, shape, flexible = market.program, self.cost.shape, self.fast_start & ~self.must_run
        up = program.variables(shape, 0.0, self.up_limit)
        down = program.variables(shape, 0.0, self.down_limit)
        committed = program.variables(shape, where=flexible)
        started = program.variables(shape, where=flexible & (self.startup_cost > 0))
        output, commitment = schedule["output"] + up - down, schedule["commitment"] + committed
        operation = {"output": output, "commitment": commitment, "starts": schedule["starts"] + started}
        program.at_most(commitment, 1.0, flexible)  # (3d)
        program.at_most(output, self.p_max * commitment, flexible)  # (3e)
        program.at_most(self.p_min * commitment, output, flexible)
        # (3e) for a fixed commitment. No unit gains by moving both ways, so each move can have its own
        # limit. Once the schedule is known these rows are mere bounds, which simplex flips cheaply.
        program.at_most(schedule["output"] + up, self.p_max * schedule["commitment"], ~flexible)
        program.at_most(self.p_min * schedule["commitment"], schedule["output"] - down, ~flexible)
        self._add_ramps(market, operation)
        self._add_starts(market, operation, flexible)
        energy = self.up_cost * up - self.down_cost * down + self.no_load_cost * committed
        market.pay(self.hours * energy + self.startup_cost * started)
        return operation

    def _add_shares(self, market: Market) -> tuple[Expression, Expression]:
        """Output and commitment, from a share at p_max and a share at p_min.

        That implies (1e), and lets the simplex method switch a unit on with one bound flip: it needs less
        than half the iterations.
        """
        high, low = (market.program.variables(self.cost.shape, 0.0, 1.0, implied=True) for _ in range(2))
        market.program.at_most(high + low, 1.0)  # (1f)
        return self.p_max * high + self.p_min * low, high + low

    def _add_whole_units(self, market: Market) -> tuple[Expression, Expression]:
        """The same with commitment as a variable of its own, which HiGHS can branch on and cut well."""
        high, commitment = (market.program.variables(self.cost.shape, 0.0, 1.0) for _ in range(2))  # (1f)
        market.program.at_most(high, commitment)  # (1e)
        return (self.p_max - self.p_min) * high + self.p_min * commitment, commitment

    def _add_starts(self, market: Market, parts: Parts, which: Flags) -> None:
        """(1g) and (3f), divided by the start-up cost."""
        before = parts["commitment"].previous(np.nan_to_num(self.initial_commitment))
        applies = which & (self.startup_cost > 0) & self._has_previous(self.initial_commitment)
        market.program.at_most(parts["commitment"] - before, parts["starts"], applies)

    def _add_ramps(self, market: Market, parts: Parts) -> None:
        """(1i), (1j) and (3g)."""
        rise = parts["output"] - parts["output"].previous(np.nan_to_num(self.initial_output))
        before = parts["commitment"].previous(np.nan_to_num(self.initial_commitment, nan=1.0))
        known, later = self._has_previous(self.initial_output), np.arange(self.periods)[:, None] > 0

        def limit(ramp: Floats, move: Expression, commitment: Expression) -> Integers:
            step = ramp * self.hours
            # Between two scheduled periods, the output limits already imply a ramp of p_max or more.
            implied = (step >= self.p_max.max(axis=0)) & (self.p_min.min(axis=0) >= 0) & later
            finite = np.isfinite(step)
            return market.program.at_most(
                move, np.where(finite, step, 0) * commitment, known & finite & ~implied
            )

        market.limits["ramp_up"] = limit(self.ramp_up, rise, parts["commitment"])
        market.limits["ramp_down"] = limit(self.ramp_down, rise * -1.0, before)

    def _has_previous(self, initial: Floats) -> Flags:
        return (np.arange(self.periods)[:, None] > 0) | ~np.isnan(initial)

    def supply(self, parts: Mapping[str, Any]) -> list[tuple[Integers, Any]]:
        return [(self.bus, parts["output"])]

    def nudges(self) -> Values:
        """Prefer the units that real time can turn down for the largest refund.

        Slow units keep spare commitment, which real time cannot add. Fast units keep none, since it can.
        """
        slow = np.broadcast_to(~self.fast_start, self.cost.shape)
        keys = (self.p_min, -self.p_max, slow, self.up_cost, -self.down_cost)
        order = rising(np.argsort(np.lexsort(keys)), len(self.bus))
        return {"output": order, "commitment": np.where(slow, -0.01, 0.01) * (1 + order)}

    def least_cost(self, prices: Floats) -> Floats:
        margin = self.cost[:, None] - prices[:, None]
        running = self.no_load_cost + np.minimum(margin * self.p_min[:, None], margin * self.p_max[:, None])
        # A unit whose balancing prices do not bracket its cost can gain by being moved in real time.
        gain = np.maximum(0, np.maximum(self.cost - self.up_cost, self.down_cost - self.cost))
        reach = np.maximum(self.p_max, 0) - np.minimum(self.p_min, 0)
        least = np.where(self.must_run, running, np.minimum(running, 0))
        return least.sum(axis=2) - (gain * reach).sum(axis=1, keepdims=True)

    def with_unit_costs(self, scale: Floats) -> Self:
        return replace(
            self, cost=scale * self.cost, up_cost=scale * self.up_cost, down_cost=scale * self.down_cost
        )

    def after(self, schedule: Values, periods: int) -> Self:
        last = periods - 1
        commitment = np.clip(schedule["commitment"][last], 0, 1)
        output = np.clip(
            schedule["output"][last], commitment * self.p_min[last], commitment * self.p_max[last]
        )
        return replace(super().after(schedule, periods), initial_output=output, initial_commitment=commitment)

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        starts = parts["starts"] - (0 if schedule is None else schedule["starts"])
        return {**super().results(parts), "startup_cost": self.startup_cost * starts}

    def costs(self, day_ahead: Values, real_time: Values) -> dict[str, Amount]:
        move, committed = (real_time[name] - day_ahead[name] for name in ("output", "commitment"))
        energy, idle = self.hours * self.cost * day_ahead["output"], self.hours * self.no_load_cost
        redispatch = self.hours * move * np.where(move > 0, self.up_cost, self.down_cost)
        amounts = {
            "energy": (energy, 0 * move),
            "no_load": (idle * day_ahead["commitment"], idle * committed),
            "startup": (day_ahead["startup_cost"], real_time["startup_cost"]),
            "redispatch": (0 * energy, redispatch),
        }
        return {name: Amount("generators", *pair) for name, pair in amounts.items()}
