"""The live day-ahead market."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from pybid.algebra.program import Program
from pybid.arrays import Floats
from pybid.engines.protocol import DayAheadResult, TieBreak
from pybid.engines.reference.blocks import add_day_ahead, device_prices
from pybid.engines.reference.commitments import Commitments
from pybid.engines.reference.idle_units import day_ahead_solver, solve_day_ahead
from pybid.engines.reference.lazy_grid import GridSolution, LazyGrid
from pybid.engines.reference.network import Network
from pybid.engines.reference.solver import SCALED
from pybid.market_data import MarketData

LEAST_RENT = 1e-7
LONG_SOLVE = 20_000  # With more columns, one solve can take seconds.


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
        self._data = data
        program = Program()
        market, exchange = add_day_ahead(program, data, np.zeros(prices.shape), whole)
        self._market, self._accepted = market, market.accepted.columns
        self._schedule = data.layout.matrix(market.parts, program.width)
        self._true_cost = program.cost()
        program.add_cost(data.period_hours * prices * market.accepted)
        form = program.finish()
        self._offered_cost = form.cost
        self._nudged_cost = form.cost + tie_break.schedule.ravel() @ self._schedule
        self._nudged_cost[self._accepted] += tie_break.accepted
        self._solver = day_ahead_solver(
            form, market, data, "day-ahead market", should_stop, presolve="off", **SCALED
        )
        if program.width > LONG_SOLVE:
            self._solver.stop_within_solves()
        injection = exchange.injection(program.width)
        self._grid = LazyGrid(self._solver, network, injection, exchange.demand, exchange.relief)
        bids = self._accepted.ravel()
        self._bid_rows, self._bid_buses = (
            sparse.csr_array(part[:, bids].T) for part in (form.matrix, injection)
        )
        self._has_rent = np.zeros(prices.shape, bool)

    def clear(self, quantities: Floats) -> DayAheadResult:
        self._solver.set_bounds(self._accepted, 0.0, quantities)
        for costs in (self._nudged_cost, self._offered_cost):
            self._solver.set_costs(np.arange(len(costs)), costs)
            found = solve_day_ahead(self._solver, self._grid)
        rents = -self._reduced_costs(self._offered_cost, found.solution.duals, found.prices)
        self._has_rent = rents > self._data.period_hours * LEAST_RENT
        return self._result(found)

    def probe(self, quantities: Floats, demand: Floats) -> DayAheadResult:
        self._solver.set_bounds(self._accepted, 0.0, quantities)
        self._solver.set_costs(np.arange(len(self._offered_cost)), self._offered_cost)
        self._serve(demand)
        try:
            return self._result(self._grid.solve())
        finally:
            self._serve(self._data.demand)

    def _serve(self, demand: Floats) -> None:
        self._grid.limit_shedding(demand)
        self._grid.set_fixed_injection(-demand)

    def _result(self, found: GridSolution) -> DayAheadResult:
        data, hours = self._data, self._data.period_hours
        values, duals = found.solution.values[: len(self._true_cost)], found.solution.duals
        return DayAheadResult(
            cost=float(self._true_cost @ values + hours * data.value_of_lost_load * found.shed.sum()),
            schedule=(self._schedule @ values).reshape(data.layout.shape),
            accepted=values[self._accepted],
            prices=found.prices / hours,
            flows=found.flows,
            shed=found.shed,
            device_prices=device_prices(data, self._market, duals),
        )

    def bid_slope(self, schedule_slope: Floats, shortfall_slope: Floats) -> Floats:
        costs = np.zeros(self._solver.column_count)
        costs[: len(self._true_cost)] = self._true_cost + schedule_slope.ravel() @ self._schedule
        costs[self._grid.relief_columns] = shortfall_slope[self._grid.relief_periods]
        duals = self._solver.basis_duals(costs)
        return self._reduced_costs(costs, duals, self._grid.prices(duals)) * self._has_rent

    def _reduced_costs(self, costs: Floats, duals: Floats, prices: Floats) -> Floats:
        """Of the bids: their cost, less what they are worth in the devices' rows and at their buses."""
        worth = self._bid_rows @ duals[: self._bid_rows.shape[1]] + self._bid_buses @ prices.ravel()
        return costs[self._accepted] - worth.reshape(self._accepted.shape)

    def commitments(self) -> Commitments:
        columns = self._market.parts["commitment"].columns
        return Commitments(self._solver, self._grid, columns, self._offered_cost, self._nudged_cost)
