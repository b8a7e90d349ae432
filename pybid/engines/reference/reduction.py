"""The angle form of a network, made smaller by eliminating the angles of buses with few neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybid.arrays import Flags

TINY = 1e-9  # HiGHS drops entries this small; dropping them first keeps prices in step with its rows.
# These leave about one angle in ten, which halves a solve. Going further lengthens the rows as much.
PASSES = 6
MOST_NEIGHBOURS = 6
LEAST_PIVOT = 0.25  # As a share of its row. Only negative reactances bring it below a half.


@dataclass(frozen=True)
class Reduction:
    """`weights @ injection + terms @ angles` is each line's flow, and then a 0 for each angle kept.

    Phase shifts add their idle flows to that. With no angle kept, the weights are distribution factors.
    """

    weights: sparse.csr_array
    terms: sparse.csr_array


def reduce_network(incidence: sparse.csr_array, flows: sparse.csr_array, is_reference: Flags) -> Reduction:
    """Kron reduction. `flows` are per unit of each bus's angle."""
    line_count, buses = incidence.shape
    free = np.flatnonzero(~is_reference)
    terms = sparse.vstack([flows, -(incidence.T @ flows)[free]], format="csr")[:, free]
    own = sparse.eye_array(buses, format="csr")[free]
    weights = sparse.vstack([sparse.csr_array((line_count, buses)), own], format="csr")
    for _ in range(PASSES):
        balances = terms[line_count:]
        leaving = _leaving(balances)
        pivots = line_count + np.flatnonzero(leaving)
        others = np.delete(np.arange(terms.shape[0]), pivots)
        multiples = terms[others][:, leaving] @ sparse.diags_array(1 / balances.diagonal()[leaving])
        terms, weights = (_pruned(part[others] - multiples @ part[pivots]) for part in (terms, weights))
        terms = terms[:, ~leaving]
    return Reduction(weights, terms)


def _leaving(balances: sparse.csr_array) -> Flags:
    """Buses with few neighbours. None is next to another, so all can be eliminated at once."""
    neighbours = np.diff(balances.indptr) - 1
    is_stable = abs(balances.diagonal()) > LEAST_PIVOT * abs(balances).sum(axis=1)
    possible, leaving = is_stable & (neighbours <= MOST_NEIGHBOURS), np.zeros(len(neighbours), bool)
    for bus in np.argsort(neighbours, kind="stable").tolist():
        if possible[bus]:
            leaving[bus] = True
            possible[balances.indices[balances.indptr[bus] : balances.indptr[bus + 1]]] = False
    return leaving


def _pruned(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix.data[abs(matrix.data) <= TINY] = 0.0
    matrix.eliminate_zeros()
    return matrix
