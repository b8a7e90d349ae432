"""The units' part of validator.py."""

import math

import numpy as np

from tests.support.case_values import units_by_period, whole_periods

SLACK = 1e-5


def running_cost(case, output, commitment):
    """Energy along the curves, and no-load, for an hour of each period."""
    return sum(
        now.cost * power
        + now.no_load_cost * share
        + sum(dearer * max(power - begins * share, 0) for begins, dearer in now.steps)
        for name, unit in units_by_period(case).items()
        for now, power, share in zip(unit, output[name], commitment[name], strict=True)
    )


def check_units(case, output, commitment, startup_cost, shutdown_cost, require, where):
    for name, periods in units_by_period(case).items():
        columns = (table[name].to_numpy() for table in (output, commitment, startup_cost, shutdown_cost))
        for what, holds in _rules(periods, case.period_hours, *columns):
            require(holds, f"{where}: {what} of {name}")


def _rules(periods, hours, power, share, paid_to_start, paid_to_stop):
    unit, (p_min, p_max) = periods[0], np.transpose([(now.p_min, now.p_max) for now in periods])
    slack = SLACK * max(1, p_max.max())
    yield "commitment", (share >= unit.must_run - SLACK) & (share <= 1 + SLACK)
    yield "p_min", power >= share * p_min - slack
    yield "p_max", power <= share * p_max + slack

    # A comparison with NaN is false, so an unknown initial state breaks nothing.
    power_before, share_before = (
        np.r_[unit.initial_output, power[:-1]],
        np.r_[unit.initial_commitment, share[:-1]],
    )
    starts, stops = (np.nan_to_num(sign * (share - share_before)).clip(0) for sign in (1, -1))
    yield "start-up cost", paid_to_start >= unit.startup_cost * (starts - SLACK)
    yield "shut-down cost", paid_to_stop >= unit.shutdown_cost * (stops - SLACK)

    # Part of a unit may start while as much of it stops, if that is paid for. No table says how much did.
    swapped = np.nan_to_num(np.minimum(share - starts, 1 - share - stops) + 0 * share_before)
    for paid, cost, least in (
        (paid_to_start, unit.startup_cost, starts),
        (paid_to_stop, unit.shutdown_cost, stops),
    ):
        swapped = np.minimum(swapped, paid / cost - least) if cost else swapped
    starting, stopping = starts.copy(), stops.copy()
    if math.isnan(unit.initial_commitment):  # It counts as fully committed, or at 0 MW as starting.
        share_before[0], starting[0], stopping[0] = 1, share[0] * (unit.initial_output == 0), 1 - share[0]
    rise, p_min_before = power - power_before, np.r_[p_min[0], p_min[:-1]]
    for ramp, special, least, move, running, changing in (
        (unit.ramp_up, unit.startup_ramp, p_min, rise, share, starting),
        (unit.ramp_down, unit.shutdown_ramp, p_min_before, -rise, share_before, stopping),
    ):
        special = np.maximum(ramp * hours, least) if math.isnan(special) else special
        if math.isfinite(ramp) or np.isfinite(special).all():
            ordinary, special = np.minimum(ramp * hours, 1e6), np.minimum(special, 1e6)
            allowed = (
                ordinary * (running - part) + special * part for part in (changing, changing + swapped)
            )
            yield "ramp", ~(move > np.maximum(*allowed).clip(0) + slack)

    was_on = np.nan_to_num(unit.initial_commitment)
    for what, minimum, changes, initial, room in (
        ("min_up", unit.min_up, starts, was_on, share),
        ("min_down", unit.min_down, stops, 1 - was_on, 1 - share),
    ):
        recent = np.convolve(changes, np.ones(max(whole_periods(minimum, hours), 1)))[: len(share)]
        recent[: whole_periods(minimum - unit.initial_hours, hours)] += initial
        yield what, recent <= room + 10 * SLACK
