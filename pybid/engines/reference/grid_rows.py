"""A live LP's network rows, in two forms: dense in distribution factors, or sparse with angles."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from pybid.arrays import Floats, Integers
from pybid.engines.reference.network import Network

ALL = slice(None)
SMALL_PRODUCT = 300_000  # With fewer terms, a dense product is done before a sparse one is set up.


class GridRows(ABC):
    """Each row holds one element in one period: a line, or a balance counted on from the last line."""

    def __init__(self, network: Network, period_count: int, balance_count: int) -> None:
        self._network, self._shape = network, (period_count, len(network.island))
        self._limit = np.concatenate([network.lines.capacity, np.zeros(balance_count)])
        self._idle = np.concatenate([network.idle_flows, np.zeros(balance_count)])
        self.balances = len(network.idle_flows) + np.arange(balance_count)
        self.rows = self.periods = self.elements = np.zeros(0, int)

    def extend(self, periods: Integers, elements: Integers) -> slice:
        """Returns where the new rows are here. The caller appends their places in the LP to `rows`."""
        self.periods = np.concatenate([self.periods, periods])
        self.elements = np.concatenate([self.elements, elements])
        return slice(len(self.rows), None)

    def limits(self) -> Integers:
        """The period, line and row of each line's limit, as three rows."""
        return np.stack([self.periods, self.elements, self.rows])[
            :, self.elements < len(self._network.idle_flows)
        ]

    def weights(self, which: slice = ALL) -> sparse.csr_array:
        """Each row's weight on the injection at each period and bus."""
        periods, buses = self._shape
        return _shifted(self._bus_weights(which), self.periods[which] * buses, periods * buses)

    def bounds(self, fixed: Floats, which: slice = ALL) -> tuple[Floats, Floats]:
        """When the buses inject `fixed` apart from the LP's variables."""
        elements = self.elements[which]
        used = self._weighted(fixed, which) + self._idle[elements]
        return -self._limit[elements] - used, self._limit[elements] - used

    @abstractmethod
    def matrix(self, injection: sparse.csr_array, which: slice) -> sparse.csr_array:
        """The rows' terms in the LP's variables, which `injection` maps to each period and bus."""

    @abstractmethod
    def entries(self, injection: sparse.coo_array) -> Floats:
        """The row in the LP, the column and the size of each entry of new columns with this injection."""

    @abstractmethod
    def prices(self, duals: Floats) -> Floats:
        """These rows' part in the value of a MW at each period and bus."""

    @abstractmethod
    def _bus_weights(self, which: slice) -> sparse.csr_array: ...

    @abstractmethod
    def _weighted(self, injection: Floats, which: slice) -> Floats: ...


class FactorRows(GridRows):
    """The balances are the islands'. A limit has a weight on every bus of its island."""

    def __init__(self, network: Network, period_count: int) -> None:
        super().__init__(network, period_count, network.island_count)
        # A table of weights that grows as needed, and each row's entry in it.
        self._known, self._table = np.zeros(0, int), np.zeros((0, len(network.island)))
        self._entries = np.zeros(0, int)

    def extend(self, periods: Integers, elements: Integers) -> slice:
        new = np.setdiff1d(elements, self._known)
        self._known = np.concatenate([self._known, new])
        if len(new):
            self._table = np.vstack([self._table, *map(self._element_weights, new)])
        order = np.argsort(self._known)
        entries = order[np.searchsorted(self._known, elements, sorter=order)]
        self._entries = np.concatenate([self._entries, entries])
        return super().extend(periods, elements)

    def matrix(self, injection: sparse.csr_array, which: slice) -> sparse.csr_array:
        return self.weights(which) @ injection

    def entries(self, injection: sparse.coo_array) -> Floats:
        periods, buses = np.divmod(injection.row, self._shape[1])
        held, each = np.nonzero(self.periods[:, None] == periods)
        factors = self._table[self._entries[held], buses[each]] * injection.data[each]
        return np.stack([self.rows[held], injection.col[each], factors])[:, factors != 0]

    def prices(self, duals: Floats) -> Floats:
        own, shape = duals[self.rows], (self._shape[0], len(self._known))
        if self._is_small:
            by_entry = np.zeros(shape)
            by_entry[self.periods, self._entries] = own
            return np.einsum("te,eb->tb", by_entry, self._table)
        priced = np.flatnonzero(own)
        priced = priced[np.argsort(self.periods[priced], kind="stable")]
        starts = np.searchsorted(self.periods[priced], np.arange(self._shape[0] + 1))
        return sparse.csr_array((own[priced], self._entries[priced], starts), shape) @ self._table

    def _element_weights(self, element: int) -> Floats:
        if element < self.balances[0]:
            return self._network.distribution(element)
        return 1.0 * (self._network.island == element - self.balances[0])

    def _bus_weights(self, which: slice) -> sparse.csr_array:
        table = self._table[self._entries[which]]
        count, buses = table.shape
        entries = table.ravel(), np.tile(np.arange(buses), count), np.arange(count + 1) * buses
        return sparse.csr_array(entries, shape=table.shape)

    def _weighted(self, injection: Floats, which: slice) -> Floats:
        # Not by BLAS, whose sums depend on how many threads a worker has.
        if self._is_small:
            return np.einsum("tb,eb->te", injection, self._table)[self.periods[which], self._entries[which]]
        pairs = zip(self.periods[which].tolist(), self._entries[which].tolist(), strict=True)
        return np.array([np.einsum("b,b", injection[period], self._table[entry]) for period, entry in pairs])

    @property
    def _is_small(self) -> bool:
        return self._shape[0] * self._table.size < SMALL_PRODUCT


class AngleRows(GridRows):
    """The balances are those of the buses that keep an angle. A limit has only the buses near its line."""

    def __init__(self, network: Network, period_count: int) -> None:
        self._weights, self._terms = network.reduction.weights, network.reduction.terms
        super().__init__(network, period_count, self._terms.shape[1])
        self.first_angle = np.zeros(period_count, int)  # Each period's angles are adjacent columns.

    def matrix(self, injection: sparse.csr_array, which: slice) -> sparse.csr_array:
        terms, first = self._terms[self.elements[which]], self.first_angle[self.periods[which]]
        return self.weights(which) @ injection + _shifted(terms, first, injection.shape[1])

    def entries(self, injection: sparse.coo_array) -> Floats:
        local = sparse.coo_array(self.weights() @ injection)
        return np.stack([self.rows[local.row], local.col, local.data])

    def prices(self, duals: Floats) -> Floats:
        by_element = np.zeros((self._shape[0], len(self._limit)))
        by_element[self.periods, self.elements] = duals[self.rows]
        return by_element @ self._weights

    def _bus_weights(self, which: slice) -> sparse.csr_array:
        return self._weights[self.elements[which]]

    def _weighted(self, injection: Floats, which: slice) -> Floats:
        return (self._weights @ injection.T)[self.elements[which], self.periods[which]]


def _shifted(matrix: sparse.csr_array, offsets: Integers, width: int) -> sparse.csr_array:
    """Each row moved right by its offset."""
    columns = matrix.indices + np.repeat(offsets, np.diff(matrix.indptr))
    return sparse.csr_array((matrix.data, columns, matrix.indptr), shape=(len(offsets), width))
