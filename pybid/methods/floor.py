"""A lower bound that needs no solver, for a run that stops before the planner has given one."""

import numpy as np

from pybid.market_data import MarketData

MOST_PRICES = 200


def merit_order_bound(data: MarketData) -> float:
    """The expected cost with perfect foresight, no line limits, and nothing that links the periods.

    It is the best of several Lagrangian bounds in each scenario and period, each at one system price.
    """
    units = data.units
    if data.scenario_count == 0:
        demand, output, probability = data.demand[None], np.zeros((1, data.period_count)), np.ones(1)
    else:
        demand, output, probability = data.scenario_demand, data.scenario_output.sum(axis=2), data.probability
    average_costs = units.cost + units.no_load_cost / np.where(units.p_max > 0, units.p_max, np.inf)
    candidates = np.quantile(average_costs, np.linspace(0, 1, MOST_PRICES), method="nearest")
    prices = np.maximum(np.r_[candidates, 0.0, data.value_of_lost_load], -data.spill_cost)

    bounds = (
        sum(device.least_cost(prices) for device in data.devices)
        + demand.sum(axis=2)[..., None] * prices
        - output[..., None] * np.maximum(prices, 0)
        - np.maximum(demand, 0).sum(axis=2)[..., None] * np.maximum(prices - data.value_of_lost_load, 0)
    )
    return float(data.period_hours * probability @ bounds.max(axis=2).sum(axis=1))
