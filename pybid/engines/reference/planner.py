"""The planner: stochastic dispatch or the McCormick LP, with real-time markets inline or as cuts."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from pybid.engines.protocol import DayAheadResult, Envelope, Plan
from pybid.engines.reference.blocks import add_day_ahead, add_real_time
from pybid.engines.reference.duality import add_strong_duality
from pybid.engines.reference.lazy_grid import GridSolution, LazyGrid
from pybid.engines.reference.network import AngleNetwork, Network, add_angle_network
from pybid.engines.reference.program import Program, widen
from pybid.engines.reference.solver import DEVEX, SCALED, Option, Solver
from pybid.market_data import Floats, Integers, MarketData


class Planner:
    def __init__(
        self,
        data: MarketData,
        network: Network,
        prices: Floats,
        envelope: Envelope | None,
        cut_groups: int | None,
        congested: Integers,
        should_stop: Callable[[], bool],
        **options: Option,
    ) -> None:
        self._data, self._network = data, network
        program = Program()
        blocks = add_day_ahead(
            program, data, np.broadcast_to(data.renewables.capacity[:, None], prices.shape)
        )
        self._schedule, self._accepted = blocks.schedule.matrix(program.width), blocks.accepted.columns
        self._injection, self._unit_cost = blocks.exchange.injection(program.width), program.cost()
        # The strong-duality row needs every shedding column from the start, as the angle form has them.
        whole_network = cut_groups is None or envelope is not None
        angles = add_angle_network(program, network, blocks.exchange) if whole_network else None
        if envelope is not None:
            add_strong_duality(program, data, network, prices, envelope, blocks.accepted)

        first = program.width
        if cut_groups is None:
            for scenario, probability in enumerate(data.probability):
                market = add_real_time(program, data, blocks.schedule, scenario, probability)
                add_angle_network(program, network, market.exchange)
        else:
            program.add_cost(program.variables((cut_groups,), -np.inf))
        form = program.finish()
        self._real_time, self._real_time_cost = np.arange(first, program.width), form.cost[first:]

        name = "stochastic dispatch" if envelope is None else "McCormick LP"
        self._solver = Solver(form, name, should_stop, **({} if whole_network else SCALED), **options)
        self._solver.stop_within_solves()
        relief = blocks.exchange.relief
        self._grid: AngleNetwork | LazyGrid = angles or LazyGrid(
            self._solver, network, self._injection, data.demand, relief, congested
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

    def solve(self, real_time_weight: float = 1.0, renewable_prices: Floats | None = None) -> Plan:
        data, hours = self._data, self._data.period_hours
        offered = 0.0 if renewable_prices is None else hours * renewable_prices[:, :, None]
        self._solver.set_costs(self._accepted, np.broadcast_to(offered, self._accepted.shape))
        self._solver.set_costs(self._real_time, real_time_weight * self._real_time_cost)
        found = self._grid.solve() if isinstance(self._grid, LazyGrid) else self._solve_whole(self._grid)
        self._solver.set_options(DEVEX)  # Steepest edge pays only from a cold start.
        values = found.solution.values[: len(self._unit_cost)]
        day_ahead = DayAheadResult(
            cost=float(self._unit_cost @ values + hours * data.value_of_lost_load * found.shed.sum()),
            schedule=(self._schedule @ values).reshape(3, data.period_count, -1),
            accepted=values[self._accepted],
            prices=found.prices / hours,
            flows=found.flows,
            shed=found.shed,
        )
        return Plan(found.solution.objective, day_ahead, found.solution.duals[self._cuts])

    def _solve_whole(self, angles: AngleNetwork) -> GridSolution:
        solution = self._solver.solve()
        shed = angles.shed.value(solution.values)
        supply = (self._injection @ solution.values[: len(self._unit_cost)]).reshape(shed.shape)
        flows = self._network.flows(supply + shed - self._data.demand)
        return GridSolution(solution, solution.duals[angles.balance_rows], flows, shed, np.zeros_like(shed))
