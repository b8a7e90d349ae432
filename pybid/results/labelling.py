"""Puts a case's labels on an engine's arrays."""

from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_table
from pybid.case.device_bids import device_bid_tables
from pybid.engines.protocol import RealTimeDispatch
from pybid.market_data import MarketData
from pybid.methods.markets import Clearing
from pybid.results.tables import MARKET_TABLES, later_tables

_NETWORK = {"prices": "prices", "flows": "flows", "shedding": "shed"}


def outcome_fields(case: Case, clearing: Clearing, dispatches: list[RealTimeDispatch]) -> dict[str, Any]:
    """An `Outcome`'s costs and market tables."""
    data, day_ahead = to_market_data(case), clearing.day_ahead
    operations = np.reshape([each.operation for each in dispatches], (len(dispatches), *data.layout.shape))
    found: dict[str, dict[str, Any]] = {
        "day_ahead": data.day_ahead_results(day_ahead.schedule, day_ahead.device_prices),
        "real_time": data.real_time_results(day_ahead.schedule, operations),
    }
    found["day_ahead"] |= {subject: getattr(day_ahead, name) for subject, name in _NETWORK.items()}
    for subject, name in {**_NETWORK, "spill": "spill"}.items():
        found["real_time"][subject] = [getattr(each, name) for each in dispatches]

    def labelled(name: str) -> pd.DataFrame:
        table = MARKET_TABLES[name]
        rows, columns = table.labels(case)
        values = np.reshape(found[table.market][table.subject], (len(rows), len(columns)))
        return pd.DataFrame(values + 0.0, rows, columns, copy=False)  # Adding 0 turns -0.0 into 0.0.

    costs = clearing.balance.costs
    return {
        "case": case,
        "cost": day_ahead.cost + float(data.probability @ costs),
        "day_ahead_cost": day_ahead.cost,
        "scenario_costs": case.scenarios.assign(real_time_cost=costs, cost=day_ahead.cost + costs),
        **{name: labelled(name) for name, table in MARKET_TABLES.items() if table.since == 1},
        "device_tables": {name: labelled(name) for name in later_tables(case)},
    }


def bid_fields(case: Case, data: MarketData, prices: Floats, quantities: Floats) -> dict[str, Any]:
    """An `Outcome`'s bids, from every lever's."""
    return {
        "bids": bid_table(case, prices[:, data.levers.plants], quantities[:, data.levers.plants]),
        "device_bids": device_bid_tables(case, data, prices, quantities),
    }
