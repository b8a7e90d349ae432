"""The live real-time markets."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from pybid.engines.protocol import RealTimeDispatch, RealTimeResult
from pybid.engines.reference.blocks import Operation, add_real_time, real_time_relief
from pybid.engines.reference.commitments import Commitments
from pybid.engines.reference.expression import ABSENT
from pybid.engines.reference.lazy_grid import LazyGrid
from pybid.engines.reference.network import Network
from pybid.engines.reference.parametric import Parametric
from pybid.engines.reference.program import Program
from pybid.engines.reference.solver import DEVEX, SCALED, Solver
from pybid.market_data import Floats, Integers, MarketData


class Template:
    """What all scenarios share: they differ only in available output and in demand."""

    def __init__(self, data: MarketData) -> None:
        program = Program()
        schedule = Operation(*(program.variables((data.period_count, len(data.units.bus))) for _ in range(3)))
        count = program.width
        self.blocks = add_real_time(program, data, schedule, scenario=0)
        self.delivered = self.blocks.delivered.columns - count
        committed = self.blocks.committed.columns
        self.committed = np.where(committed == ABSENT, ABSENT, committed - count)
        self.parametric = Parametric(program.finish(), count)
        injection = self.blocks.exchange.injection(program.width)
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
        return RealTimeResult(found.solution.objective, slope.reshape(schedule.shape))

    def dispatch(self) -> RealTimeDispatch:
        blocks, found = self._template.blocks, self._found
        values = np.concatenate([self._schedule, found.solution.values])
        return RealTimeDispatch(
            blocks.operation.value(values),
            blocks.delivered.value(values),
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
