"""The planner: stochastic dispatch or the McCormick LP, with real-time markets inline or as cuts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from pybid.algebra.expression import ABSENT, Expression
from pybid.algebra.program import Program, widen
from pybid.arrays import Flags, Floats, Integers
from pybid.engines.protocol import BidLimits, DayAheadResult, Envelope, Plan
from pybid.engines.reference.bid_limits import add_bid_limits, add_departures
from pybid.engines.reference.blocks import Exchange, add_day_ahead, device_prices
from pybid.engines.reference.duality import add_strong_duality
from pybid.engines.reference.idle_units import day_ahead_solver, solve_day_ahead
from pybid.engines.reference.lazy_grid import GridSolution, LazyGrid
from pybid.engines.reference.network import AngleNetwork, Network, add_angle_network
from pybid.engines.reference.scenarios import add_scenarios
from pybid.engines.reference.solver import DEVEX, SCALED, Option, Solver
from pybid.market_data import MarketData


class Planner:
    def __init__(
        self,
        data: MarketData,
        network: Network,
        prices: Floats,
        limits: BidLimits,
        envelope: Envelope | None,
        cut_groups: int | None,
        congested: Integers,
        should_stop: Callable[[], bool],
        **options: Option,
    ) -> None:
        self._data, self._network = data, network
        program = Program()
        market, exchange = add_day_ahead(program, data, np.broadcast_to(limits.cap[:, :, None], prices.shape))
        self._unserved, exchange = _add_shortfall(program, exchange, limits.shortfall > 0)
        self._market, self._accepted = market, market.accepted.columns
        self._schedule = data.layout.matrix(market.parts, program.width)
        self._injection, self._day_ahead_cost = exchange.injection(program.width), program.cost()
        angle_form = cut_groups is None or envelope is not None
        angles = add_angle_network(program, network, exchange) if angle_form else None
        if envelope is not None:
            add_strong_duality(program, data, network, prices, limits.cap, envelope, market.accepted)
        add_bid_limits(program, limits, market.accepted, self._unserved)
        self._departures = add_departures(program, limits, market.accepted).columns.ravel()

        so_far = program.cost()
        if cut_groups is None:
            add_scenarios(program, data, network, market.parts)
        else:
            program.add_cost(program.variables((cut_groups,), -np.inf))
        form = program.finish()
        # Real time has columns of its own, and also refunds some of the day-ahead market's.
        self._early_cost = np.pad(so_far, (0, program.width - len(so_far)))
        self._late_cost = form.cost - self._early_cost
        self._real_time = np.flatnonzero(self._late_cost)

        name = "stochastic dispatch" if envelope is None else "McCormick LP"
        self._solver = (
            Solver(form, name, should_stop, **options)
            if angle_form
            else day_ahead_solver(form, market, data, name, should_stop, **SCALED, **options)
        )
        self._solver.stop_within_solves()
        self._grid: AngleNetwork | LazyGrid = angles or LazyGrid(
            self._solver, network, self._injection, data.demand, exchange.relief, congested
        )
        self._cuts = np.zeros(0, int)

    def add_cuts(self, groups: list[int], constants: Floats, slopes: Floats) -> None:
        count, width = len(groups), self._solver.column_count
        bounded = sparse.csr_array(
            (np.ones(count), (np.arange(count), self._real_time[groups])), (count, width)
        )
        rows = bounded - widen(sparse.csr_array(slopes.reshape(count, -1) @ self._schedule), width)
        self._cuts = np.concatenate([self._cuts, self._solver.add_rows(rows, constants, np.inf)])

    def drop_cuts(self, positions: list[int]) -> None:
        deleted, kept = self._cuts[positions], np.delete(self._cuts, positions)
        self._solver.delete_rows(deleted)
        self._cuts = kept - np.searchsorted(deleted, kept)
        if isinstance(self._grid, LazyGrid):
            self._grid.follow_deletion(deleted)

    def move_cuts(self, constants: Floats) -> None:
        self._solver.set_row_bounds(self._cuts, constants, np.inf)

    def price_schedule(self, slope: Floats) -> None:
        columns = np.arange(len(self._day_ahead_cost))
        self._early_cost[columns] = self._day_ahead_cost + slope.ravel() @ self._schedule
        self._solver.set_costs(columns, self._early_cost[columns])

    def solve(
        self, real_time_weight: float = 1.0, lever_prices: Floats | None = None, evenness: float = 0.0
    ) -> Plan:
        data, hours = self._data, self._data.period_hours
        costs = self._early_cost + real_time_weight * self._late_cost
        costs[self._accepted] += 0.0 if lever_prices is None else hours * lever_prices[:, :, None]
        for columns in (self._accepted, self._real_time):
            self._solver.set_costs(columns, costs[columns])
        self._solver.set_costs(self._departures, hours * evenness)
        unserved = self._unserved.columns[self._unserved.columns != ABSENT]
        self._solver.set_costs(unserved, hours * data.value_of_lost_load - real_time_weight * data.refund)
        grid = self._grid
        if isinstance(grid, LazyGrid):
            found = solve_day_ahead(self._solver, grid)
        else:
            found = self._solve_in_angle_form(grid)
            self._solver.set_options(DEVEX)  # In the angle form, steepest edge pays only from a cold start.
        values = found.solution.values[: len(self._day_ahead_cost)]
        day_ahead = DayAheadResult(
            cost=float(self._day_ahead_cost @ values),
            schedule=(self._schedule @ values).reshape(data.layout.shape),
            accepted=values[self._accepted],
            prices=found.prices / hours,
            flows=found.flows,
            shed=self._unserved.value(values),
            device_prices=device_prices(data, self._market, found.solution.duals),
        )
        return Plan(found.solution.objective, day_ahead, found.solution.duals[self._cuts])

    def _solve_in_angle_form(self, angles: AngleNetwork) -> GridSolution:
        solution, demand = self._solver.solve(), self._data.demand
        supply = (self._injection @ solution.values[: len(self._day_ahead_cost)]).reshape(demand.shape)
        flows, none = self._network.flows(supply - demand), np.zeros_like(demand)
        return GridSolution(solution, solution.duals[angles.balance_rows], flows, none, none)


def _add_shortfall(program: Program, exchange: Exchange, allowed: Flags) -> tuple[Expression, Exchange]:
    """Unserved demand as a supply, in the periods that allow any. A row limits it, so it cannot be lazy."""
    relief, shape = exchange.relief, exchange.demand.shape
    unserved = program.variables(shape, 0.0, relief.sheddable, allowed[:, None] & (relief.sheddable > 0))
    program.add_cost(relief.shed_cost * unserved)
    supply = (*exchange.supply, (np.arange(shape[1]), unserved))
    return unserved, Exchange(supply, exchange.demand, replace(relief, sheddable=np.zeros(shape)))
