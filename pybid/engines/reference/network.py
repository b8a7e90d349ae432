"""The DC network: its power flow, and its rows in the angle form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from pybid.algebra.expression import ABSENT, Expression
from pybid.algebra.program import Program, widen
from pybid.arrays import Floats, Integers
from pybid.engines.reference.blocks import Exchange
from pybid.engines.reference.reduction import TINY, Reduction, reduce_network
from pybid.errors import SolveError
from pybid.market_data import MarketData


class Network:
    """One sparse factorisation that gives flows and distribution factors."""

    def __init__(self, data: MarketData) -> None:
        self.lines = lines = data.lines
        count = len(lines.from_bus)
        ends = (np.tile(np.arange(count), 2), np.concatenate([lines.from_bus, lines.to_bus]))
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], count), ends), shape=(count, data.bus_count)
        )
        self.island_count, island = connected_components(abs(self.incidence).T @ abs(self.incidence))
        self.island: Integers = island.astype(np.int64)
        self.is_reference = np.zeros(data.bus_count, bool)
        self.is_reference[np.unique(self.island, return_index=True)[1]] = True
        self.angle_flows = sparse.csr_array(sparse.diags_array(lines.susceptance) @ self.incidence)
        self.shift_flows = -lines.susceptance * lines.phase_shift
        self._shift_outflow = self.incidence.T @ self.shift_flows
        free = sparse.diags_array(1.0 - self.is_reference)
        grounded = free @ self.incidence.T @ self.angle_flows @ free + sparse.diags_array(
            1.0 * self.is_reference
        )
        try:
            self._factors = splu(sparse.csc_array(grounded), permc_spec="MMD_AT_PLUS_A")
        except RuntimeError as error:
            raise SolveError(
                "lines.csv, column reactance: reactances of opposite sign cancel, so flows are undefined. "
                "Change or merge the lines that cancel."
            ) from error
        self._distribution: dict[int, Floats] = {}
        self.idle_flows = self.flows(np.zeros((1, data.bus_count)))[0]  # Driven by phase shifts alone.

    def flows(self, injection: Floats) -> Floats:
        """Flows by period and line. Each island's reference bus takes up any imbalance."""
        angles = self._angles((injection - self._shift_outflow).T)
        return (self.angle_flows @ angles).T + self.shift_flows

    def distribution(self, line: int) -> Floats:
        """A line's flow per MW injected at each bus."""
        if line not in self._distribution:
            factors = self._angles(self.angle_flows[[line]].toarray().T)[:, 0]
            self._distribution[line] = np.where(abs(factors) > TINY, factors, 0.0)
        return self._distribution[line]

    @cached_property
    def scaled_flows(self) -> sparse.csr_array:
        """`angle_flows` in units that make a typical coefficient 1; radians would make it thousands."""
        typical = np.median(abs(self.lines.susceptance)) if len(self.shift_flows) else 1.0
        return sparse.csr_array(self.angle_flows / typical)

    @cached_property
    def reduction(self) -> Reduction:
        return reduce_network(self.incidence, self.scaled_flows, self.is_reference)

    def _angles(self, injection: Floats) -> Floats:
        return self._factors.solve(np.where(self.is_reference[:, None], 0.0, injection))


@dataclass(frozen=True)
class AngleNetwork:
    shed: Expression  # period, bus
    balance_rows: Integers  # period, bus
    limit_rows: Integers  # period, line; ABSENT for a line without a limit


def add_angle_network(program: Program, network: Network, exchange: Exchange) -> AngleNetwork:
    """Nodal balance, (1b) or (3b), and every line limit, (1c) or (3c)."""
    relief, shape = exchange.relief, exchange.demand.shape
    shed = program.variables(shape, 0.0, relief.sheddable, relief.sheddable > 0)
    spill = program.variables(shape, 0.0, relief.spillable, relief.spillable > 0)
    program.add_cost(relief.shed_cost * shed + relief.spill_cost * spill)
    angles = program.variables(shape, -np.inf, np.inf, ~network.is_reference)
    every_period = sparse.eye_array(shape[0])
    flows = sparse.kron(every_period, network.scaled_flows, "csr") @ angles.matrix(program.width)
    outflow = sparse.kron(every_period, network.incidence.T, "csr") @ flows
    supply = exchange.injection(program.width) + (shed - spill).matrix(program.width)
    needed = (exchange.demand + network.incidence.T @ network.shift_flows).ravel()
    balance = program.add_rows(widen(sparse.csr_array(supply - outflow), program.width), needed, needed)
    capacity, shift = np.tile(network.lines.capacity, shape[0]), np.tile(network.shift_flows, shape[0])
    limited = np.flatnonzero(np.isfinite(capacity))
    limits = np.full(len(capacity), ABSENT)
    limits[limited] = program.add_rows(
        flows[limited], (-capacity - shift)[limited], (capacity - shift)[limited]
    )
    return AngleNetwork(shed, balance.reshape(shape), limits.reshape(shape[0], -1))
