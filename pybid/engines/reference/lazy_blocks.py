"""An LP that leaves out the blocks which idle, until one would pay at the LP's prices.

A block is a set of columns, such as one unit's over all periods, with the rows that only they are in. The
simplex method takes several steps for each period in which an idle unit could hold a reserve, merely to show
that it should not. In a second LP of just those blocks, where nothing links them, such steps are quick.
"""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pybid.algebra.program import MatrixForm
from pybid.arrays import Flags, Floats, Integers
from pybid.engines.reference.solver import SCALED, Option, Solution, Solver
from pybid.errors import InfeasibleError

FIRST_BATCH = 0.05  # Of the blocks. It doubles in each further round.
LEAST_GAIN = 1e-7
# Blocks are priced as if their columns cost less, by this share of what they cost and earn. That verdict
# also stands for the next solve if its prices are much the same, as after the nudges for ties.
OPTIMISM = 5e-4
MISSING = -1
# HiGHS then takes primal steps after new columns or costs, where dual ones would start nearly afresh.
EITHER_SIMPLEX: dict[str, Option] = {"simplex_strategy": 0}


class LazyBlocks(Solver):
    """Callers see the whole LP. A row that is missing has a dual of 0, which is no true price.

    The rows in `linking` belong to no block, and neither do any that are added. Blocks with a column in
    `idle` are left out at first, if they can stand at 0.
    """

    def __init__(
        self,
        form: MatrixForm,
        linking: Integers,
        idle: Integers,
        name: str,
        should_stop: Callable[[], bool],
        **options: Option,
    ) -> None:
        self.is_new, self._linking = True, (linking, form.row_lower[linking], form.row_upper[linking])
        row_blocks, column_blocks = _idle_blocks(form, linking, idle)
        own_rows, self._own = np.flatnonzero(row_blocks >= 0), np.flatnonzero(column_blocks >= 0)
        # All that follows is by the blocks' own rows and columns, whether they have entered or not.
        self._own_rows, self._row_blocks = own_rows, row_blocks[own_rows]
        self._blocks, self._count = column_blocks[self._own], column_blocks.max(initial=-1) + 1
        self._form = _part(form, own_rows, self._own)
        self._checker = Solver(self._form, "check of idle units", should_stop, presolve="off", **SCALED)
        self._checked = np.full(len(self._own), np.inf)  # Reduced costs at which no missing block pays.
        self._links = sparse.csr_array((0, len(self._own)))  # Their entries in each row that is no block's.
        self._rows = self._columns = np.zeros(0, int)  # Where each of the whole LP's is in HiGHS.
        self._places = np.full(len(form.cost), MISSING)  # Where each of the form's columns is among its own.
        self._places[self._own] = np.arange(len(self._own))

        super().__init__(
            _part(form, self._rows, self._columns), name, should_stop, **EITHER_SIMPLEX, **options
        )
        rows, columns = np.flatnonzero(row_blocks < 0), np.flatnonzero(column_blocks < 0)
        self._rows, self._columns = np.full(len(row_blocks), MISSING), np.full(len(column_blocks), MISSING)
        first = _part(form, rows, columns)
        self._columns[columns] = super().add_columns(first.cost, first.lower, first.upper)
        self._rows[rows] = super().add_rows(first.matrix, first.row_lower, first.row_upper)
        self._links = sparse.csr_array(sparse.diags_array(1.0 * (row_blocks < 0)) @ form.matrix[:, self._own])

    @property
    def column_count(self) -> int:
        return len(self._columns)

    @property
    def row_count(self) -> int:
        return len(self._rows)

    def add_columns(
        self, cost: Floats, lower: ArrayLike, upper: ArrayLike, entries: sparse.csc_array | None = None
    ) -> Integers:
        if entries is not None:
            shape = (self.highs.getNumRow(), len(cost))
            entries = sparse.csc_array((entries.data, self._rows[entries.indices], entries.indptr), shape)
        self._columns = np.concatenate([self._columns, super().add_columns(cost, lower, upper, entries)])
        return np.arange(self.column_count - len(cost), self.column_count)

    def add_rows(self, matrix: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> Integers:
        if matrix.shape[0] == 0:
            return np.zeros(0, int)
        present = np.flatnonzero(self._columns[: matrix.shape[1]] != MISSING)
        added = super().add_rows(self._renumbered(matrix[:, present], self._columns[present]), lower, upper)
        self._rows = np.concatenate([self._rows, added])
        self._links = sparse.csr_array(sparse.vstack([self._links, matrix[:, self._own]]))
        return np.arange(self.row_count - len(added), self.row_count)

    def delete_rows(self, rows: Integers) -> None:
        deleted, kept = np.sort(self._rows[rows]), np.delete(np.arange(self.row_count), rows)
        super().delete_rows(deleted)
        self._rows = self._rows[kept] - np.searchsorted(deleted, self._rows[kept])
        self._links = self._links[kept]

    def make_basic(self, columns: Integers, rows: Integers) -> None:
        super().make_basic(self._columns[columns], self._rows[rows])

    def set_costs(self, columns: Integers, costs: ArrayLike) -> None:
        columns, costs = np.ravel(columns), np.broadcast_to(np.ravel(costs), np.size(columns))
        missing = self._columns[columns] == MISSING
        self._form.cost[self._places[columns[missing]]] = costs[missing]
        super().set_costs(self._columns[columns[~missing]], costs[~missing])

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        columns = np.ravel(columns).astype(int)
        lower, upper = (np.broadcast_to(np.ravel(each), len(columns)) for each in (lower, upper))
        if (forced := (self._columns[columns] == MISSING) & ((lower != 0) | (upper < 0))).any():
            self._enter(self._blocks[self._places[columns[forced]]])
        missing = self._columns[columns] == MISSING
        own = self._places[columns[missing]]
        self._checked[own[upper[missing] > self._form.upper[own]]] = np.inf
        self._form.upper[own] = upper[missing]
        super().set_bounds(self._columns[columns[~missing]], lower[~missing], upper[~missing])

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        super().set_row_bounds(self._rows[np.ravel(rows).astype(int)], lower, upper)

    def copy(self, **options: Option) -> Solver:
        """With every block, since a MILP has no prices to find them by."""
        twin = copy.copy(self)
        vars(twin).update(
            vars(super().copy(**options)), _rows=self._rows.copy(), _columns=self._columns.copy()
        )
        twin._enter(self._blocks[self._missing])
        return twin

    @contextmanager
    def unlinked(self) -> Iterator[None]:
        """Meanwhile, the rows in `linking` hold nothing."""
        rows, *bounds = self._linking
        self.set_row_bounds(rows, -np.inf, np.inf)
        try:
            yield
        finally:
            self.set_row_bounds(rows, *bounds)

    def solve(self) -> Solution:
        self.is_new, batch = False, max(round(FIRST_BATCH * self._count), 1)
        while True:
            try:
                solution = _WholeSolution(super().solve(), self._rows.copy(), self._columns.copy())
            except InfeasibleError:
                if not self._missing.any():
                    raise
                self._enter(self._blocks[self._missing])
                continue
            if len(paying := self._paying(solution.duals)) == 0:
                return solution
            self._enter(paying[:batch])
            batch *= 2

    def solve_whole(self, columns: Integers, start: Floats | None) -> tuple[float, Floats, bool]:
        return super().solve_whole(self._columns[columns], start)

    def basis_duals(self, costs: Floats) -> Floats:
        present, own = self._columns != MISSING, np.zeros(self.highs.getNumCol())
        own[self._columns[present]] = costs[present]
        return _spread(super().basis_duals(own), self._rows)

    @property
    def _missing(self) -> Flags:
        return self._columns[self._own] == MISSING

    def _paying(self, duals: Floats) -> Integers:
        """The missing blocks that would gain at these prices, those with the best return first."""
        form, missing, earned = self._form, self._missing, np.asarray(duals @ self._links)
        if (form.cost - earned >= self._checked)[missing].all():
            return np.zeros(0, int)
        reduced = (
            form.cost - earned - OPTIMISM * (np.abs(form.cost) + np.abs(earned)) - LEAST_GAIN * (earned != 0)
        )
        every = np.arange(len(missing))
        self._checker.set_costs(every, reduced)
        self._checker.set_bounds(every, 0.0, np.where(missing, form.upper, 0.0))
        values = self._checker.solve().values
        gain = np.bincount(self._blocks, -reduced * values)
        cost = np.bincount(self._blocks, np.abs(form.cost) * values)
        self._checked = np.where(missing & (gain[self._blocks] <= LEAST_GAIN), reduced, np.inf)
        paying = np.flatnonzero(gain > LEAST_GAIN)
        return paying[np.argsort(-gain[paying] / (cost[paying] + 1), kind="stable")]

    def _enter(self, blocks: Integers) -> None:
        rows, columns = (np.flatnonzero(np.isin(each, blocks)) for each in (self._row_blocks, self._blocks))
        new, links = _part(self._form, rows, columns), sparse.csc_array(self._links[:, columns])
        shape = (self.highs.getNumRow(), len(columns))
        entries = sparse.csc_array((links.data, self._rows[links.indices], links.indptr), shape)
        added = self._columns[self._own[columns]] = super().add_columns(new.cost, 0.0, new.upper, entries)
        matrix = self._renumbered(new.matrix, added)
        self._rows[self._own_rows[rows]] = super().add_rows(matrix, new.row_lower, new.row_upper)

    def _renumbered(self, matrix: sparse.csr_array, columns: Integers) -> sparse.csr_array:
        shape = (matrix.shape[0], self.highs.getNumCol())
        return sparse.csr_array((matrix.data, columns[matrix.indices], matrix.indptr), shape)


class _WholeSolution(Solution):
    def __init__(self, part: Solution, rows: Integers, columns: Integers) -> None:
        self.objective, self._part, self._rows, self._columns = part.objective, part, rows, columns

    @cached_property
    def values(self) -> Floats:
        return _spread(self._part.values, self._columns)

    @cached_property
    def duals(self) -> Floats:
        return _spread(self._part.duals, self._rows)


def _spread(values: Floats, places: Integers) -> Floats:
    return np.append(values, 0.0)[places]


def _part(form: MatrixForm, rows: Integers, columns: Integers) -> MatrixForm:
    by_column = {name: getattr(form, name)[columns] for name in ("cost", "lower", "upper")}
    by_row = {name: getattr(form, name)[rows] for name in ("row_lower", "row_upper")}
    return replace(form, matrix=form.matrix[rows][:, columns], **by_column, **by_row)


def _idle_blocks(form: MatrixForm, linking: Integers, idle: Integers) -> tuple[Integers, Integers]:
    """The block of each row and of each column, counted from 0, or MISSING if it is not to be left out."""
    height = form.matrix.shape[0]
    within = sparse.diags_array(1.0 * ~np.isin(np.arange(height), linking)) @ form.matrix
    count, blocks = connected_components(sparse.block_array([[None, within], [within.T, None]]) != 0)
    bound = np.r_[(form.row_lower > 0) | (form.row_upper < 0), (form.lower != 0) | ~np.isfinite(form.upper)]
    chosen = np.setdiff1d(blocks[height + idle], blocks[bound])
    numbers = np.full(count, MISSING)
    numbers[chosen] = np.arange(len(chosen))
    return numbers[blocks[:height]], numbers[blocks[height:]]
