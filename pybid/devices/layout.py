"""Where each device's parts are in a schedule."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pybid.algebra.expression import Expression
from pybid.arrays import Floats


class Layout:
    """Named slices of the last axis of an array by period and entry."""

    def __init__(self, periods: int, widths: Mapping[str, int]) -> None:
        ends = zip(widths.items(), accumulate(widths.values()), strict=True)
        self.slices = {name: slice(end - width, end) for (name, width), end in ends}
        self.shape = (periods, sum(widths.values()))

    def split(self, values: Floats) -> dict[str, Floats]:
        """Views, not copies."""
        return {name: values[..., place] for name, place in self.slices.items()}

    def join(self, parts: Mapping[str, ArrayLike]) -> Floats:
        """A part that is not given is 0."""
        values = np.zeros(self.shape)
        for name, part in parts.items():
            values[:, self.slices[name]] = part
        return values

    def expressions(self, whole: Expression) -> dict[str, Expression]:
        return {name: whole[:, place] for name, place in self.slices.items()}

    def matrix(self, parts: Mapping[str, Expression], width: int) -> sparse.csr_array:
        """Maps an LP's variables to the flattened array."""
        places = self.split(np.arange(np.prod(self.shape), dtype=float).reshape(self.shape))
        order = np.argsort(np.concatenate([place.ravel() for place in places.values()]))
        return sparse.csr_array(sparse.vstack([parts[name].matrix(width) for name in places]))[order]
