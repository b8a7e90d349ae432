"""Bids that storage and flexible loads can physically follow."""

import numpy as np

from pybid.algebra.expression import Expression
from pybid.algebra.program import Program
from pybid.arrays import Floats
from pybid.devices.market import Market
from pybid.devices.trading import Trader
from pybid.engines.reference.solver import Solver
from pybid.errors import SolveError
from pybid.market_data import MarketData

ROUNDING_NODES = 200


def cheapest(data: MarketData, costs: Floats, lower: Floats, upper: Floats) -> Floats:
    """The quantities within these limits, by period and lever, that cost least and can be followed."""
    program, offers = _limits(data, upper)
    program.at_most(offers * -1.0, -lower, lower > 0)
    program.add_cost(costs * offers)
    return offers.value(Solver(program.finish(), "step in the devices' bids", lambda: False).solve().values)


def in_steps(data: MarketData, quantities: Floats, step: float) -> Floats:
    """The free levers of devices at nearby multiples of `step`, which can still be followed.

    Where a payback or a final energy allows none, they are rounded up, and the market takes a little less.
    """
    levers = data.levers
    rounded = levers.free & (np.arange(len(levers.free)) >= levers.plants.stop) & (quantities > 1e-6)
    if not rounded.any():
        return quantities
    program, offers = _limits(data, np.where(rounded, levers.cap, quantities))
    steps, misses = (program.variables(quantities.shape, where=rounded) for _ in range(2))
    program.equal(offers, step * steps, rounded)
    for sign in (1.0, -1.0):
        program.at_most(sign * (offers - quantities), misses, rounded)
    program.add_cost(misses)
    solver = Solver(
        program.finish(), "rounding", lambda: False, mip_max_nodes=ROUNDING_NODES, mip_rel_gap=0.5
    )
    whole = np.zeros(quantities.shape)
    try:
        whole[rounded] = solver.solve_whole(steps.columns[rounded], None)[1].round()
    except SolveError:
        whole[rounded] = np.ceil(quantities[rounded] / step - 1e-6)
    return np.where(rounded, np.minimum(np.round(step * whole, 9), levers.cap), quantities)


def _limits(data: MarketData, upper: Floats) -> tuple[Program, Expression]:
    """The devices' own limits on what is accepted, without the rest of the market."""
    program = Program()
    market = Market(program, upper[:, :, None], data.levers.layout)
    offers = market.accept()[:, :, 0]
    with program.weighing_costs(0.0):
        for device in data.devices:
            if isinstance(device, Trader):
                device.add_day_ahead(market)
    return program, offers
