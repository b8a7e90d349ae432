"""How fast and how often units change: ramps, starts, stops and minimum times."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pybid.algebra.expression import ABSENT, Expression
from pybid.arrays import Flags, Floats
from pybid.devices.device import Device, Values
from pybid.devices.market import Market, Parts


@dataclass(frozen=True)
class UnitChanges(Device):
    """The part of `Units` that links one period to the next.

    A *tracked* unit has starts and stops that differ by exactly its change in commitment, since a limit or
    a cost depends on them. Any other unit has only the paper's starts, which are cheaper to solve.
    """

    tracked: Flags
    startup_cost: Floats
    shutdown_cost: Floats
    most_up: Floats  # period, unit: MW in one period while on, or inf if it cannot bind
    most_down: Floats
    startup_ramp: Floats  # period, unit
    shutdown_ramp: Floats
    up_periods: Floats  # The minimum times; at least 1.
    down_periods: Floats
    held_on: Floats  # period, unit: the share that must stay on, for having started before the first period
    held_off: Floats
    initial_on: Floats  # For how many periods the case's initial share must stay on, also beyond the last.
    initial_off: Floats
    initial_output: Floats  # nan: the first period has no ramp limit
    initial_commitment: Floats  # nan: the first period has no start or stop

    def add_changes(
        self, market: Market, parts: Parts, starts: Expression, stops: Expression, free: Flags
    ) -> None:
        """`free` marks the units whose commitment this market chooses."""
        program, commitment = market.program, parts["commitment"]
        self._add_ramps(market, parts, starts, stops)
        change = commitment - commitment.previous(np.nan_to_num(self.initial_commitment))
        follows = free & self.has_previous(self.initial_commitment)
        program.at_most(change, starts, follows & ~self.tracked & (self.startup_cost > 0))  # (1g), (3f)
        if (tracked := free & self.tracked).any():
            program.equal(change, starts - stops, follows & tracked)
            on = starts.recent(self.up_periods) + self.held_on
            off = stops.recent(self.down_periods) + self.held_off
            for name, rows, periods, held in (
                ("min_up", program.at_most(on, commitment, tracked), self.up_periods, self.held_on),
                (
                    "min_down",
                    program.at_most(off + commitment, 1.0, tracked),
                    self.down_periods,
                    self.held_off,
                ),
            ):
                # Without a minimum time, a row only defines starts or stops, and is not to be blamed.
                market.limits[name] = np.where((periods > 1) | (held > 0), rows, ABSENT)

    def _add_ramps(self, market: Market, parts: Parts, starts: Expression, stops: Expression) -> None:
        """(1i), (1j) and (3g), where the share that starts or stops has a ramp of its own."""
        commitment = parts["commitment"]
        rise = parts["output"] - parts["output"].previous(np.nan_to_num(self.initial_output))
        before = commitment.previous(np.nan_to_num(self.initial_commitment, nan=1.0))
        # With no initial commitment, the initial output says whether the first period can be a start.
        unknown = ~self.has_previous(self.initial_commitment)
        starts = starts + (unknown & (self.initial_output == 0)) * commitment
        stops = stops + unknown * (before - commitment)
        for name, move, usual, on, ramp, switched in (
            ("ramp_up", rise, self.most_up, commitment, self.startup_ramp, starts),
            ("ramp_down", rise * -1.0, self.most_down, before, self.shutdown_ramp, stops),
        ):
            applies = np.isfinite(usual) & self.has_previous(self.initial_output)
            usual, ramp = np.where(applies, usual, 0), np.where(applies, ramp, 0)
            most = usual * on + self.tracked * (ramp - usual) * switched if self.tracked.any() else usual * on
            market.limits[name] = market.program.at_most(move, most, applies)

    def has_previous(self, initial: Floats) -> Flags:
        return (np.arange(self.periods)[:, None] > 0) | ~np.isnan(initial)

    def after(self, schedule: Values, periods: int) -> Self:
        rest, commitment = (
            super().after(schedule, periods),
            np.clip(schedule["commitment"][periods - 1], 0, 1),
        )
        age = (periods + np.arange(rest.periods))[:, None, None] - np.arange(periods)[:, None]
        on = rest.held_on + ((age < self.up_periods) * schedule["starts"]).sum(axis=1)
        off = rest.held_off + ((age < self.down_periods) * schedule["stops"]).sum(axis=1)
        held_on, held_off = np.clip(on, 0, commitment), np.clip(off, 0, 1 - commitment)
        return replace(rest, initial_commitment=commitment, held_on=held_on, held_off=held_off)

    def state(self, before: Values, results: Values) -> Values:
        """The commitment as far back as a minimum time reaches, and what is left of the case's own hold."""
        today = np.clip(results["commitment"], 0, 1)
        first = np.where(np.isnan(self.initial_commitment), today[0], self.initial_commitment)
        past = np.vstack([before.get("commitment", first), today])
        reach = int(min(np.r_[self.up_periods, self.down_periods, 1].max(), len(past)))
        return {
            "commitment": past[-reach - 1 :],
            "elapsed": np.array(before.get("elapsed", 0.0) + len(today)),
        }

    def continued(self, state: Values, periods: int) -> Self:
        if not state:
            return self
        past, ahead = state["commitment"], np.arange(self.periods)[:, None]
        changes, held = np.diff(past, axis=0), {}
        age = ahead[:, :, None] + np.arange(len(changes), 0, -1)[:, None]
        for name, sign, least, first, last, owed in (
            ("held_on", 1, self.up_periods, self.initial_commitment, past[-1], self.initial_on),
            ("held_off", -1, self.down_periods, 1 - self.initial_commitment, 1 - past[-1], self.initial_off),
        ):
            recent = ((age < least) * np.maximum(sign * changes, 0)).sum(axis=1)
            held[name] = np.minimum(recent + (state["elapsed"] + ahead < owed) * np.nan_to_num(first), last)
        return replace(self, initial_commitment=past[-1], held_on=held["held_on"], held_off=held["held_off"])


