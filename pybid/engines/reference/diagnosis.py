"""Finds the limits that make a market infeasible, by letting each be breached and minimising the breach."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pybid.algebra.expression import ABSENT, Expression
from pybid.algebra.program import Program
from pybid.arrays import Floats, Integers
from pybid.engines.reference.blocks import add_day_ahead, add_real_time
from pybid.engines.reference.network import Network, add_angle_network
from pybid.engines.reference.solver import Solver
from pybid.market_data import MarketData

LEAST_BREACH = 1e-6
WHOLE_GAP = 0.1  # A breach near the least names the cause as well, and is found much sooner.


@dataclass(frozen=True)
class Breach:
    """`kind` is line, surplus, shortage or a device's limit; `position` is a line's, bus's or element's."""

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
    held: Floats | None = None,
) -> Diagnosis:
    """`given` is the day-ahead market's bid quantities, or with a scenario the schedule to balance.

    `held` is shaped as a schedule: what the market cannot change, and NaN elsewhere.
    """
    program, network = Program(), Network(data)
    if scenario is None:
        market, exchange = add_day_ahead(program, data, given, whole)
    else:
        market, exchange = add_real_time(program, data, data.layout.expressions(Expression(given)), scenario)
    for name, values in ({} if held is None else data.layout.split(held)).items():
        program.equal(market.parts[name], np.nan_to_num(values), ~np.isnan(values))
    angles = add_angle_network(program, network, exchange)
    # The schedule that real time starts from meets the devices' own limits.
    rows = (market.limits if scenario is None else {}) | {
        "line": angles.limit_rows,
        "balance": angles.balance_rows,
    }
    form = program.finish()
    solver = Solver(
        replace(form, cost=np.zeros(program.width)), "search for the infeasible limits", should_stop
    )

    # A line is blamed before a bus, and a device's limit only when nothing else can give way.
    weights = {"line": 1e-3, "balance": 1.0} | dict.fromkeys(market.limits, 1e3)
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
        solver.make_integer(market.parts["commitment"].matrix(program.width).indices.astype(np.int64))
        solver.stop_within_solves()
    values = solver.solve().values
    breaches = [
        Breach(name, int(period), int(position), float(size))
        for name, places, columns in slacks
        for (period, position), size in zip(places, values[columns], strict=True)
        if size > LEAST_BREACH
    ]
    return Diagnosis(
        sorted(breaches, key=lambda breach: breach.period),
        market.parts["output"].value(values),
        network.island,
    )
