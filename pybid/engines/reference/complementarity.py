"""The bidding problem as a MILP: the day-ahead market's KKT conditions, with a binary for each limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pybid.algebra.expression import ABSENT
from pybid.algebra.program import Program, widen
from pybid.arrays import Floats
from pybid.engines.protocol import BidLimits
from pybid.engines.reference.bid_limits import add_bid_limits, add_departures
from pybid.engines.reference.blocks import add_day_ahead
from pybid.engines.reference.duality import add_dual, stack_limits
from pybid.engines.reference.network import Network, add_angle_network
from pybid.engines.reference.scenarios import add_scenarios
from pybid.engines.reference.solver import Option, Solver
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData

OPTIONS: dict[str, Option] = {
    "mip_rel_gap": 1e-7,
    # A binary that is this far from 0 lets big-M times as much through, so the usual 1e-6 is too loose.
    "mip_feasibility_tolerance": 1e-8,
    # These heuristics solve smaller MILPs, which here takes longer than the search they save.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


@dataclass(frozen=True)
class ExactSolution:
    objective: float
    quantities: Floats


class ComplementarityModel:
    """Bids are what the market accepts: offering more than that changes no outcome.

    A limit's slack has an exact bound, which follows from the variables' own. Its multiplier has none, so
    `solve` takes one: the largest price per MWh that it may stand for.
    """

    def __init__(self, data: MarketData, prices: Floats, limits: BidLimits, evenness: float) -> None:
        self._data, self._prices, self._network = data, prices, Network(data)
        self._bidder = program = Program()
        market, exchange = add_day_ahead(program, data, np.broadcast_to(limits.cap[:, :, None], prices.shape))
        unserved = add_angle_network(program, self._network, exchange).shed
        form = program.finish()
        # What follows binds the bidder, and not the market.
        add_bid_limits(program, limits, market.accepted, unserved)
        departures = add_departures(program, limits, market.accepted)
        program.add_cost(data.period_hours * evenness * departures)
        program.add_cost(-data.refund * unserved)
        self._market, self._form = market, form
        self._limits, self._lower, self._upper = stack_limits(form)
        self._implied = program.implied  # These upper bounds need no binary.
        upper = form.upper.copy()
        upper[self._implied] = np.inf
        offered = form.cost + (data.period_hours * prices * market.accepted).total(len(form.cost))
        self._lower_level = replace(form, cost=offered, upper=upper)
        self._switched = self._switched_limits()

    def _switched_limits(self) -> tuple[np.ndarray, np.ndarray]:
        _, lower, upper = stack_limits(self._lower_level)
        on_lower, on_upper = np.isfinite(lower) & (lower < upper), np.isfinite(upper) & (lower < upper)
        # A bid's rent is free to be positive, if the bid can be made to equal what is accepted.
        on_upper[len(self._form.row_lower) + self._market.accepted.columns[:, self._data.levers.free]] = False
        return on_lower, on_upper

    def solve(
        self, largest_price: float, ceiling: float, should_stop: Callable[[], bool]
    ) -> ExactSolution | None:
        """The optimum, or None if no cost is below `ceiling`. A low ceiling prunes most of the search."""
        program = self._bidder.copy()
        add_scenarios(program, self._data, self._network, self._market.parts)
        dual = add_dual(program, self._lower_level)
        least, most = self._activity_range()
        big_m = self._big_m(largest_price)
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

        solver = Solver(program.finish(), "exact MILP", should_stop, objective_bound=ceiling, **OPTIONS)
        solver.make_integer(np.concatenate(binaries))
        solver.stop_within_solves()
        try:
            solution = solver.solve()
        except InfeasibleError:
            return None
        if solution.objective > ceiling:
            return None
        return ExactSolution(solution.objective, np.maximum(self._market.accepted.value(solution.values), 0))

    def _big_m(self, largest_price: float) -> Floats:
        """A limit on a share of commitment is worth a whole unit's margin; any other is worth a price."""
        units = self._data.units
        price = self._data.period_hours * largest_price
        margin = (
            price * np.max(abs(units.p_max) + abs(units.p_min)) + abs(self._form.cost[self._implied]).max()
        )
        return np.where(abs(self._limits[:, self._implied]).sum(axis=1) > 0, max(margin, price), price)

    def _activity_range(self) -> tuple[Floats, Floats]:
        """The least and most that each limited expression can be."""
        lower, upper = self._form.lower, self._form.upper
        # Copies, since older SciPy shares the indices that `eliminate_zeros` rewrites.
        positive, negative = self._limits.copy().maximum(0), self._limits.copy().minimum(0)
        positive.eliminate_zeros()
        negative.eliminate_zeros()
        least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
        return np.maximum(least, self._lower), np.minimum(most, self._upper)
