"""Both markets without their network: each device's block, and what they exchange with the buses."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybid.algebra.expression import Expression
from pybid.algebra.program import Program
from pybid.arrays import Floats, Integers
from pybid.devices.market import Market, Parts
from pybid.market_data import MarketData


@dataclass(frozen=True)
class Relief:
    """Shedding and spill: power that a bus can add or drop at a penalty, by period and bus."""

    sheddable: Floats
    shed_cost: float
    spillable: Floats
    spill_cost: float


@dataclass(frozen=True)
class Exchange:
    """What a market's blocks give to and take from the network."""

    supply: tuple[tuple[Integers, Expression], ...]  # Each device's bus, and its power by period and device.
    demand: Floats
    relief: Relief

    def injection(self, width: int) -> sparse.csr_array:
        """Maps the variables to the power supplied at each period and bus, flattened."""
        periods, buses = self.demand.shape
        total = sparse.csr_array((periods * buses, width))
        for bus, power in self.supply:
            rows = (np.arange(periods)[:, None] * buses + bus).ravel()
            place = sparse.csr_array(
                (np.ones(rows.size), (rows, np.arange(rows.size))), shape=(periods * buses, rows.size)
            )
            total = total + place @ power.matrix(width)
        return total


def add_day_ahead(
    program: Program, data: MarketData, quantities: Floats, whole: bool = False
) -> tuple[Market, Exchange]:
    """The day-ahead market (1) at its true cost, without the bid prices."""
    market = Market(program, quantities, data.levers.layout, whole=whole)
    for device in data.devices:
        market.parts |= device.add_day_ahead(market)
    shed_cost = data.period_hours * data.value_of_lost_load
    relief = Relief(np.maximum(data.demand, 0), shed_cost, np.zeros_like(data.demand), 0.0)
    return market, _exchange(data, market, data.demand, relief)


def add_real_time(
    program: Program, data: MarketData, schedule: Parts, scenario: int, whole: bool = False
) -> tuple[Market, Exchange]:
    """One scenario's real-time market (3)."""
    market = Market(program, data.scenario_output[scenario], data.levers.layout, whole)
    for device in data.devices:
        market.parts |= device.add_real_time(market, schedule)
    relief = real_time_relief(data, scenario)
    return market, _exchange(data, market, data.scenario_demand[scenario], relief)


def real_time_relief(data: MarketData, scenario: int) -> Relief:
    """Shedding, (3k), and spill at the units' buses."""
    demand = data.scenario_demand[scenario]
    spillable = np.zeros(data.bus_count)
    spillable[data.units.bus] = np.inf
    return Relief(
        np.maximum(demand, 0),
        data.period_hours * data.value_of_lost_load,
        np.broadcast_to(spillable, demand.shape),
        data.period_hours * data.spill_cost,
    )


def device_prices(data: MarketData, market: Market, duals: Floats) -> Floats:
    return (
        data.price_layout.join({name: duals[rows] for name, rows in market.priced.items()})
        / data.period_hours
    )


def _exchange(data: MarketData, market: Market, demand: Floats, relief: Relief) -> Exchange:
    supply = tuple(pair for device in data.devices for pair in device.supply(market.parts))
    left = np.array(demand)  # The network sees only variables, so a given schedule is taken off the demand.
    for bus, power in supply:
        np.subtract.at(left.T, bus, power.constant.T)
    return Exchange(supply, left, relief)
