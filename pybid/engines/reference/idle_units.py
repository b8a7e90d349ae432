"""The solver for a day-ahead LP. With reserves, a large one starts without its dearest units."""

from collections.abc import Callable

import numpy as np

from pybid.algebra.expression import ABSENT
from pybid.algebra.program import MatrixForm
from pybid.devices.market import Market
from pybid.engines.reference.lazy_blocks import LazyBlocks
from pybid.engines.reference.lazy_grid import GridSolution, LazyGrid
from pybid.engines.reference.solver import Option, Solver
from pybid.market_data import MarketData

FEWEST = 1_000  # Unit-periods. With fewer, looking for units takes longer than holding them all.
SPARE = 1.1  # The first units can supply this times the peak of net demand and requirements.


def day_ahead_solver(
    form: MatrixForm,
    market: Market,
    data: MarketData,
    name: str,
    should_stop: Callable[[], bool],
    **options: Option,
) -> Solver:
    if not market.priced or data.size < FEWEST:
        return Solver(form, name, should_stop, **options)
    units = data.units
    capacity = np.maximum(units.p_max.mean(axis=0), 0)
    order = np.argsort(units.cost.mean(axis=0) + units.no_load_cost / np.maximum(capacity, 1), kind="stable")
    needed = data.demand.sum(axis=1) - data.mean_output.sum(axis=1)
    needed += np.maximum(data.levers.required, 0).sum(axis=1)
    dear = order[np.cumsum(capacity[order]) - capacity[order] > SPARE * needed.max()]
    idle = market.parts["commitment"][:, dear].matrix(len(form.cost)).indices.astype(int)
    linking = np.concatenate([rows[rows != ABSENT] for rows in market.priced.values()])
    return LazyBlocks(form, linking, idle, name, should_stop, **options)


def solve_day_ahead(solver: Solver, grid: LazyGrid) -> GridSolution:
    """A first solve without reserves finds most of the units and lines, in a fraction of the time."""
    if isinstance(solver, LazyBlocks) and solver.is_new:
        with solver.unlinked():
            grid.solve()
    return grid.solve()