def read_changes(given: Values, hours: float) -> dict[str, Any]:
    """The fields that follow from the columns of generators.csv. `p_min` and `p_max` are by period."""
    p_min, p_max = given["p_min"], given["p_max"]
    reach = np.maximum(p_max.max(axis=0), 0) - np.minimum(p_min.min(axis=0), 0)
    # Limits from 0 up imply a ramp of `reach`, except from an initial state, which may be outside them.
    from_initial = ~np.isnan(given["initial_output"]) & (np.arange(len(p_min))[:, None] == 0)
    may_bind = from_initial | (p_min.min(axis=0) < 0)
    fields: dict[str, Any] = {}
    tracked = given["shutdown_cost"] > 0
    least_before = np.vstack([p_min[:1], p_min[:-1]])
    for way, name, least in (("up", "startup_ramp", p_min), ("down", "shutdown_ramp", least_before)):
        usual = given[f"ramp_{way}"] * hours
        ramp = np.where(np.isnan(given[name]), np.maximum(usual, least), given[name])
        limited = np.minimum(usual, ramp) < np.where(may_bind, np.inf, reach)
        limited &= np.isfinite(usual) | (ramp < p_max.max(axis=0))
        # If only one of the two ramps has no limit, it counts as the whole range.
        usual, ramp = np.where(np.isinf(usual), reach, usual), np.where(np.isinf(ramp), reach, ramp)
        fields[f"most_{way}"], fields[name] = np.where(limited, usual, np.inf), ramp
        fields[f"{way}_periods"] = np.maximum(_whole_periods(given[f"min_{way}"], hours), 1)
        tracked |= (limited & (ramp != usual)).any(axis=0) | (fields[f"{way}_periods"] > 1)
    on = given["initial_commitment"]
    for way, least, share in (("on", given["min_up"], on), ("off", given["min_down"], 1 - on)):
        owed = fields[f"initial_{way}"] = _whole_periods(least - given["initial_hours"], hours)
        held = fields[f"held_{way}"] = (np.arange(len(p_min))[:, None] < owed) * np.nan_to_num(share)
        tracked |= held.any(axis=0)
    return {**fields, "tracked": tracked}


def _whole_periods(time: Floats, hours: float) -> Floats:
    return np.ceil(time / hours - 1e-9)
