"""Seeded small grids with every device."""

import os

import numpy as np
import pandas as pd

from tests.support.grids import random_case
from tests.support.trader_grids import with_traders


def seeds(*usual):
    """PYBID_SEEDS=10:40 tries those in place of a test's usual few."""
    span = os.environ.get("PYBID_SEEDS")
    return range(*map(int, span.split(":"))) if span else usual


def device_case(seed, *, traders=False, **sizes):
    """A `random_case`, odd for an odd seed, with a yard that only links reach.

    For seeds 2, 3, 6, 7... some units and links are paid to run, which brings negative prices.
    With `traders` it has stores and flexible loads too.
    """
    case = random_case(seed, odd=seed % 2 == 1, **{"periods": 4, "scenarios": 2} | sizes)
    random, negative = np.random.default_rng([seed, 2]), seed % 4 > 1
    units = _units(random, case, negative)
    yard = random.uniform(5, 20, len(case.periods))
    real_yard = np.tile(yard, len(case.scenarios)) * random.uniform(0.7, 1.3, len(case.demand_scenarios))
    case = case.replace(
        buses=pd.DataFrame({"bus": [*case.buses.index, "yard"]}),
        demand=case.demand.assign(yard=yard),
        demand_scenarios=case.demand_scenarios.assign(yard=real_yard),
        generators=units,
        generator_periods=_unit_periods(random, units, case.periods),
        cost_curves=_curves(random, units),
        **_links(random, case.periods, negative),
        **_reserves(random, units, case.periods, listed=seed % 3 > 0),
    )
    return with_traders(case, seed) if traders else case


def _sometimes(random, values, share=0.6):
    return np.where(random.random(len(values)) < share, values, np.nan)


def _units(random, case, negative):
    units, hours = case.generators, case.period_hours
    count, size = len(units), units["p_max"]
    plain = (units["p_min"] > 0) & ~units["must_run"] & units["initial_commitment"].isna()
    units["p_min"] = units["p_min"].mask(plain, size * random.uniform(0.1, 0.55, count))
    for column in ("ramp_up", "ramp_down"):
        units[column] = _sometimes(random, units[column], 0.8)
    for column in ("startup_ramp", "shutdown_ramp"):
        units[column] = _sometimes(random, units["p_min"].clip(0) + size * random.uniform(0, 0.2, count))
    for column in ("min_up", "min_down"):
        units[column] = _sometimes(random, hours * random.uniform(0.5, 3.5, count), 0.7)
    units["shutdown_cost"] = _sometimes(random, size * random.uniform(0.5, 5, count))
    known, on = plain & (random.random(count) < 0.7), random.integers(2, size=count)
    units["initial_commitment"] = units["initial_commitment"].mask(known, on)
    units["initial_output"] = units["initial_output"].mask(
        known, _sometimes(random, on * units["p_min"], 0.8)
    )
    only_output = known & units["initial_output"].notna() & (random.random(count) < 0.25)
    units.loc[only_output, "initial_commitment"] = np.nan
    spent = _sometimes(random, hours * random.uniform(0, 2, count))
    units["initial_hours"] = np.where(units["initial_commitment"].notna(), spent, np.nan)
    # A unit that is partly held on and partly held off could never be whole.
    units.loc[units["initial_commitment"] % 1 > 0, "min_down"] = np.nan
    if negative:
        paid = np.where(np.arange(count) == 2, 0, random.uniform(40, 90, count))
        units[["cost", "up_cost", "down_cost"]] = units[["cost", "up_cost", "down_cost"]].sub(paid, axis=0)
        units.loc["g1", "no_load_cost"] *= -1
    return units


def _some_rows(random, periods, kind, names):
    rows = pd.MultiIndex.from_product([periods, names], names=["period", kind]).to_frame(index=False)
    return rows.sample(frac=0.5, random_state=random)


def _unit_periods(random, units, periods):
    rows = _some_rows(random, periods, "generator", units.index)
    usual, count = units.loc[rows["generator"]], len(rows)
    return rows.assign(
        p_min=_sometimes(random, usual["p_min"] * random.uniform(0.6, 1, count)),
        p_max=_sometimes(random, usual["p_max"] * random.uniform(0.6, 1.15, count)),
        cost=_sometimes(random, usual["cost"] + random.uniform(-8, 12, count)),
    )


def _curves(random, units):
    steps = [
        (name, share * unit.p_max, unit.cost + dearer)
        for (name, unit), count in zip(units.iterrows(), np.resize([2, 1, 3, 0], len(units)), strict=True)
        for share, dearer in zip(
            np.sort(random.uniform(0.1, 0.95, count)), random.uniform(1, 9, count).cumsum(), strict=True
        )
    ]
    return pd.DataFrame(steps, columns=["generator", "output", "cost"]).sample(frac=1, random_state=random)


def _links(random, periods, negative):
    links = pd.DataFrame(
        {
            "link": ["across", "feed", "back"],
            "from_bus": ["b0", "b1", "yard"],
            "to_bus": ["b2", "yard", "b0"],
            "capacity": random.uniform(8, 30, 3),
            "reverse_capacity": _sometimes(random, random.uniform(0, 25, 3), 0.5),
            "efficiency": random.uniform(0.8, 1, 3),
            "cost": random.uniform(0.1, 3, 3) - 2 * negative,
        }
    )
    rows = _some_rows(random, periods, "link", links["link"])
    ranges = {"capacity": (0, 30), "reverse_capacity": (0, 30), "efficiency": (0.7, 1), "cost": (0.1, 5)}
    changes = {
        name: _sometimes(random, random.uniform(*ends, len(rows)), 0.5) for name, ends in ranges.items()
    }
    return {"links": links, "link_periods": rows.assign(**changes)}


def _reserves(random, units, periods, listed):
    names = ["spin", "slow", "lower"]
    offers = pd.MultiIndex.from_product([names, units.index], names=["reserve", "provider"]).to_frame(
        index=False
    )
    offers = offers.assign(cost=random.uniform(0.2, 6, len(offers))).sample(frac=0.7, random_state=random)
    return {
        "reserves": pd.DataFrame(
            {
                "reserve": names,
                "direction": ["up", "up", "down"],
                "minutes": [10, 30, 15],
                "shortage_cost": [np.nan, *random.uniform(15, 90, 2)],
            }
        ),
        "reserve_requirements": pd.DataFrame(
            random.uniform(2, [14, 35, 25], (len(periods), 3)), periods, names
        ),
        "reserve_providers": offers if listed else None,
    }
