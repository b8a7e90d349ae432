"""An LP whose first columns are data: they move to the right-hand side, and lone rows become bounds."""

import numpy as np
from scipy import sparse

from pybid.engines.reference.program import MatrixForm
from pybid.engines.reference.solver import Solution, Solver
from pybid.market_data import Floats


class Parametric:
    """Takes an LP whose rows have only upper limits, which 0 meets. `form` is what is left to solve."""

    def __init__(self, form: MatrixForm, parameter_count: int) -> None:
        given = sparse.csr_array(form.matrix[:, :parameter_count])
        free = sparse.csr_array(form.matrix[:, parameter_count:])
        lone = np.flatnonzero(np.diff(free.indptr) == 1)
        lone = lone[free.data[free.indptr[lone]] == 1.0]
        self._bounded, first = np.unique(free.indices[free.indptr[lone]], return_index=True)
        kept = np.setdiff1d(np.arange(free.shape[0]), lone[first])
        # Limits are listed with the bounds first.
        order = np.concatenate([lone[first], kept])
        self._terms, self._constants = given[order], form.row_upper[order]
        self._transposed = sparse.csr_array(self._terms.T)
        columns = slice(parameter_count, None)
        self.form = MatrixForm(
            form.cost[columns],
            form.lower[columns],
            form.upper[columns],
            free[kept],
            form.row_lower[kept],
            form.row_upper[kept],
        )
        self._upper = self.form.upper[self._bounded]

    def limits(self, parameters: Floats) -> Floats:
        """Doing nothing meets every row, so a limit below 0 is only the parameters' rounding error."""
        return np.maximum(self._constants - self._terms @ parameters, 0.0)

    def apply(self, solver: Solver, limits: Floats, previous: Floats | None) -> None:
        """Give `solver` the limits that differ from those it has."""
        changed = np.ones(len(limits), bool) if previous is None else limits != previous
        count = len(self._bounded)
        columns, rows = np.flatnonzero(changed[:count]), np.flatnonzero(changed[count:])
        solver.set_bounds(self._bounded[columns], 0.0, np.minimum(limits[columns], self._upper[columns]))
        solver.set_row_bounds(rows, -np.inf, limits[count + rows])

    def slope(self, solution: Solution, limits: Floats) -> Floats:
        """A subgradient of the optimal cost in the parameters."""
        count = len(self._bounded)
        bound_duals = np.minimum(solution.reduced_costs[self._bounded], 0.0) * (limits[:count] < self._upper)
        return -(self._transposed @ np.concatenate([bound_duals, solution.duals[: len(limits) - count]]))
