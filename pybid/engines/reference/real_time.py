"""The live real-time markets."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from pybid.algebra.expression import ABSENT
from pybid.algebra.program import Program
from pybid.arrays import Floats, Integers
from pybid.engines.protocol import RealTimeDispatch, RealTimeResult
from pybid.engines.reference.blocks import add_real_time, real_time_relief
from pybid.engines.reference.commitments import Commitments
from pybid.engines.reference.lazy_grid import LazyGrid
from pybid.engines.reference.network import Network
from pybid.engines.reference.parametric import Parametric
from pybid.engines.reference.solver import DEVEX, SCALED, Solver
from pybid.market_data import MarketData


class Template:
    """What all scenarios share: they differ only in available output and in demand."""

    def __init__(self, data: MarketData) -> None:
        program = Program()
        schedule = data.layout.expressions(program.variables(data.layout.shape))
        count = program.width
        market, exchange = add_real_time(program, data, schedule, scenario=0)
        self.operation = data.layout.matrix(market.parts, program.width)
        self.delivered = market.accepted.columns - count
        # Commitment is the schedule's, plus at most one variable.
        entries, columns = market.parts["commitment"].matrix(program.width)[:, count:].nonzero()
        self.committed = np.full(schedule["commitment"].shape, ABSENT)
        self.committed.flat[entries] = columns
        self.parametric = Parametric(program.finish(), count)
        injection = exchange.injection(program.width)
        self.scheduled_injection = sparse.csr_array(injection[:, :count])
        self.scheduled_buses = sparse.csr_array(self.scheduled_injection.T)
        self.injection = sparse.csr_array(injection[:, count:])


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
        self._solver = Solver(
            template.parametric.form, "real-time market", should_stop, presolve="off", **SCALED, **DEVEX
        )
        self._solver.set_bounds(template.delivered, 0.0, data.scenario_output[scenario])
        relief = real_time_relief(data, scenario)
        self._grid = LazyGrid(self._solver, network, template.injection, self._demand, relief, congested)
        self._limits: Floats | None = None

    def clear(self, schedule: Floats) -> RealTimeResult:
        template, flat = self._template, schedule.ravel()
        limits = template.parametric.limits(flat)
        template.parametric.apply(self._solver, limits, self._limits)
        self._limits = limits
        scheduled = (template.scheduled_injection @ flat).reshape(self._demand.shape)
        self._grid.set_fixed_injection(scheduled - self._demand)
        found = self._grid.solve()
        self._schedule, self._found = flat, found
        slope = (
            template.parametric.slope(found.solution, limits)
            - template.scheduled_buses @ found.prices.ravel()
        )
        cost = found.solution.objective + template.parametric.cost @ flat
        return RealTimeResult(float(cost), slope.reshape(schedule.shape))

    def dispatch(self) -> RealTimeDispatch:
        operation, found = self._template.operation, self._found
        values = np.concatenate([self._schedule, found.solution.values])[: operation.shape[1]]
        return RealTimeDispatch(
            (operation @ values).reshape(len(self._demand), -1),
            found.prices / self._hours,
            found.flows,
            found.shed,
            found.spill,
        )

    def park(self) -> None:
        self._solver.park()

    def commitments(self) -> Commitments:
        cost = self._template.parametric.form.cost
        return Commitments(self._solver, self._grid, self._template.committed, cost, cost)
