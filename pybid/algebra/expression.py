"""Arrays of affine expressions, so that a model's constraints read as algebra."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pybid.arrays import Floats, Integers

ABSENT = -1


@dataclass(frozen=True)
class Expression:
    """`constant + sum(coefficients * variable[columns])`, entry by entry. ABSENT columns count as 0."""

    constant: Floats
    terms: tuple[tuple[Floats, Integers], ...] = ()

    __array_ufunc__ = None  # Makes `array * expression` come here instead of looping over the array.

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @property
    def columns(self) -> Integers:
        """The columns of an array of plain variables."""
        ((_, columns),) = self.terms
        return columns

    def __add__(self, other: "Expression | ArrayLike") -> "Expression":
        if isinstance(other, Expression):
            return Expression(self.constant + other.constant, self.terms + other.terms)
        return Expression(self.constant + np.asarray(other), self.terms)

    def __mul__(self, factor: ArrayLike) -> "Expression":
        scale = np.asarray(factor, dtype=float)
        return Expression(self.constant * scale, tuple((c * scale, j) for c, j in self.terms))

    def __sub__(self, other: "Expression | ArrayLike") -> "Expression":
        return self + (other * -1.0 if isinstance(other, Expression) else -np.asarray(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __getitem__(self, key: Any) -> "Expression":
        return Expression(self.constant[key], tuple((c[key], j[key]) for c, j in self.terms))

    def previous(self, initial: Floats) -> "Expression":
        """The same expression one period (the first axis) earlier."""

        def shift(array: np.ndarray, first: ArrayLike) -> np.ndarray:
            shifted = np.roll(array, 1, axis=0)
            shifted[0] = first
            return shifted

        terms = tuple((shift(c, 0.0), shift(j, ABSENT)) for c, j in self.terms)
        return Expression(shift(self.constant, initial), terms)

    def recent(self, counts: Floats) -> "Expression":
        """The sum over each element's last `counts` periods, this one included."""
        total = earlier = self
        for age in range(1, int(min(counts.max(), self.shape[0]))):
            earlier = earlier.previous(np.zeros(1))
            total = total + (age < counts) * earlier
        return total

    def by_owner(self, owner: Integers, count: int) -> "Expression":
        """Sums over the last axis, for each of `count` owners."""
        total = Expression(np.zeros((*self.shape[:-1], count)))
        left = np.arange(len(owner))
        while len(left):  # Each round takes one entry of every owner that has any left.
            owners, first = np.unique(owner[left], return_index=True)
            picks = np.full(count, ABSENT)
            picks[owners] = left[first]
            total, left = total + (picks != ABSENT) * self[..., picks], np.delete(left, first)
        return total

    def sum_first_axis(self) -> "Expression":
        terms = tuple((c[k], j[k]) for c, j in self.terms for k in range(self.shape[0]))
        return Expression(self.constant.sum(axis=0), terms)

    def sum_last_axis(self) -> "Expression":
        terms = tuple((c[..., k], j[..., k]) for c, j in self.terms for k in range(self.shape[-1]))
        return Expression(self.constant.sum(axis=-1), terms)

    def total(self, width: int) -> Floats:
        """Each variable's coefficient in the sum of all entries."""
        total = np.zeros(width + 1)  # ABSENT lands in the spare last place.
        for coefficients, columns in self.terms:
            np.add.at(total, columns, coefficients)
        return total[:-1]

    def value(self, solution: Floats) -> Floats:
        total = self.constant.copy()
        for coefficients, columns in self.terms:
            total += np.where(columns == ABSENT, 0.0, coefficients * solution[columns])
        return total

    def matrix(self, width: int, entries: Integers | slice = slice(None)) -> sparse.csr_array:
        """The linear part, with a row for each entry, or for each of those at some flat positions."""
        shape = len(self.terms), self.constant.size
        values = np.array([c.ravel() for c, _ in self.terms], dtype=float).reshape(shape).T[entries]
        columns = np.array([j.ravel() for _, j in self.terms], dtype=int).reshape(shape).T[entries]
        kept = (columns != ABSENT) & (values != 0)
        starts = np.append(0, kept.sum(axis=1).cumsum())
        matrix = sparse.csr_array((values[kept], columns[kept], starts), shape=(len(kept), width))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix
