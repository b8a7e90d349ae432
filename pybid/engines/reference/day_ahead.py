"""The live day-ahead market."""

from collections.abc import Callable

import numpy as np

from pybid.engines.protocol import DayAheadResult, TieBreak
from pybid.engines.reference.blocks import add_day_ahead
from pybid.engines.reference.commitments import Commitments
from pybid.engines.reference.lazy_grid import NO_LINES, LazyGrid
from pybid.engines.reference.network import Network
from pybid.engines.reference.program import Program
from pybid.engines.reference.solver import SCALED, Solver
from pybid.market_data import Floats, MarketData

LEAST_RENT = 1e-7


class DayAheadMarket:
    def __init__(
        self,
        data: MarketData,
        network: Network,
        prices: Floats,
        tie_break: TieBreak,
        should_stop: Callable[[], bool],
        whole: bool = False,
    ) -> None:
        self._data, self._prices = data, prices
        program = Program()
        blocks = add_day_ahead(program, data, np.zeros(prices.shape), whole)
        self._schedule, self._accepted = blocks.schedule.matrix(program.width), blocks.accepted.columns
        self._commitment = blocks.schedule.commitment
        self._true_cost = program.cost()
        program.add_cost(data.period_hours * prices * blocks.accepted)
        form, exchange = program.finish(), blocks.exchange
        self._offered_cost = form.cost
        self._nudged_cost = form.cost + tie_break.schedule.ravel() @ self._schedule
        self._nudged_cost[self._accepted] += tie_break.accepted
        self._solver = Solver(form, "day-ahead market", should_stop, presolve="off", **SCALED)
        injection = exchange.injection(program.width)
        self._grid = LazyGrid(self._solver, network, injection, exchange.demand, exchange.relief)
        self._has_rent = np.zeros(prices.shape, bool)
        self.congested = NO_LINES

    def clear(self, quantities: Floats) -> DayAheadResult:
        data, columns = self._data, np.arange(len(self._true_cost))
        self._solver.set_bounds(self._accepted, 0.0, quantities)
        for costs in (self._nudged_cost, self._offered_cost):
            self._solver.set_costs(columns, costs)
            found = self._grid.solve()
        values = found.solution.values[columns]
        prices = found.prices / data.period_hours
        self._has_rent = prices[:, data.renewables.bus, None] - self._prices > LEAST_RENT
        self.congested = self._grid.congested(found.solution)
        cost = self._true_cost @ values + data.period_hours * data.value_of_lost_load * found.shed.sum()
        schedule = (self._schedule @ values).reshape(3, data.period_count, -1)
        return DayAheadResult(float(cost), schedule, values[self._accepted], prices, found.flows, found.shed)

    def bid_slope(self, schedule_slope: Floats, shortfall_slope: Floats) -> Floats:
        costs = np.zeros(self._solver.column_count)
        costs[: len(self._true_cost)] = self._true_cost + schedule_slope.ravel() @ self._schedule
        costs[self._grid.relief_columns] = shortfall_slope[self._grid.relief_periods]
        # A bid is in no row but the network's, so its reduced cost is minus the price at its bus.
        prices = self._grid.prices(self._solver.basis_duals(costs))
        return -prices[:, self._data.renewables.bus, None] * self._has_rent

    def commitments(self) -> Commitments:
        columns = self._commitment.columns
        return Commitments(self._solver, self._grid, columns, self._offered_cost, self._nudged_cost)
