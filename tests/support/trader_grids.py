"""Seeded stores, flexible loads and bids for them."""

import itertools

import numpy as np
import pandas as pd

from tests.support.case_values import flexible_loads, stores
from tests.support.grids import random_case


def with_traders(case, seed):
    """Adds a battery, a reservoir, a cyclic tank of unlimited power, a load that shifts and one that sheds.

    Each unit's cost then differs by period, or many schedules of the devices would be equally cheap.
    """
    random, periods = np.random.default_rng([seed, 3]), case.periods
    buses, size = [bus for bus in case.buses.index if bus[0] == "b"], random.uniform(15, 45, 3)
    storage = pd.DataFrame(
        {
            "storage": ["battery", "reservoir", "tank"],
            "bus": random.choice(buses, 3),
            "discharge_max": [*random.uniform(8, 25, 2), np.inf],
            "charge_max": [random.uniform(8, 25), seed % 2 * 6, np.nan],
            "energy_max": size,
            "energy_min": size * random.uniform(0, 0.15, 3),
            "charge_efficiency": random.uniform(0.8, 1, 3),
            "discharge_efficiency": random.uniform(0.8, 1, 3),
            "standing_loss": random.uniform(0.005, 0.04, 3),
            "inflow": [0, random.uniform(4, 12), 0],
            "cost": random.uniform(0.2, 4, 3),
            "initial_energy": [np.nan, size[1] * random.uniform(0.4, 1), np.nan],
            "final_energy": [np.nan, size[1] * random.uniform(0.2, 0.4), np.nan],
            "cyclic": [False, False, True],
            **_move_limits(random, 3),
        }
    )
    loads = pd.DataFrame(
        {
            "flexible_load": ["shift", "shave"],
            "bus": random.choice(buses, 2),
            "reduce_max": random.uniform(5, 15, 2),
            "increase_max": [random.uniform(5, 15), 0],
            "cost": random.uniform([0.5, 10], [4, 50]),
            "payback": [random.uniform(0.8, 1.2), 0],
            "energy_max": [np.nan, random.uniform(4, 15)],
            **_move_limits(random, 2),
        }
    )
    floods = {"period": periods[::2], "storage": "reservoir"}
    return case.replace(
        storage=storage,
        storage_periods=pd.DataFrame(floods | {"inflow": random.uniform(4, 50, len(periods[::2]))}),
        flexible_loads=loads,
        generator_periods=_costs_by_period(random, case),
        reserve_providers=_providers(random, case, storage["storage"]),
    )


def storage_case(seed, *, load=False, **sizes):
    """A `random_case` with one store, and with `load` one that shifts. By default it suits `exact`."""
    case = random_case(seed, **{"buses": 3, "units": 2, "plants": 1, "periods": 2, "scenarios": 3} | sizes)
    random = np.random.default_rng([seed, 4])
    power, buses = random.uniform(10, 30), case.buses.index
    store = {
        "storage": "battery",
        "bus": random.choice(buses),
        "discharge_max": power,
        "energy_max": power * random.uniform(1, 3),
        "charge_efficiency": random.uniform(0.85, 1),
        "discharge_efficiency": random.uniform(0.85, 1),
        "cost": random.uniform(0.2, 3),
    }
    shift = {
        "flexible_load": "shift",
        "bus": random.choice(buses),
        "reduce_max": random.uniform(5, 15),
        "increase_max": random.uniform(5, 15),
        "cost": random.uniform(0.5, 5),
        "payback": random.uniform(1, 1.1),
    }
    return case.replace(storage=pd.DataFrame([store]), flexible_loads=pd.DataFrame([shift]) if load else None)


def random_curves(case, seed, unlisted=()):
    """Keywords for `clear_markets`: one to three segments a side, and higher requirements."""
    random, rows = np.random.default_rng([seed, 5]), {}
    devices = [each for each in (*stores(case), *flexible_loads(case)) if each.name not in unlisted]
    for device, period, side in itertools.product(devices, case.periods, ("sell", "buy")):
        count, most = random.integers(1, 4), getattr(device, f"{side}_max")[period]
        prices = np.sort(random.uniform(-20, 70, count))[:: 1 if side == "sell" else -1]
        quantities = most * random.uniform(0.5, 0.8) * random.dirichlet(np.ones(count))
        if side == "buy" or random.random() < 0.85:  # A store must be able to buy back its losses.
            rows.setdefault(device.kind, []).extend(
                {"period": period, device.kind: device.name, "side": side, "segment": at + 1}
                | {"price": prices[at], "quantity": quantities[at]}
                for at in range(count)
            )
    curves = {
        f"{kind}_bids": pd.DataFrame(own).sample(frac=1, random_state=random) for kind, own in rows.items()
    }
    if len(required := case.reserve_requirements):
        curves["reserve_requirements"] = required + random.uniform(-8, 12, required.shape).clip(0)
    return curves


def _move_limits(random, count):
    kinds = {name: random.choice([np.nan, np.nan, 0, 1], count) for name in ("up_limit", "down_limit")}
    return {name: kind * random.uniform(2, 8, count) for name, kind in kinds.items()}


def _costs_by_period(random, case):
    keys, units = ["period", "generator"], case.generators
    rows = pd.MultiIndex.from_product([case.periods, units.index], names=keys)
    table = case.generator_periods.set_index(keys).reindex(rows).reset_index()
    usual = table["generator"].map(units["cost"]) + random.uniform(-6, 6, len(table))
    return table.assign(cost=table["cost"].fillna(usual))


def _providers(random, case, names):
    if case.reserve_providers.empty:
        return None
    offers = pd.DataFrame(itertools.product(case.reserves.index, names), columns=["reserve", "provider"])
    offers = offers.assign(cost=random.uniform(0.2, 4, len(offers))).sample(frac=0.7, random_state=random)
    return pd.concat([case.reserve_providers, offers], ignore_index=True)
