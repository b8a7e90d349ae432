"""A linear program under construction, and its finished matrix form."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pybid.algebra.expression import ABSENT, Expression
from pybid.arrays import Floats, Integers


@dataclass(frozen=True)
class MatrixForm:
    """Minimise `cost @ x` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats


def widen(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    """The same rows with empty columns added on the right."""
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


class Program:
    """Collects variables, constraints and costs from the blocks of a model."""

    def __init__(self) -> None:
        self.width = 0
        self.height = 0
        self._bounds: list[tuple[Floats, Floats]] = []
        self._rows: list[tuple[sparse.csr_array, Floats, Floats]] = []
        self._costs: list[Expression] = []
        self.implied = np.zeros(0, int)  # Columns whose upper bound no optimum needs.

    def variables(
        self,
        shape: tuple[int, ...],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
        implied: bool = False,
    ) -> Expression:
        present = np.broadcast_to(where, shape)
        columns = np.full(shape, ABSENT)
        columns[present] = self.width + np.arange(present.sum())
        self.width += int(present.sum())
        if implied:
            self.implied = np.concatenate([self.implied, columns[present]])
        self._bounds.append((np.broadcast_to(lower, shape)[present], np.broadcast_to(upper, shape)[present]))
        return Expression(np.zeros(shape), ((np.ones(shape), columns),))

    def at_most(self, left: Expression, right: Expression | ArrayLike, where: ArrayLike = True) -> Integers:
        """Require `left <= right`. Returns each entry's row, ABSENT where there is none."""
        return self._require(left - right, -np.inf, where)

    def equal(self, left: Expression, right: Expression | ArrayLike, where: ArrayLike = True) -> Integers:
        return self._require(left - right, 0.0, where)

    def _require(self, excess: Expression, least: float, where: ArrayLike) -> Integers:
        present = np.broadcast_to(where, excess.shape)
        rows, constant = np.full(excess.shape, ABSENT), excess.constant[present]
        matrix = excess.matrix(self.width, np.flatnonzero(present))
        rows[present] = self.add_rows(matrix, least - constant, -constant)
        return rows

    def add_rows(self, matrix: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> Integers:
        count = matrix.shape[0]
        self._rows.append((matrix, np.broadcast_to(lower, count), np.broadcast_to(upper, count)))
        self.height += count
        return np.arange(self.height - count, self.height)

    def add_cost(self, cost: Expression) -> None:
        """Add the sum of `cost`'s entries to the objective, without any constant part."""
        self._costs.append(cost)

    @contextmanager
    def weighing_costs(self, weight: float) -> Iterator[list[Expression]]:
        """Costs that are added meanwhile count `weight` times. The list has them as they were added."""
        earlier, added = self._costs, list[Expression]()
        self._costs = added
        yield added
        self._costs = earlier + [weight * cost for cost in added]

    def copy(self) -> "Program":
        twin = copy(self)
        twin._bounds, twin._rows, twin._costs = list(self._bounds), list(self._rows), list(self._costs)
        return twin

    def cost(self) -> Floats:
        return sum((part.total(self.width) for part in self._costs), np.zeros(self.width))

    def finish(self) -> MatrixForm:
        return MatrixForm(
            cost=self.cost(),
            lower=np.concatenate([lower for lower, _ in self._bounds], dtype=float),
            upper=np.concatenate([upper for _, upper in self._bounds], dtype=float),
            matrix=sparse.csr_array(sparse.vstack([widen(rows, self.width) for rows, _, _ in self._rows])),
            row_lower=np.concatenate([lower for _, lower, _ in self._rows], dtype=float),
            row_upper=np.concatenate([upper for _, _, upper in self._rows], dtype=float),
        )
