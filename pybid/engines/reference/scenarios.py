"""Every real-time market inline, for the programs that are solved in one piece."""

import numpy as np
from scipy import sparse

from pybid.algebra.program import Program
from pybid.devices.market import Parts
from pybid.engines.reference.blocks import add_real_time
from pybid.engines.reference.network import Network, add_angle_network
from pybid.market_data import MarketData


def add_scenarios(program: Program, data: MarketData, network: Network, schedule: Parts) -> None:
    """Adds their expected cost to the program's, or with a risk weight their objective.

    The tail's mean cost is the least, over thresholds, of the threshold plus the expected excess over it
    divided by the tail's probability (Rockafellar and Uryasev).
    """
    weight, level = data.risk
    threshold = program.variables((1,), -np.inf, where=weight > 0)
    program.add_cost(weight * threshold)
    for scenario, probability in enumerate(data.probability):
        with program.weighing_costs((1 - weight) * probability) as costs:
            _, exchange = add_real_time(program, data, schedule, scenario)
            add_angle_network(program, network, exchange)
        if weight:
            excess = program.variables((1,))
            program.add_cost(weight * probability / (1 - level) * excess)
            parts = [part.total(program.width) for part in (*costs, -1.0 * (threshold + excess))]
            program.add_rows(sparse.csr_array(np.sum(parts, axis=0, keepdims=True)), -np.inf, 0.0)
