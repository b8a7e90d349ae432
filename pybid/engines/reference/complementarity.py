"""The bidding problem as a MILP: the day-ahead market's KKT conditions, with a binary for each limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pybid.engines.reference.blocks import add_day_ahead, add_real_time
from pybid.engines.reference.duality import add_dual, stack_limits
from pybid.engines.reference.expression import ABSENT
from pybid.engines.reference.network import Network, add_angle_network
from pybid.engines.reference.program import Program, widen
from pybid.engines.reference.solver import Solver
from pybid.market_data import Floats, MarketData

# A binary that is this far from 0 lets big-M times as much through, so HiGHS's usual 1e-6 is too loose.
INTEGRALITY = 1e-8


@dataclass(frozen=True)
class ExactSolution:
    objective: float
    quantities: Floats


class ComplementarityModel:
    """Bids are what the market accepts: offering more than that changes no outcome.

    A limit's slack has an exact bound, which follows from the variables' own. Its multiplier has none, so
    `solve` takes one: the largest price per MWh that it may stand for.
    """

    def __init__(self, data: MarketData, prices: Floats) -> None:
        self._data, self._prices, self._network = data, prices, Network(data)
        self._market = program = Program()
        capacity = np.broadcast_to(data.renewables.capacity[:, None], prices.shape)
        blocks = add_day_ahead(program, data, capacity)
        add_angle_network(program, self._network, blocks.exchange)
        form = program.finish()
        self._blocks, self._form = blocks, form
        self._limits, self._lower, self._upper = stack_limits(form)
        # Commitment's own limit implies those of its two shares and of the starts.
        implied = np.flatnonzero(abs(blocks.schedule.matrix(program.width)).sum(axis=0))
        upper = form.upper.copy()
        upper[implied] = np.inf
        offered = form.cost + (data.period_hours * prices * blocks.accepted).total(program.width)
        self._lower_level = replace(form, cost=offered, upper=upper)
        self._switched = self._switched_limits()

    @property
    def binary_count(self) -> int:
        return int(sum(side.sum() for side in self._switched))

    def _switched_limits(self) -> tuple[np.ndarray, np.ndarray]:
        _, lower, upper = stack_limits(self._lower_level)
        on_lower, on_upper = np.isfinite(lower) & (lower < upper), np.isfinite(upper) & (lower < upper)
        # A bid's rent is free to be positive, since the bid equals what is accepted.
        on_upper[len(self._form.row_lower) + self._blocks.accepted.columns] = False
        return on_lower, on_upper

    def solve(self, largest_price: float, should_stop: Callable[[], bool]) -> ExactSolution:
        data = self._data
        program = self._market.copy()
        for scenario, probability in enumerate(data.probability):
            market = add_real_time(program, data, self._blocks.schedule, scenario, probability)
            add_angle_network(program, self._network, market.exchange)
        dual = add_dual(program, self._lower_level)
        least, most = self._activity_range()
        # A limit on a share of commitment is worth the unit's whole size times the price.
        size = np.abs(self._limits) @ np.abs(self._blocks.exchange.injection(len(self._form.cost))).sum(
            axis=0
        )
        big_m = (
            data.period_hours
            * largest_price
            * np.maximum(size / np.abs(self._limits).max(axis=1).toarray(), 1)
        )
        big_m += np.abs(self._limits) @ np.abs(self._form.cost)

        binaries = []
        sides = ((dual.on_lower, 1.0, self._lower, most), (dual.on_upper, -1.0, self._upper, least))
        for switched, (multiplier, sign, limit, farthest) in zip(self._switched, sides, strict=True):
            binding = program.variables(switched.shape, 0.0, 1.0, switched)
            program.at_most(multiplier, big_m * binding, switched)
            rows = np.flatnonzero(switched)
            room = sign * (farthest[rows] - limit[rows])
            slack = sign * widen(self._limits[rows], program.width)
            switch = (room * binding[rows]).matrix(program.width)
            program.add_rows(sparse.csr_array(slack + switch), -np.inf, room + sign * limit[rows])
            binaries.append(binding.columns[binding.columns != ABSENT])

        solver = Solver(
            program.finish(),
            "exact MILP",
            should_stop,
            mip_rel_gap=1e-7,
            mip_feasibility_tolerance=INTEGRALITY,
        )
        solver.make_integer(np.concatenate(binaries))
        solver.stop_within_solves()
        solution = solver.solve()
        return ExactSolution(solution.objective, np.maximum(self._blocks.accepted.value(solution.values), 0))

    def _activity_range(self) -> tuple[Floats, Floats]:
        """The least and most that each limited expression can be."""
        lower, upper = self._form.lower, self._form.upper
        positive, negative = self._limits.maximum(0), self._limits.minimum(0)
        positive.eliminate_zeros()
        negative.eliminate_zeros()
        least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
        return np.maximum(least, self._lower), np.minimum(most, self._upper)
