"""The KKT conditions as a MILP, with a check that no big-M cut the answer off."""

import numpy as np

from pybid.arrays import Floats
from pybid.engines.reference.complementarity import ComplementarityModel, ExactSolution
from pybid.errors import InputError, SolveError
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.goal import Goal

MOST_BINARIES = 400
MOST_SCENARIO_ROWS = 50_000
GROWTH, MOST_GROWTHS = 10.0, 4


def refuse_if_large(data: MarketData) -> None:
    """In each period, about seven binaries for a unit, and two for a load, limited line or other entry."""
    others = sum(sum(device.parts().values()) for device in data.devices if device is not data.units)
    limits = np.isfinite(data.lines.capacity).sum() + others
    binaries = 7 * data.size + 2 * int((data.demand > 0).sum() + data.period_count * limits)
    rows = data.scenario_count * (5 * data.size + data.period_count * (data.bus_count + limits))
    if binaries > MOST_BINARIES or rows > MOST_SCENARIO_ROWS:
        raise InputError(
            f"method: the case is too large for 'exact', with about {binaries:,} binaries and {rows:,} "
            f"real-time rows against limits of {MOST_BINARIES:,} and {MOST_SCENARIO_ROWS:,}. "
            "Use method 'auto', or select fewer periods or scenarios."
        )


def solve_exactly(goal: Goal, prices: Floats, known_cost: float, control: Control) -> ExactSolution:
    """Raise big-M tenfold until that gains nothing. `known_cost` is the goal's value for some bids.

    Looking for multipliers at their big-M would not do: a better answer can be cut off while none is.
    """
    data = goal.data
    model = ComplementarityModel(data, prices, goal.limits, goal.evenness)
    largest_price = 2 * max(data.value_of_lost_load, np.abs(data.units.cost).max(), np.abs(prices).max(), 1.0)
    scale = max(abs(known_cost), 1.0)
    best, ceiling = None, known_cost + 1e-4 * scale
    for _ in range(MOST_GROWTHS + 1):
        control.show(f"exact MILP, with shadow prices up to {largest_price:,.0f}")
        solution = model.solve(largest_price, ceiling, control.should_stop)
        if solution is not None:
            best, ceiling = solution, solution.objective - 1e-6 * scale
        elif best is not None:
            return best
        largest_price *= GROWTH
    raise SolveError(
        f"The exact MILP's answer still depends on big-M at shadow prices of {largest_price / GROWTH:,.0f}. "
        "Use method 'auto'."
    )
