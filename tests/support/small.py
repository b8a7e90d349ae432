"""Cases that are small enough to solve by hand."""

import pandas as pd

import pybid


def small_case(generators, demand, real_time=None, **more):
    """Units are g0, g1... at bus a unless they say otherwise. Periods count from 1.

    `demand` and `real_time` are by bus; the latter is the only scenario. A list in `more` is a table's rows.
    """
    periods = range(1, len(next(iter(demand.values()))) + 1)
    units = [{"generator": f"g{number}", "bus": "a", **unit} for number, unit in enumerate(generators)]
    tables = {
        name: pd.DataFrame(rows) if isinstance(rows, list | dict) else rows for name, rows in more.items()
    }
    if real_time is not None:
        tables["demand_scenarios"] = pd.DataFrame({"scenario": "s", "period": periods, **real_time})
    return pybid.Case(
        buses=pd.DataFrame({"bus": list(demand)}),
        generators=pd.DataFrame(units),
        demand=pd.DataFrame({"period": periods, **demand}),
        **tables,
    )


def windy_case(plants=("w",), **more):
    """Demand is 130. A fixed unit has 100 MW at 10; another costs 30, or 50 up and 20 down in real time.

    The plants share 20 or 60 MW of wind evenly, and both are as likely.
    """
    units = [
        {"p_max": 100, "cost": 10, "up_cost": 10, "down_cost": 10, "up_limit": 0, "down_limit": 0},
        {"p_max": 100, "cost": 30, "up_cost": 50, "down_cost": 20, "up_limit": 100, "down_limit": 100} | more,
    ]
    output = {name: [20 / len(plants), 60 / len(plants)] for name in plants}
    return small_case(
        units,
        {"a": [130]},
        renewables={"renewable": list(plants), "bus": "a", "capacity": 60 / len(plants)},
        renewable_scenarios={"scenario": ["low", "high"], "period": 1, **output},
    )


def one_bid(quantity):
    return pd.DataFrame({"period": [1], "renewable": "w", "segment": 1, "price": 0.0, "quantity": quantity})
