"""A real-time LP that holds only the moves which have paid so far, and the rows that they are in.

Most units keep to their schedule in most periods. Without their columns the LP is a fraction of the size,
and each step of the simplex method is as much faster. A solution is returned once no missing column pays.
"""

import numpy as np
from scipy import sparse

from pybid.algebra.program import MatrixForm
from pybid.arrays import Floats, Integers
from pybid.engines.reference.lazy_grid import LazyGrid
from pybid.engines.reference.parametric import Limits
from pybid.engines.reference.solver import Solution, Solver
from pybid.errors import InfeasibleError

FEWEST_MOVES = 3_000  # With fewer, looking for them takes longer than holding them all.
FIRST_BATCH = 0.05  # Of a period's moves. It doubles in each further round.
LEAST_GAIN = 1e-7
NEARLY = 1.0  # Per MW. A move that misses paying by less is likely to be needed next.
MISSING = -1


class Catalogue:
    """The whole LP, which all scenarios share. `injection` maps its columns to each period and bus."""

    def __init__(self, form: MatrixForm, injection: sparse.csr_array, moves: Integers, periods: int) -> None:
        self.form = form
        self.columns, self.injection = sparse.csc_array(form.matrix), sparse.csc_array(injection)
        self.by_rows, self.by_buses = self.columns.T, self.injection.T
        places = sparse.coo_array(injection)
        self.power, self.period = np.zeros(len(form.cost)), np.zeros(len(form.cost), int)
        self.power[places.col] = abs(places.data)
        self.period[places.col] = places.row // (injection.shape[0] // periods)
        self.batch = max(1, round(FIRST_BATCH * np.count_nonzero(self.power[moves]) / periods))
        # Every market starts with these columns and rows.
        self.is_lazy = len(moves) >= FEWEST_MOVES
        self.first_columns, self.first_rows = np.arange(len(form.cost)), np.arange(len(form.row_lower))
        if self.is_lazy:
            self.first_columns = np.setdiff1d(self.first_columns, moves)
            self.first_rows = _entries(self.columns, self.first_columns)
        cost, lower, upper = (each[self.first_columns] for each in (form.cost, form.lower, form.upper))
        free = np.full(len(self.first_rows), np.inf)
        matrix = form.matrix[self.first_rows][:, self.first_columns]
        self.first_form = MatrixForm(cost, lower, upper, matrix, -free, free)
        self.first_injection = injection[:, self.first_columns]


class LazyMoves:
    """`solver` and `grid` begin with the catalogue's first form."""

    def __init__(self, catalogue: Catalogue, solver: Solver, grid: LazyGrid, limits: Limits) -> None:
        self._whole, self._solver, self._grid, self._limits = catalogue, solver, grid, limits
        height, width = catalogue.form.matrix.shape
        # Where each of the whole LP's columns and rows is in the solver.
        self.columns, self._rows = np.full(width, MISSING, np.int32), np.full(height, MISSING, np.int32)
        for places, first in ((self.columns, catalogue.first_columns), (self._rows, catalogue.first_rows)):
            places[first] = np.arange(len(first))
        self._complete = not catalogue.is_lazy

    def set_limits(self, limits: Limits) -> None:
        before, self._limits = self._limits, limits
        held_columns, held_rows = self.columns != MISSING, self._rows != MISSING
        columns = np.flatnonzero((limits.upper != before.upper) & held_columns)
        self._solver.set_bounds(self.columns[columns], self._whole.form.lower[columns], limits.upper[columns])
        rows = np.flatnonzero((limits.rows != before.rows).any(axis=0) & held_rows)
        self._solver.set_row_bounds(self._rows[rows], *limits.rows[:, rows])
        if self._complete:
            return
        broken = (limits.rows[0] > 0) | (limits.rows[1] < 0)
        if (broken & ~held_rows).any() or ((limits.upper < 0) & ~held_columns).any():
            self._enter_all()  # The schedule cannot stand as it is.

    def hold(self, columns: Integers, solution: Solution) -> None:
        """Fix these columns of the whole LP at their values. A missing one stays at 0."""
        upper, present = self._limits.upper.copy(), self.columns[columns][self.columns[columns] != MISSING]
        upper[columns] = self.values(solution)[columns]
        self._limits = self._limits._replace(upper=upper)
        self._solver.set_bounds(present, solution.values[present], solution.values[present])

    def solve(self) -> Solution:
        batch = self._whole.batch
        while not self._complete:
            try:
                solution = self._solver.solve()
            except InfeasibleError:
                self._enter_all()
                break
            gains = -self.reduced_costs(self.duals(solution), self._grid.prices(solution.duals))
            paying = self._paying(gains, batch)
            if len(paying) == 0:
                return solution
            self._enter(paying)
            batch *= 2
        return self._solver.solve()

    def values(self, solution: Solution) -> Floats:
        """Of the whole LP, as are `duals` and `reduced_costs`."""
        return np.append(solution.values, 0.0)[self.columns]

    def duals(self, solution: Solution) -> Floats:
        return np.append(solution.duals, 0.0)[self._rows]

    def reduced_costs(self, duals: Floats, prices: Floats) -> Floats:
        whole = self._whole
        return whole.form.cost - whole.by_rows @ duals - whole.by_buses @ prices.ravel()

    def _paying(self, gains: Floats, batch: int) -> Integers:
        """The best few moves, by their gain per MW, in each period where any pays."""
        whole = self._whole
        near = (self.columns == MISSING) & (self._limits.upper > 0) & (gains > -NEARLY * whole.power)
        near = np.flatnonzero(near)
        gain, power, period = gains[near], whole.power[near], whole.period[near]
        pays = gain > LEAST_GAIN
        chosen = [near[pays & (power == 0)]]
        for each in np.unique(period[pays & (power > 0)]):
            among = np.flatnonzero((period == each) & (power > 0))
            among = among[np.lexsort((-gain[among] / power[among], ~pays[among]))]
            chosen.append(near[among[:batch]])
        return np.concatenate(chosen)

    def _enter(self, columns: Integers) -> None:
        """With them come the columns in their rows that inject nothing, such as a unit's start."""
        whole = self._whole
        beside = whole.form.matrix[_entries(whole.columns, columns)].indices
        entering = np.zeros(len(self.columns), bool)
        entering[beside[whole.power[beside] == 0]] = entering[columns] = True
        columns = np.flatnonzero(entering & (self.columns == MISSING))
        self._add(columns, _entries(whole.columns, columns))

    def _enter_all(self) -> None:
        self._add(np.flatnonzero(self.columns == MISSING), np.arange(len(self._rows)))
        self._complete = True

    def _add(self, columns: Integers, rows: Integers) -> None:
        whole, limits, rows = self._whole, self._limits, rows[self._rows[rows] == MISSING]
        self._rows[rows] = self._solver.add_rows(sparse.csr_array((len(rows), 0)), *limits.rows[:, rows])
        own = whole.columns[:, columns]
        shape = (self._solver.row_count, len(columns))
        self.columns[columns] = self._grid.add_columns(
            whole.form.cost[columns],
            whole.form.lower[columns],
            limits.upper[columns],
            sparse.csc_array((own.data, self._rows[own.indices], own.indptr), shape),
            whole.injection[:, columns],
        )


def _entries(matrix: sparse.csc_array, columns: Integers) -> Integers:
    """The rows that any of these columns is in."""
    return np.flatnonzero(np.bincount(matrix[:, columns].indices))
