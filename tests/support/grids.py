"""Seeded small grids."""

import numpy as np
import pandas as pd

import pybid


def random_case(seed, *, buses=4, units=4, plants=2, periods=3, scenarios=4, odd=False):
    """A meshed grid with congestion, ramps, start-up costs and uncertain demand.

    With `odd` it also gets an island, a phase shift, a negative demand, a pump, a must-run unit,
    redispatch limits, initial states and half-hour periods.
    """
    random = np.random.default_rng(seed)
    names = [f"b{number}" for number in range(buses)]
    hours = [f"h{number}" for number in range(periods)]
    ends = [(number, (number + 1) % buses) for number in range(buses)] + [(0, 2)] * (buses > 3)
    lines = pd.DataFrame(
        {
            "line": [f"l{number}" for number in range(len(ends))],
            "from_bus": [names[start] for start, _ in ends],
            "to_bus": [names[end] for _, end in ends],
            "reactance": random.uniform(0.05, 0.3, len(ends)),
            "capacity": random.uniform(30, 100, len(ends)),
        }
    )
    generators = _generators(random, units, names)
    renewables = pd.DataFrame(
        {
            "renewable": [f"w{number}" for number in range(plants)],
            "bus": random.choice(names, plants),
            "capacity": random.uniform(0.4, 0.7, plants) * generators["p_max"].sum() / plants,
        }
    )
    shares = random.dirichlet(np.full(buses, 3.0))
    forecast = generators["p_max"].sum() * random.uniform(0.45, 0.8, (periods, 1)) * shares
    level = random.uniform(0.25, 0.7, (periods, plants)) + random.normal(0, 0.2, (scenarios, 1, 1))
    output = np.clip(level + random.normal(0, 0.12, level.shape), 0, 1) * renewables["capacity"].to_numpy()
    realised = forecast * random.normal(1, 0.03, (scenarios, periods, buses))
    rows = pd.MultiIndex.from_product(
        [[f"s{number}" for number in range(scenarios)], hours], names=["scenario", "period"]
    )
    tables = {
        "buses": pd.DataFrame({"bus": names}),
        "lines": lines,
        "generators": generators,
        "renewables": renewables,
        "demand": pd.DataFrame(forecast, pd.Index(hours, name="period"), names),
        "renewable_scenarios": pd.DataFrame(output.reshape(-1, plants), rows, list(renewables["renewable"])),
        "demand_scenarios": pd.DataFrame(realised.reshape(-1, buses), rows, names),
        "scenarios": pd.DataFrame(
            {"scenario": rows.unique("scenario"), "probability": random.dirichlet(np.full(scenarios, 5.0))}
        ),
        "value_of_lost_load": 500.0,
    }
    if odd:
        _add_oddities(random, tables)
    return pybid.Case(**tables)


def _generators(random, count, buses):
    size, cost = random.uniform(50, 120, count), random.uniform(10, 60, count)
    return pd.DataFrame(
        {
            "generator": [f"g{number}" for number in range(count)],
            "bus": random.permutation(np.resize(buses, count)),
            "p_min": size * random.uniform(0, 0.4, count),
            "p_max": size,
            "cost": cost,
            "no_load_cost": size * random.uniform(0.5, 4, count),
            "startup_cost": size * random.uniform(1, 20, count),
            "ramp_up": size * random.uniform(0.3, 1.1, count),
            "ramp_down": size * random.uniform(0.3, 1.1, count),
            "up_cost": cost * random.uniform(1.1, 1.8, count),
            "down_cost": cost * random.uniform(0.6, 0.95, count),
            "fast_start": cost > np.quantile(cost, 0.6),
        }
    )


def _add_oddities(random, tables):
    generators = tables["generators"].assign(must_run=False)
    generators.loc[0, ["must_run", "p_min"]] = True, 5.0
    generators.loc[1, ["up_limit", "down_limit"]] = random.uniform(5, 25, 2)
    generators.loc[1:2, "initial_commitment"] = random.uniform(0.5, 1, 2)
    generators.loc[2, "initial_output"] = generators.loc[2, "p_min"]
    generators.loc[len(generators) - 1, ["p_min", "ramp_up"]] = -15.0, np.nan
    diesel = {"generator": "diesel", "bus": "isle", "p_max": 20.0, "cost": 80.0}
    tables["generators"] = pd.concat([generators, pd.DataFrame([diesel])], ignore_index=True)
    tables["buses"] = pd.DataFrame({"bus": [*tables["buses"]["bus"], "isle"]})
    tables["lines"].loc[0, "phase_shift"] = random.uniform(-1, 1)
    tables["lines"].loc[1, "capacity"] = np.nan
    for name in ("demand", "demand_scenarios"):
        tables[name]["isle"] = random.uniform(12, 24, len(tables[name]))
        tables[name]["b1"] = -random.uniform(1, 5, len(tables[name]))
    tables.update(period_hours=0.5, spill_cost=200.0)
