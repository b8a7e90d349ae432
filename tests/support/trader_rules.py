"""The part of validator.py for stores and flexible loads. `market` gives one market's tables by name."""

import numpy as np
import pandas as pd

from tests.support.case_values import flexible_loads, stores
from tests.support.unit_rules import SLACK

TABLES = {
    "storage": ("storage_discharge", "storage_charge"),
    "flexible_load": ("demand_reduction", "demand_increase"),
}


def powers(case, market, scenario=None):
    """Each device, with what it sells and buys by period."""
    for device in (*stores(case), *flexible_loads(case)):
        yield device, *(market(table, scenario)[device.name] for table in TABLES[device.kind])


def trading_cost(case, market, scenario):
    return sum(device.cost * sold.sum() for device, sold, _ in powers(case, market, scenario))


def traded_supply(case, market, scenario, require):
    """By period and bus, after checking each device's rules."""
    supply = pd.DataFrame(0.0, case.periods, case.buses.index)
    both = zip(powers(case, market, scenario), powers(case, market), strict=True)
    for (device, sold, bought), (_, planned_sale, planned_purchase) in both:
        move = sold - bought - planned_sale + planned_purchase
        rules = {
            "selling power": sold.between(-SLACK, device.sell_max + SLACK),
            "buying power": bought.between(-SLACK, device.buy_max + SLACK),
            "shared power": not device.shared
            or sold / device.sell_max + bought / device.buy_max <= 1 + SLACK,
            "up_limit": move <= device.up_limit + SLACK,
            "down_limit": -move <= device.down_limit + SLACK,
        }
        if device.kind == "storage":
            rules |= _store_rules(device, case.period_hours, market, scenario, sold, bought)
        else:
            rules["payback"] = abs(bought.sum() - device.payback * sold.sum()) <= 10 * SLACK
            rules["energy_max"] = case.period_hours * sold.sum() <= device.energy_max + 10 * SLACK
        for what, holds in rules.items():
            require(holds, f"{scenario or 'day-ahead'}: {what} of {device.name}")
        supply[device.bus] += sold - bought
    return supply


def untaken(outcome):
    """By listed device and side: the MW that it bid, less what the market took, in each period."""
    case, left = outcome.case, {}
    for device, *sides in powers(case, lambda name, _: getattr(outcome, f"day_ahead_{name}")):
        bids = getattr(outcome, f"{device.kind}_bids")
        if len(own := bids[bids[device.kind] == device.name]):
            for side, taken in zip(("sell", "buy"), sides, strict=True):
                offered = own[own["side"] == side].groupby("period")["quantity"].sum()
                left[device.name, side] = offered.reindex(case.periods, fill_value=0.0) - taken
    return pd.DataFrame(left, dtype=float)


def reserve_room(case, market):
    """By direction, period and store: what its power and its energy can deliver for one period."""
    room, hours = {"up": {}, "down": {}}, case.period_hours
    for store, sold, bought in powers(case, market):
        if store.kind == "storage":
            level = market("stored_energy")[store.name]
            above, below = level - store.energy_min, store.energy_max - level
            room["up"][store.name] = np.minimum(
                store.sell_max - sold + bought, above * store.discharge_efficiency / hours
            )
            room["down"][store.name] = np.minimum(
                store.buy_max + sold - bought, below / store.charge_efficiency / hours
            )
    return room


def _store_rules(store, hours, market, scenario, sold, bought):
    level, spilled = (market(name, scenario)[store.name] for name in ("stored_energy", "storage_spill"))
    first = market("stored_energy")[store.name].iloc[-1] if store.cyclic else store.initial_energy
    gain = store.inflow - spilled + bought * store.charge_efficiency - sold / store.discharge_efficiency
    return {
        "level": abs(store.kept * level.shift(fill_value=first) + hours * gain - level) <= 10 * SLACK,
        "spill": (spilled >= -SLACK) & (spilled <= store.inflow + SLACK),
        "energy limits": level.between(store.energy_min - SLACK, store.energy_max + SLACK),
        "final energy": level.iloc[-1] >= max(store.final_energy, first * store.cyclic) - SLACK,
    }
