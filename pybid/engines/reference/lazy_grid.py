"""The network of a live LP, with line limits entering as they bind and shedding or spill as it pays."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pybid.algebra.program import widen
from pybid.arrays import Flags, Floats, Integers
from pybid.engines.reference.blocks import Relief
from pybid.engines.reference.grid_rows import AngleRows, FactorRows, GridRows
from pybid.engines.reference.network import Network
from pybid.engines.reference.solver import DEVEX, Option, Solution, Solver

OVERLOAD = 1e-6  # MW
PRICE_GAP = 1e-6
LINES_PER_ROUND = 8  # In each period. Most overloads go once the worst are held.
SPARSE_LINES_PER_ROUND = 100
RELIEF_PER_ROUND = 16
# A period gets angles once it lacks this many limits, and as dense rows they would have this many entries
# for each bus and line of the grid. Below either, angles cost more than they save.
MANY_LIMITS = 150
MANY_ENTRIES = 5.0
NO_LINES = np.zeros((2, 0), int)
BREACH_PENALTY = 20.0  # Times the cost of shedding or spill.
WITH_ANGLES: dict[str, Option] = {
    **DEVEX,
    "simplex_scale_strategy": 0,  # Scaled by a large unit's entry, a row all but loses its angles.
    "no_unnecessary_rebuild_refactor": False,  # Else rounding in an old factorisation can deny a verdict.
}


@dataclass(frozen=True)
class GridSolution:
    solution: Solution
    prices: Floats  # period, bus; per MW over the whole period
    flows: Floats
    shed: Floats
    spill: Floats


class LazyGrid:
    """Adds one balance row per island and period to `solver`, and the rest of the network on demand.

    Every row may be breached at a penalty, so a model short of shedding columns still has prices, which
    show the columns that it needs. A returned solution breaches nothing.

    A limit is a dense row, unless its period lacks many at once. That period then gets angles, and its
    further limits are sparse. The rows that it has stay, and so does the basis.
    """

    def __init__(
        self,
        solver: Solver,
        network: Network,
        injection: sparse.csr_array,
        demand: Floats,
        relief: Relief,
        congested: Integers = NO_LINES,
        injections_to_come: int = 0,
    ) -> None:
        self._solver, self._network, self._relief = solver, network, relief
        self._injection, self._injections = injection, injection.nnz + injections_to_come
        self._periods, self._buses = demand.shape
        self._penalty = BREACH_PENALTY * max(relief.shed_cost, relief.spill_cost, 1.0)
        self._dense = FactorRows(network, self._periods)
        self._sparse: AngleRows | None = None
        self._has_angles = np.zeros(self._periods, bool)
        empty = np.zeros(0, int)
        self.breaches = empty
        # Relief columns; a place counts through (shed or spill, period, bus).
        self.relief_columns, self._places = empty, empty
        self._fixed = -demand
        # Angles join a basis, so the limits of a period that needs them wait for the first solve.
        waits = self._is_crowded(np.bincount(congested[0], minlength=self._periods))[congested[0]]
        self._waiting = congested[:, waits]
        balances = _in_each(np.arange(self._periods), self._dense.balances)
        self._add_breachable(self._dense, *np.hstack([balances, congested[:, ~waits]]))

    @property
    def relief_periods(self) -> Integers:
        """The period of each of `relief_columns`."""
        return self._places // self._buses % self._periods

    def set_fixed_injection(self, injection: Floats) -> None:
        """Set what each bus injects apart from the LP's variables."""
        self._fixed = injection
        for form in self._forms:
            self._solver.set_row_bounds(form.rows, *form.bounds(injection))

    def limit_shedding(self, demand: Floats) -> None:
        self._relief = replace(self._relief, sheddable=np.maximum(demand, 0))
        self._solver.set_bounds(self.relief_columns, 0.0, self._relief_limits().flat[self._places])

    def add_columns(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        entries: sparse.csc_array,
        injection: sparse.csc_array,
    ) -> Integers:
        """Add variables with `entries` in the LP's other rows, and an `injection` at each period and bus."""
        columns = self._solver.add_columns(cost, lower, upper, entries + self._entries(injection))
        moved = injection.tocoo()
        shape = (moved.shape[0], self._solver.column_count)
        added = sparse.csr_array((moved.data, (moved.row, columns[moved.col])), shape)
        self._injection = widen(self._injection, shape[1]) + added
        return columns

    def solve(self, solve: Callable[[], Solution] | None = None) -> GridSolution:
        """`solve` stands in for the solver's own, if the LP has other parts that enter on demand."""
        solve = solve or self._solver.solve
        found = self._solve_until_complete(solve)
        if found.solution.values[self.breaches].max() <= OVERLOAD:
            return found
        # Either the market is infeasible, or a true shadow price exceeds the penalty.
        self.add_all_relief()
        try:
            return self._solve_until_complete(solve, strict=True)
        finally:
            self._solver.set_bounds(self.breaches, 0.0, np.inf)

    def add_all_relief(self) -> None:
        self._add_relief(np.setdiff1d(np.flatnonzero(self._relief_limits()), self._places))

    def prices(self, duals: Floats) -> Floats:
        """The value of a MW at each period and bus under the given row duals."""
        prices = self._dense.prices(duals)
        return prices if self._sparse is None else prices + self._sparse.prices(duals)

    def follow_deletion(self, deleted: Integers) -> None:
        """Follow the renumbering after other rows of the LP, given in rising order, were deleted."""
        for form in self._forms:
            form.rows = form.rows - np.searchsorted(deleted, form.rows)

    @property
    def _forms(self) -> list[GridRows]:
        return [self._dense] if self._sparse is None else [self._dense, self._sparse]

    def _limits(self) -> Integers:
        return np.hstack([form.limits() for form in self._forms])

    def _solve_until_complete(self, solve: Callable[[], Solution], strict: bool = False) -> GridSolution:
        batch = 1
        while True:
            if strict:
                self._solver.set_bounds(self.breaches, 0.0, 0.0)
            found = self._read(solve())
            places = self._paying_relief(found.prices, RELIEF_PER_ROUND * batch)
            limits = self._needed_limits(found.flows, batch)
            if len(places) == 0 and limits.size == 0:
                return found
            self._add_relief(places)
            is_sparse = self._has_angles[limits[0]]
            self._add_breachable(self._dense, *limits[:, ~is_sparse])
            if self._sparse is not None:
                self._add_breachable(self._sparse, *limits[:, is_sparse])
            batch += 1

    def _read(self, solution: Solution) -> GridSolution:
        used = np.zeros((2, self._periods, self._buses))
        used.flat[self._places] = solution.values[self.relief_columns]
        supply = self._injection @ solution.values[: self._injection.shape[1]]
        flows = self._network.flows(supply.reshape(self._fixed.shape) + self._fixed + used[0] - used[1])
        return GridSolution(solution, self.prices(solution.duals), flows, used[0], used[1])

    def _needed_limits(self, flows: Floats, batch: int) -> Integers:
        """The period and line of each limit to add next. A period that needs angles for them gets those."""
        excess = abs(flows) - self._network.lines.capacity
        waiting, self._waiting = self._waiting, NO_LINES
        periods, lines = np.hstack([self._limits()[:2], waiting])
        excess[periods, lines] = -np.inf
        exceeded = np.count_nonzero(excess > OVERLOAD, axis=1)
        if waiting.size == 0 and not exceeded.any():
            return NO_LINES
        # About half of the overloads go once the others are held.
        missing = np.bincount(waiting[0], minlength=self._periods) + exceeded // 2
        self._add_angles(np.flatnonzero(self._is_crowded(missing) & ~self._has_angles))
        most = batch * np.where(self._has_angles, SPARSE_LINES_PER_ROUND, LINES_PER_ROUND)
        return np.hstack([waiting, _largest(excess, OVERLOAD, most)])

    def _is_crowded(self, limits: Integers) -> Flags:
        """Whether so many limits in each period are too many for dense rows."""
        entries = limits * self._injections / self._periods
        size = self._buses + len(self._network.lines.capacity)
        return (limits >= MANY_LIMITS) & (entries >= MANY_ENTRIES * size)

    def _paying_relief(self, prices: Floats, most: int) -> Integers:
        relief = self._relief
        if relief.shed_cost >= prices.max() and -relief.spill_cost <= prices.min():
            return np.zeros(0, int)
        gain = np.stack([prices - relief.shed_cost, -prices - relief.spill_cost]) * (
            self._relief_limits() > 0
        )
        gain.flat[self._places] = 0.0
        rows, buses = _largest(gain.reshape(-1, self._buses), PRICE_GAP, most)
        return rows * self._buses + buses

    def _relief_limits(self) -> Floats:
        return np.stack([self._relief.sheddable, self._relief.spillable])

    def _relief_injection(self, places: Integers, columns: Integers, width: int) -> sparse.csr_array:
        is_spill, position = np.divmod(places, self._periods * self._buses)
        shape = (self._periods * self._buses, width)
        return sparse.csr_array((1.0 - 2.0 * is_spill, (position, columns)), shape=shape)

    def _add_angles(self, periods: Integers) -> None:
        if len(periods) == 0:
            return
        form = self._sparse = self._sparse or AngleRows(self._network, self._periods)
        count = len(form.balances)
        self._has_angles[periods] = True
        form.first_angle[periods] = self._solver.column_count + count * np.arange(len(periods))
        angles = self._solver.add_columns(np.zeros(count * len(periods)), -np.inf, np.inf)
        # Some angles meet these balances whatever is injected, so they need no breach.
        no_slack = sparse.csr_array((len(angles), self._solver.column_count))
        row_periods, balances = _in_each(periods, form.balances)
        self._solver.make_basic(angles, self._add_rows(form, row_periods, balances, no_slack))
        self._solver.set_options(WITH_ANGLES)

    def _add_breachable(self, form: GridRows, periods: Integers, elements: Integers) -> None:
        count = len(elements)
        if count == 0:
            return
        breaches = self._solver.add_columns(np.full(2 * count, self._penalty), 0.0, np.inf)
        entries = np.tile([1.0, -1.0], count), breaches, np.arange(0, 2 * count + 1, 2)
        self._add_rows(form, periods, elements, sparse.csr_array(entries, shape=(count, breaches[-1] + 1)))
        self.breaches = np.concatenate([self.breaches, breaches])

    def _add_rows(
        self, form: GridRows, periods: Integers, elements: Integers, slack: sparse.csr_array
    ) -> Integers:
        width = slack.shape[1]
        injection = widen(self._injection, width)
        if len(self._places):
            injection = injection + self._relief_injection(self._places, self.relief_columns, width)
        new = form.extend(periods, elements)
        rows = self._solver.add_rows(form.matrix(injection, new) + slack, *form.bounds(self._fixed, new))
        form.rows = np.concatenate([form.rows, rows])
        return rows

    def _entries(self, injection: sparse.csc_array) -> sparse.csc_array:
        """Of new columns with this injection, in the network's rows."""
        rows, columns, factors = np.hstack([form.entries(injection.tocoo()) for form in self._forms])
        shape = (self._solver.row_count, injection.shape[1])
        return sparse.csc_array((factors, (rows.astype(int), columns.astype(int))), shape)

    def _add_relief(self, places: Integers) -> None:
        count = len(places)
        if count == 0:
            return
        entries = self._entries(sparse.csc_array(self._relief_injection(places, np.arange(count), count)))
        is_spill = places >= self._periods * self._buses
        costs = np.where(is_spill, self._relief.spill_cost, self._relief.shed_cost)
        columns = self._solver.add_columns(costs, 0.0, self._relief_limits().flat[places], entries)
        self.relief_columns = np.concatenate([self.relief_columns, columns])
        self._places = np.concatenate([self._places, places])


def _in_each(periods: Integers, elements: Integers) -> Integers:
    """Every pair of a period and an element, as two rows."""
    return np.stack([np.repeat(periods, len(elements)), np.tile(elements, len(periods))])


def _largest(scores: Floats, threshold: float, most: int | Integers) -> tuple[Integers, Integers]:
    """The positions of each row's `most` largest scores above `threshold`."""
    rows, columns = np.nonzero(scores > threshold)
    order = np.lexsort((-scores[rows, columns], rows))
    rows, columns = rows[order], columns[order]
    kept = np.arange(len(rows)) - np.searchsorted(rows, rows) < np.broadcast_to(most, len(scores))[rows]
    return rows[kept], columns[kept]
