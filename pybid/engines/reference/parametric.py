"""An LP whose first columns are data: they move to the right-hand side, and lone rows become bounds."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pybid.algebra.program import MatrixForm
from pybid.arrays import Floats

ROUNDING = 1e-3  # MW. A schedule comes from a solver, and may break its own limits by less than this.


class Limits(NamedTuple):
    upper: Floats  # column
    rows: Floats  # lower or upper, row


class Parametric:
    """`form` is what is left to solve, once it has its `limits`."""

    def __init__(self, form: MatrixForm, parameter_count: int) -> None:
        given = sparse.csr_array(form.matrix[:, :parameter_count])
        free = sparse.csr_array(form.matrix[:, parameter_count:])
        lone = np.flatnonzero((np.diff(free.indptr) == 1) & np.isneginf(form.row_lower))
        lone = lone[free.data[free.indptr[lone]] == 1.0]
        self._bounded, first = np.unique(free.indices[free.indptr[lone]], return_index=True)
        kept = np.setdiff1d(np.arange(free.shape[0]), lone[first])
        order = np.concatenate([lone[first], kept])
        self._terms = given[order]
        self._transposed = sparse.csr_array(self._terms.T)
        self._constants = np.stack([form.row_lower[order], form.row_upper[order]])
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
        self.loosest = Limits(self.form.upper, np.tile([[-np.inf], [np.inf]], len(kept)))

    def limits(self, parameters: Floats) -> Limits:
        """One that doing nothing misses by a mere rounding error is eased to 0."""
        limits = self._constants - self._terms @ parameters
        missed = limits * [[1.0], [-1.0]]
        limits[(missed > 0) & (missed < ROUNDING)] = 0.0
        upper, count = self.form.upper.copy(), len(self._bounded)
        upper[self._bounded] = np.minimum(limits[1, :count], upper[self._bounded])
        return Limits(upper, limits[:, count:])

    def slope(self, reduced_costs: Floats, duals: Floats, limits: Limits) -> Floats:
        """A subgradient of the optimal cost in the parameters, their own cost included."""
        on_bounds = np.minimum(reduced_costs, 0.0) * (limits.upper < self.form.upper)
        return self.cost - self._transposed @ np.concatenate([on_bounds[self._bounded], duals])
