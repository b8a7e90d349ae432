"""The network of a live LP, with line limits entering as they bind and shedding or spill as it pays."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybid.algebra.program import widen
from pybid.arrays import Floats, Integers
from pybid.engines.reference.blocks import Relief
from pybid.engines.reference.network import Network
from pybid.engines.reference.solver import Solution, Solver

OVERLOAD = 1e-6  # MW
PRICE_GAP = 1e-6
LINES_PER_ROUND = 8  # In each period. Most overloads go once the worst are held.
RELIEF_PER_ROUND = 16
NO_LINES = np.zeros((2, 0), int)
BREACH_PENALTY = 20.0  # Times the cost of shedding or spill.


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
    """

    def __init__(
        self,
        solver: Solver,
        network: Network,
        injection: sparse.csr_array,
        demand: Floats,
        relief: Relief,
        congested: Integers = NO_LINES,
    ) -> None:
        self._solver, self._network, self._relief = solver, network, relief
        self._injection = injection
        self._periods, self._buses = demand.shape
        self._penalty = BREACH_PENALTY * max(relief.shed_cost, relief.spill_cost, 1.0)
        # An element is a line, or an island counted on from the last line.
        self._line_count = len(network.lines.capacity)
        self._limit = np.concatenate([network.lines.capacity, np.zeros(network.island_count)])
        self._idle = np.concatenate([network.idle_flows, np.zeros(network.island_count)])
        empty = np.zeros(0, int)
        self._elements, self._weights = empty, np.zeros((0, self._buses))
        # Each row holds one period of one entry of `_elements`.
        self._rows, self._row_period, self._row_entry = empty, empty, empty
        self.breaches = empty
        # Relief columns; a place counts through (shed or spill, period, bus).
        self.relief_columns, self._places = empty, empty
        self._fixed = -demand
        periods, islands = np.indices((self._periods, network.island_count)).reshape(2, -1)
        self._add_rows(np.r_[periods, congested[0]], np.r_[self._line_count + islands, congested[1]])

    def congested(self, solution: Solution) -> Integers:
        """The period and line, as two rows, of each limit that has a shadow price."""
        elements = self._elements[self._row_entry]
        binding = (solution.duals[self._rows] != 0) & (elements < self._line_count)
        return np.stack([self._row_period[binding], elements[binding]])

    @property
    def relief_periods(self) -> Integers:
        """The period of each of `relief_columns`."""
        return self._places // self._buses % self._periods

    def set_fixed_injection(self, injection: Floats) -> None:
        """Set what each bus injects apart from the LP's variables."""
        self._fixed = injection
        self._solver.set_row_bounds(self._rows, *self._row_bounds(self._row_period, self._row_entry))

    def solve(self) -> GridSolution:
        found = self._solve_until_complete()
        if found.solution.values[self.breaches].max() <= OVERLOAD:
            return found
        # Either the market is infeasible, or a true shadow price exceeds the penalty.
        self.add_all_relief()
        try:
            return self._solve_until_complete(strict=True)
        finally:
            self._solver.set_bounds(self.breaches, 0.0, np.inf)

    def add_all_relief(self) -> None:
        self._add_relief(np.setdiff1d(np.flatnonzero(self._relief_limits()), self._places))

    def prices(self, duals: Floats) -> Floats:
        """The value of a MW at each period and bus under the given row duals."""
        by_entry = np.zeros((self._periods, len(self._elements)))
        by_entry[self._row_period, self._row_entry] = duals[self._rows]
        return np.einsum("te,eb->tb", by_entry, self._weights)

    def follow_deletion(self, deleted: Integers) -> None:
        """Follow the renumbering after other rows of the LP, given in rising order, were deleted."""
        self._rows = self._rows - np.searchsorted(deleted, self._rows)

    def _solve_until_complete(self, strict: bool = False) -> GridSolution:
        batch = 1
        while True:
            if strict:
                self._solver.set_bounds(self.breaches, 0.0, 0.0)
            found = self._read(self._solver.solve())
            places = self._paying_relief(found.prices, RELIEF_PER_ROUND * batch)
            periods, lines = self._overloads(found.flows, LINES_PER_ROUND * batch)
            if len(places) == 0 and len(lines) == 0:
                return found
            self._add_relief(places)
            self._add_rows(periods, lines)
            batch += 1

    def _read(self, solution: Solution) -> GridSolution:
        used = np.zeros((2, self._periods, self._buses))
        used.flat[self._places] = solution.values[self.relief_columns]
        supply = self._injection @ solution.values[: self._injection.shape[1]]
        flows = self._network.flows(supply.reshape(self._fixed.shape) + self._fixed + used[0] - used[1])
        return GridSolution(solution, self.prices(solution.duals), flows, used[0], used[1])

    def _overloads(self, flows: Floats, most: int) -> tuple[Integers, Integers]:
        excess = abs(flows) - self._network.lines.capacity
        elements = self._elements[self._row_entry]
        held = elements < self._line_count
        excess[self._row_period[held], elements[held]] = -np.inf
        return _largest(excess, OVERLOAD, most)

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

    def _enter(self, elements: Integers) -> Integers:
        """Each element's entry in the table of weights on the buses' injections, which grows as needed."""
        new = np.setdiff1d(elements, self._elements)
        self._elements = np.concatenate([self._elements, new])
        self._weights = np.vstack([self._weights, *map(self._element_weights, new)])
        order = np.argsort(self._elements)
        return order[np.searchsorted(self._elements, elements, sorter=order)]

    def _element_weights(self, element: int) -> Floats:
        if element < self._line_count:
            return self._network.distribution(element)
        return 1.0 * (self._network.island == element - self._line_count)

    def _row_weights(self, periods: Integers, entries: Integers) -> sparse.csr_array:
        """Each row's weight on the injection at each period and bus."""
        columns = (periods[:, None] * self._buses + np.arange(self._buses)).ravel()
        starts = np.arange(len(entries) + 1) * self._buses
        shape = (len(entries), self._periods * self._buses)
        return sparse.csr_array((self._weights[entries].ravel(), columns, starts), shape=shape)

    def _row_bounds(self, periods: Integers, entries: Integers) -> tuple[Floats, Floats]:
        elements = self._elements[entries]
        fixed = np.einsum("tb,eb->te", self._fixed, self._weights)[periods, entries] + self._idle[elements]
        return -self._limit[elements] - fixed, self._limit[elements] - fixed

    def _relief_injection(self, places: Integers, columns: Integers, width: int) -> sparse.csr_array:
        is_spill, position = np.divmod(places, self._periods * self._buses)
        shape = (self._periods * self._buses, width)
        return sparse.csr_array((1.0 - 2.0 * is_spill, (position, columns)), shape=shape)

    def _add_rows(self, periods: Integers, elements: Integers) -> None:
        count = len(elements)
        if count == 0:
            return
        breaches = self._solver.add_columns(np.full(2 * count, self._penalty), 0.0, np.inf)
        width = int(breaches[-1]) + 1
        injection = widen(self._injection, width)
        if len(self._places):
            injection = injection + self._relief_injection(self._places, self.relief_columns, width)
        slack = sparse.csr_array(
            (np.tile([1.0, -1.0], count), breaches, np.arange(0, 2 * count + 1, 2)), shape=(count, width)
        )
        entries = self._enter(elements)
        matrix = self._row_weights(periods, entries) @ injection + slack
        rows = self._solver.add_rows(matrix, *self._row_bounds(periods, entries))
        self._rows = np.concatenate([self._rows, rows])
        self._row_period = np.concatenate([self._row_period, periods])
        self._row_entry = np.concatenate([self._row_entry, entries])
        self.breaches = np.concatenate([self.breaches, breaches])

    def _add_relief(self, places: Integers) -> None:
        count = len(places)
        if count == 0:
            return
        weights = self._row_weights(self._row_period, self._row_entry)
        local = sparse.csc_array(weights @ self._relief_injection(places, np.arange(count), count))
        entries = sparse.csc_array(
            (local.data, self._rows[local.indices], local.indptr), shape=(self._rows.max() + 1, count)
        )
        is_spill = places >= self._periods * self._buses
        costs = np.where(is_spill, self._relief.spill_cost, self._relief.shed_cost)
        columns = self._solver.add_columns(costs, 0.0, self._relief_limits().flat[places], entries)
        self.relief_columns = np.concatenate([self.relief_columns, columns])
        self._places = np.concatenate([self._places, places])


def _largest(scores: Floats, threshold: float, most: int) -> tuple[Integers, Integers]:
    """The positions of each row's `most` largest scores above `threshold`."""
    rows, columns = np.nonzero(scores > threshold)
    order = np.lexsort((-scores[rows, columns], rows))
    rows, columns = rows[order], columns[order]
    kept = np.arange(len(rows)) - np.searchsorted(rows, rows) < most
    return rows[kept], columns[kept]
