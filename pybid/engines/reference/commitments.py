"""A live market's choice of commitment: limits on it in the LP, and the MILP that makes it whole."""

import numpy as np

from pybid.algebra.expression import ABSENT
from pybid.arrays import Floats, Integers
from pybid.engines.protocol import Choice
from pybid.engines.reference.lazy_grid import LazyGrid
from pybid.engines.reference.solver import Option, Solver

OPTIONS: dict[str, Option] = {
    "mip_rel_gap": 0.0,
    "parallel": "off",  # The choice among commitments within the gap must not depend on the core count.
    # From a rounded start, only RENS among these repays its time. The others and restarts double it on rts.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}


class Commitments:
    """`columns` hold the commitment that the market adds, by period and unit; ABSENT where it adds none."""

    def __init__(
        self, solver: Solver, grid: LazyGrid, columns: Integers, offered: Floats, nudged: Floats
    ) -> None:
        self._solver, self._grid = solver, grid
        self._present = columns != ABSENT
        self._columns = columns[self._present]
        self._offered, self._nudged = offered, nudged

    def relax(self, lower: Floats, upper: Floats, nudged: bool) -> Choice:
        self._pose(self._solver, lower, upper, nudged)
        solution = self._grid.solve().solution
        return self._choice(solution.objective, solution.values[self._columns])

    def branch(
        self, lower: Floats, upper: Floats, nudged: bool, start: Floats | None, allowance: float, nodes: int
    ) -> Choice:
        # The relaxation's prices do not say where a branch would shed or spill.
        self._grid.add_all_relief()
        milp = self._solver.copy(mip_abs_gap=allowance, mip_max_nodes=nodes, **OPTIONS)
        milp.set_bounds(self._grid.breaches, 0.0, 0.0)
        self._pose(milp, lower, upper, nudged)
        return self._choice(*milp.solve_whole(self._columns, None if start is None else start[self._present]))

    def _pose(self, solver: Solver, lower: Floats, upper: Floats, nudged: bool) -> None:
        solver.set_bounds(self._columns, lower[self._present], upper[self._present])
        solver.set_costs(np.arange(len(self._offered)), self._nudged if nudged else self._offered)

    def _choice(self, bound: float, values: Floats, out_of_nodes: bool = False) -> Choice:
        commitment = np.zeros(self._present.shape)
        commitment[self._present] = values
        return Choice(bound, commitment, out_of_nodes)
