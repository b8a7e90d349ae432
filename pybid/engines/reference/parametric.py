"""An LP whose first columns are data: they move to the right-hand side, and lone rows become bounds."""

import numpy as np
from scipy import sparse

from pybid.algebra.program import MatrixForm
from pybid.arrays import Floats
from pybid.engines.reference.solver import Solution, Solver

ROUNDING = 1e-3  # MW. A schedule comes from a solver, and may break its own limits by less than this.


class Parametric:
    """`form` is what is left to solve. Its *limits* are those new upper bounds, and then its rows'."""

    def __init__(self, form: MatrixForm, parameter_count: int) -> None:
        given = sparse.csr_array(form.matrix[:, :parameter_count])
        free = sparse.csr_array(form.matrix[:, parameter_count:])
        lone = np.flatnonzero((np.diff(free.indptr) == 1) & np.isneginf(form.row_lower))
        lone = lone[free.data[free.indptr[lone]] == 1.0]
        self._bounded, first = np.unique(free.indices[free.indptr[lone]], return_index=True)
        kept = np.setdiff1d(np.arange(free.shape[0]), lone[first])
        order = np.concatenate([lone[first], kept])
        self._terms = given[order]
        self._constants = np.stack([form.row_lower[order], form.row_upper[order]])
        self._transposed = sparse.csr_array(self._terms.T)
        self.cost = form.cost[:parameter_count]
        columns = slice(parameter_count, None)
        self.form = MatrixForm(
            form.cost[columns],
            form.lower[columns],
            form.upper[columns],
            free[kept],
            form.row_lower[kept],
            form.row_upper[kept],
        )
        self._lower, self._upper = self.form.lower[self._bounded], self.form.upper[self._bounded]

    def limits(self, parameters: Floats) -> Floats:
        """Lower and upper. One that doing nothing misses by a mere rounding error is eased to 0."""
        limits = self._constants - self._terms @ parameters
        missed = limits * [[1.0], [-1.0]]
        limits[(missed > 0) & (missed < ROUNDING)] = 0.0
        return limits

    def apply(self, solver: Solver, limits: Floats, previous: Floats | None) -> None:
        """Give `solver` the limits that differ from those it has."""
        changed = np.ones(limits.shape[1], bool) if previous is None else (limits != previous).any(axis=0)
        count = len(self._bounded)
        columns, rows = np.flatnonzero(changed[:count]), np.flatnonzero(changed[count:])
        upper = np.minimum(limits[1, columns], self._upper[columns])
        solver.set_bounds(self._bounded[columns], self._lower[columns], upper)
        solver.set_row_bounds(rows, *limits[:, count + rows])

    def slope(self, solution: Solution, limits: Floats) -> Floats:
        """A subgradient of the optimal cost in the parameters, their own cost included."""
        count = len(self._bounded)
        on_bounds = np.minimum(solution.reduced_costs[self._bounded], 0.0) * (limits[1, :count] < self._upper)
        on_rows = solution.duals[: limits.shape[1] - count]
        return self.cost - self._transposed @ np.concatenate([on_bounds, on_rows])
