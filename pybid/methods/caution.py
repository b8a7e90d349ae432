"""Scenarios with larger errors than those given, for bids that must also hold on a worse day."""

from dataclasses import replace

import numpy as np

from pybid.arrays import Floats
from pybid.market_data import MarketData

STRETCH = 10  # Stretched errors grow by this over the number of scenarios: by half with 20.
TAIL_SHARES = (0.5, 0.25, 0.25)  # Of the probability of a day that is worse than every scenario.
TAIL_PLACES = (0.7, 0.35, 0.1)  # Each one's depth, as the part of that probability that lies beyond it.
HEAVINESS = 1.25  # Forecast errors have a heavier tail than an exponential of their own spread.
FEW_SCENARIOS = 10  # With fewer, the tail is that of this many, or it would begin among the scenarios.
TAKEN = 0.25  # The part of its probability that each of the hardest scenarios gives up.
FLAT = 1e-6  # MW


def effective_count(data: MarketData) -> float:
    """How many equally likely scenarios these weigh as."""
    return round(1 / float(np.sum(data.probability**2)), 9)


def stretched(data: MarketData) -> MarketData:
    """Every scenario's departure from the mean grows, as far as it can."""
    factor = 1 + min(STRETCH / effective_count(data), 1)

    def stretch(values: Floats) -> Floats:
        mean = np.tensordot(data.probability, values, axes=1)
        return _possible(values, mean + factor * (values - mean))

    output = np.minimum(stretch(data.scenario_output), data.renewables.capacity)
    return replace(data, scenario_output=output, scenario_demand=stretch(data.scenario_demand))


def widened(data: MarketData) -> MarketData:
    """The scenarios, and a few that are worse than any that so small a sample is likely to hold.

    The next day is worse than all of N scenarios once in N + 1 times. That probability is taken from the
    hardest scenarios, so the odds of an ordinary shortfall stay as they are.
    """
    probability, tail = data.probability, 1 / (max(effective_count(data), FEW_SCENARIOS) + 1)
    errors = [
        values - np.tensordot(probability, values, axes=1)
        for values in (data.scenario_output, data.scenario_demand)
    ]
    net = errors[1].sum(axis=2) - errors[0].sum(axis=2)
    spread = np.sqrt(probability @ net**2)
    weights = probability[:, None] * net / np.where(spread > FLAT, spread, np.inf)
    # In standard deviations: the quantiles of an exponential tail.
    depths = HEAVINESS * (-np.log(tail * np.array(TAIL_PLACES)) - 1)[:, None, None]
    output, demand = (
        _possible(values, values[0] - error[0] + depths * np.einsum("st,stk->tk", weights, error))
        for values, error in zip((data.scenario_output, data.scenario_demand), errors, strict=True)
    )
    order = np.argsort(-data.net_demand, kind="stable")
    given = np.zeros(len(order))
    given[order] = np.diff(np.minimum(np.cumsum(probability[order]) * TAKEN, tail), prepend=0)
    return replace(
        data,
        scenario_output=np.concatenate([data.scenario_output, np.minimum(output, data.renewables.capacity)]),
        scenario_demand=np.concatenate([data.scenario_demand, demand]),
        probability=np.concatenate([probability - given, given.sum() * np.array(TAIL_SHARES)]),
    )


def _possible(values: Floats, new: Floats) -> Floats:
    """Nothing changes sign unless some scenario has."""
    return np.clip(
        new, np.where(values.min(axis=0) >= 0, 0, -np.inf), np.where(values.max(axis=0) <= 0, 0, np.inf)
    )
