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
