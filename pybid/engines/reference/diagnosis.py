"""Finds the limits that make a market infeasible, by letting each be breached and minimising the breach."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pybid.engines.protocol import OUTPUT
from pybid.engines.reference.blocks import Operation, add_day_ahead, add_real_time
from pybid.engines.reference.expression import ABSENT, Expression
from pybid.engines.reference.network import Network, add_angle_network
from pybid.engines.reference.program import Program
from pybid.engines.reference.solver import Solver
from pybid.market_data import Floats, Integers, MarketData

LEAST_BREACH = 1e-6
WHOLE_GAP = 0.1  # A breach near the least names the cause as well, and is found much sooner.


@dataclass(frozen=True)
class Breach:
    """`kind` is line, surplus, shortage, ramp_up or ramp_down; `position` is a line's, bus's or unit's."""

    kind: str
    period: int
    position: int
    size: float


@dataclass(frozen=True)
class Diagnosis:
    breaches: list[Breach]
    output: Floats  # period, unit: in the least infeasible dispatch
    island: Integers  # bus


def diagnose(
    data: MarketData,
    given: Floats,
    scenario: int | None,
    should_stop: Callable[[], bool],
    whole: bool = False,
) -> Diagnosis:
    """`given` is the day-ahead market's bid quantities, or with a scenario the schedule to balance."""
    program, network = Program(), Network(data)
    if scenario is None:
        day_ahead = add_day_ahead(program, data, given, whole)
        operation, exchange, rows = day_ahead.schedule, day_ahead.exchange, dict(day_ahead.ramp_rows)
        committed = operation.commitment
    else:
        real_time = add_real_time(program, data, Operation(*map(Expression, given)), scenario)
        operation, exchange, rows = real_time.operation, real_time.exchange, {}
        committed = real_time.committed
        # The network sees only variables, and here the scheduled output is a constant.
        scheduled = np.zeros(exchange.demand.shape)
        np.add.at(scheduled.T, data.units.bus, given[OUTPUT].T)
        exchange = replace(exchange, demand=exchange.demand - scheduled)
    angles = add_angle_network(program, network, exchange)
    rows |= {"line": angles.limit_rows, "balance": angles.balance_rows}
    form = program.finish()
    solver = Solver(
        replace(form, cost=np.zeros(program.width)), "search for the infeasible limits", should_stop
    )

    # A line is blamed before a bus, and a ramp only when nothing else can give way.
    weights = {"line": 1e-3, "balance": 1.0, "ramp_up": 1e3, "ramp_down": 1e3}
    slacks = []
    for kind, numbers in rows.items():
        present = numbers[numbers != ABSENT]
        for sign in (1.0, -1.0):
            entries = (np.full(len(present), sign), (present, np.arange(len(present))))
            matrix = sparse.csc_array(entries, shape=(program.height, len(present)))
            columns = solver.add_columns(np.full(len(present), weights[kind]), 0.0, np.inf, matrix)
            name = kind if kind != "balance" else "shortage" if sign > 0 else "surplus"
            slacks.append((name, np.argwhere(numbers != ABSENT), columns))
    if whole:
        solver.set_options({"mip_rel_gap": WHOLE_GAP})
        solver.make_integer(committed.columns[committed.columns != ABSENT])
        solver.stop_within_solves()
    values = solver.solve().values
    breaches = [
        Breach(name, int(period), int(position), float(size))
        for name, places, columns in slacks
        for (period, position), size in zip(places, values[columns], strict=True)
        if size > LEAST_BREACH
    ]
    return Diagnosis(
        sorted(breaches, key=lambda breach: breach.period), operation.output.value(values), network.island
    )
