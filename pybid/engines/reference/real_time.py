"""The live real-time markets."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pybid.algebra.expression import ABSENT
from pybid.algebra.program import Program
from pybid.arrays import Flags, Floats, Integers
from pybid.engines.protocol import RealTimeDispatch, RealTimeResult
from pybid.engines.reference.blocks import add_real_time, real_time_relief
from pybid.engines.reference.commitments import Commitments
from pybid.engines.reference.lazy_grid import LazyGrid
from pybid.engines.reference.lazy_moves import Catalogue, LazyMoves
from pybid.engines.reference.network import Network
from pybid.engines.reference.parametric import Limits, Parametric
from pybid.engines.reference.solver import DEVEX, SCALED, Solver
from pybid.market_data import MarketData


class Posed(NamedTuple):
    """What a schedule, flattened, means for every scenario."""

    schedule: Floats
    limits: Limits
    injection: Floats


class Template:
    """What all scenarios share: they differ only in available output and in demand."""

    def __init__(self, data: MarketData, whole: bool) -> None:
        program = Program()
        schedule = data.layout.expressions(program.variables(data.layout.shape))
        count = program.width
        market, exchange = add_real_time(program, data, schedule, scenario=0, whole=whole)
        self.operation = data.layout.matrix(market.parts, program.width)
        self.delivered = market.accepted.columns - count
        # For whole units, commitment is the schedule's, plus at most one variable.
        entries, columns = market.parts["commitment"].matrix(program.width)[:, count:].nonzero()
        self.committed = np.full(schedule["commitment"].shape, ABSENT)
        self.committed.flat[entries] = columns
        self.parametric = Parametric(program.finish(), count)
        injection = exchange.injection(program.width)
        self.scheduled_buses = sparse.csr_array(injection[:, :count].T)
        moves = np.array([] if whole else market.moves, int) - count  # A MILP has no prices to find them by.
        self.catalogue = Catalogue(self.parametric.form, injection[:, count:], moves, data.period_count)
        self._last: Posed | None = None

    @cached_property
    def entries_by_column(self) -> sparse.csr_array:
        """Which entries of the operation each variable is part of."""
        return sparse.csr_array(abs(self.operation[:, self.operation.shape[0] :]).T)

    def pose(self, schedule: Floats) -> Posed:
        flat = schedule.ravel()
        if self._last is None or not np.array_equal(self._last.schedule, flat):
            injection = (flat @ self.scheduled_buses).reshape(len(schedule), -1)
            self._last = Posed(flat.copy(), self.parametric.limits(flat), injection)
        return self._last


class RealTimeMarket:
    def __init__(
        self,
        data: MarketData,
        network: Network,
        template: Template,
        scenario: int,
        congested: Integers,
        should_stop: Callable[[], bool],
    ) -> None:
        self._template, self._hours = template, data.period_hours
        self._demand = data.scenario_demand[scenario]
        whole, relief = template.catalogue, real_time_relief(data, scenario)
        self._solver = Solver(
            whole.first_form, "real-time market", should_stop, presolve="off", **SCALED, **DEVEX
        )
        to_come = whole.injection.nnz - whole.first_injection.nnz
        self._grid = LazyGrid(
            self._solver, network, whole.first_injection, self._demand, relief, congested, to_come
        )
        self._moves = LazyMoves(template.catalogue, self._solver, self._grid, template.parametric.loosest)
        self._output = data.scenario_output[scenario]
        self._solver.set_bounds(self._moves.columns[template.delivered], 0.0, self._output)
        self._posed: Posed | None = None
        self._held = np.zeros(len(self._moves.columns), bool)

    def clear(self, schedule: Floats) -> RealTimeResult:
        template, moves, posed = self._template, self._moves, self._posed
        if posed is None or not self._held.any():
            posed = self._posed = template.pose(schedule)
            moves.set_limits(posed.limits)
            self._grid.set_fixed_injection(posed.injection - self._demand)
        found = self._grid.solve(moves.solve)
        self._schedule, self._found = posed.schedule, found
        duals = moves.duals(found.solution)
        slope = template.parametric.slope(moves.reduced_costs(duals, found.prices), duals, posed.limits)
        slope -= template.scheduled_buses @ found.prices.ravel()
        cost = found.solution.objective + np.sum(template.parametric.cost * posed.schedule)
        return RealTimeResult(float(cost), slope.reshape(schedule.shape))

    def dispatch(self) -> RealTimeDispatch:
        found = self._found
        values = np.concatenate([self._schedule, self._moves.values(found.solution)])
        return RealTimeDispatch(
            (self._template.operation @ values).reshape(len(self._demand), -1),
            found.prices / self._hours,
            found.flows,
            found.shed,
            found.spill,
        )

    def expect(self, output: Floats, demand: Floats) -> None:
        changed = output != self._output  # The others may be held.
        self._solver.set_bounds(self._moves.columns[self._template.delivered[changed]], 0.0, output[changed])
        self._output, self._demand = output, demand
        self._grid.limit_shedding(demand)
        if self._posed is not None:
            self._grid.set_fixed_injection(self._posed.injection - demand)

    def hold(self, entries: Flags) -> None:
        new = (self._template.entries_by_column @ entries.ravel() > 0) & ~self._held
        self._moves.hold(np.flatnonzero(new), self._found.solution)
        self._held |= new

    def park(self) -> None:
        self._solver.park()

    def commitments(self) -> Commitments:
        committed, unchanged = self._template.committed, np.zeros(0)
        columns = np.where(committed == ABSENT, ABSENT, self._moves.columns[committed])
        return Commitments(self._solver, self._grid, columns, unchanged, unchanged)
