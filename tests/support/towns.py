"""One-bus cases that can be solved by hand."""

import numpy as np
import pandas as pd

import pybid


def town(demand, gas, capacity=100.0, real_demand=None, **outputs):
    """`demand` is by period. Each plant's output is by scenario, and the same in every period."""
    periods = [f"{hour:02}:00" for hour in range(len(demand))]
    count = len(next(iter(outputs.values())))
    rows = pd.MultiIndex.from_product(
        [[f"s{at}" for at in range(count)], periods], names=["scenario", "period"]
    )
    tables = {
        "buses": pd.DataFrame({"bus": ["town"]}),
        "generators": pd.DataFrame([{"generator": "gas", "bus": "town", **gas}]),
        "renewables": pd.DataFrame({"renewable": list(outputs), "bus": "town", "capacity": capacity}),
        "demand": pd.DataFrame({"town": demand}, pd.Index(periods, name="period")),
        "renewable_scenarios": pd.DataFrame(
            {name: np.repeat(each, len(periods)) for name, each in outputs.items()}, rows
        ),
    }
    if real_demand is not None:
        tables["demand_scenarios"] = pd.DataFrame({"town": np.tile(real_demand, count)}, rows)
    return pybid.Case(**tables)
