"""A unit in each market, for paper_model.py. It is given as a list of its values by period."""

import math

from tests.support.case_values import whole_periods
from tests.support.scalar_model import times


def day_ahead(model, unit, hours, supply):
    states = []
    for now in unit:
        where = now.name, now.period
        output = [(1, model.variable(("output", *where), -math.inf, cost=hours * now.cost))]
        on = model.variable(("commitment", *where), now.must_run, 1, hours * now.no_load_cost)
        start = model.variable(("start", *where), cost=now.startup_cost)
        stop = model.variable(("stop", *where), cost=now.shutdown_cost)
        _steps(model, now, (), output, on, hours)
        states.append((output, on, start, stop))
        supply[now.period, now.bus] += output
    _limits(model, unit, hours, states)


def real_time(model, unit, hours, supply, scenario, weight):
    states, scale = [], weight * hours
    for now in unit:
        where = now.name, now.period
        up = model.variable(("up", *where, scenario), 0, now.up_limit, scale * now.up_cost)
        down = model.variable(("down", *where, scenario), 0, now.down_limit, -scale * now.down_cost)
        output = [(1, ("output", *where)), (1, up), (-1, down)]
        on, before = (
            model.variable(("on", *where, scenario), 0, 1, scale * now.no_load_cost),
            ("commitment", *where),
        )
        model.cost[before] -= scale * now.no_load_cost
        (model.at_most_zero if now.fast_start else model.equal_zero).append([(1, before), (-1, on)])
        changes = []
        for change, cost in (("start", now.startup_cost), ("stop", now.shutdown_cost)):
            changes.append(model.variable((change, *where, scenario)))
            added = model.variable(("added", change, *where, scenario), cost=weight * cost)
            model.at_most_zero.append([(1, changes[-1]), (-1, (change, *where)), (-1, added)])
        for key in _steps(model, now, (scenario,), output, on, scale):
            model.cost[key[:-1]] -= model.cost[key]
        states.append((output, on, *changes))
        supply[now.period, now.bus] += output
    _limits(model, unit, hours, states)


def _steps(model, now, market, output, on, scale):
    keys = []
    for begins, dearer in now.steps:
        keys.append(model.variable(("above", now.name, now.period, begins, *market), cost=scale * dearer))
        model.at_most_zero.append([*output, (-begins, on), (-1, keys[-1])])
    return keys


def _limits(model, unit, hours, states):
    first, span = unit[0], max(0, *(now.p_max for now in unit)) - min(0, *(now.p_min for now in unit))
    last_output = None if math.isnan(first.initial_output) else [(first.initial_output, None)]
    last_on = None if math.isnan(first.initial_commitment) else [(first.initial_commitment, None)]
    for now, last, (output, on, start, stop) in zip(unit, [first, *unit], states, strict=False):
        rows = [[*output, (-now.p_max, on)], [*times(-1, output), (now.p_min, on)]]
        if last_on:
            model.equal_zero.append([(1, on), *times(-1, last_on), (-1, start), (1, stop)])
        else:
            model.equal_zero += [[(1, start)], [(1, stop)]]
        if last_output:
            rise, starts, stops = output + times(-1, last_output), [(1, start)], [(1, stop)]
            if not last_on:  # The unit counts as fully committed, or at 0 MW as starting.
                last_on, stops = [(1, None)], [(1, None), (-1, on)]
                starts = [(first.initial_output == 0, on)]
            rows += _ramp(rise, [(1, on)], starts, hours * now.ramp_up, now.startup_ramp, now.p_min, span)
            rows += _ramp(
                times(-1, rise), last_on, stops, hours * now.ramp_down, now.shutdown_ramp, last.p_min, span
            )
        model.at_most_zero += rows
        last_output, last_on = output, [(1, on)]
    _minimum_times(model, first, hours, states)


def _ramp(move, running, changing, ordinary, special, p_min, span):
    """The share that is `changing` moves by `special`. A lone ramp of no limit is the unit's `span`."""
    special = max(ordinary, p_min) if math.isnan(special) else special
    if math.isinf(ordinary) and math.isinf(special):
        return []
    ordinary, special = (span if math.isinf(ramp) else ramp for ramp in (ordinary, special))
    return [[*move, *times(-ordinary, running), *times(ordinary - special, changing)]]


def _minimum_times(model, unit, hours, states):
    """A window is at least the period itself: only what is on can have started, and what is off stopped."""
    was_on = 0 if math.isnan(unit.initial_commitment) else unit.initial_commitment
    ons, starts, stops = list(zip(*states, strict=True))[1:]
    for minimum, changes, initial, sign in (
        (unit.min_up, starts, was_on, 1),
        (unit.min_down, stops, 1 - was_on, -1),
    ):
        window, bound = (
            max(whole_periods(minimum, hours), 1),
            whole_periods(minimum - unit.initial_hours, hours),
        )
        for number, on in enumerate(ons):
            recent = [(1, change) for change in changes[: number + 1][-window:]]
            share = [(1, on)] if sign == 1 else [(1, None), (-1, on)]
            model.at_most_zero.append([*recent, (initial * (number < bound), None), *times(-1, share)])
