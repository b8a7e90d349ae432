"""Stores and flexible loads in each market, for paper_model.py. `market` is () day-ahead, or (scenario,)."""

import math

from tests.support.case_values import flexible_loads, stores
from tests.support.scalar_model import times


def trade(model, case, market, supply, scale):
    """Every device's limits. Real time refunds the day-ahead cost."""
    hours = case.period_hours
    for store in stores(case):
        _store(model, store, market, hours, _powers(model, case, store, market, supply, scale))
    for load in flexible_loads(case):
        powers = _powers(model, case, load, market, supply, scale).values()
        reduced, added = ([(hours, key) for key in side] for side in zip(*powers, strict=True))
        model.equal_zero.append(added + times(-load.payback, reduced))
        if math.isfinite(load.energy_max):
            model.at_most_zero.append([*reduced, (-load.energy_max, None)])


def bid(model, case, device_bids):
    """A listed device trades what it bids. Each key that begins with "transfer" costs the system nothing."""
    hours = case.period_hours
    for device in (*stores(case), *flexible_loads(case)):
        table = device_bids.get(f"{device.kind}_bids")
        if table is None or (own := table[table[device.kind] == device.name]).empty:
            continue
        for period in case.periods:
            for side, sign in (("sell", 1), ("buy", -1)):
                power = side, device.name, period
                row = [(-1, power)]
                for each in own[(own["period"] == period) & (own["side"] == side)].itertuples():
                    key = "transfer", *power, each.segment
                    row.append((1, model.variable(key, 0, each.quantity, sign * hours * each.price)))
                model.equal_zero.append(row)
                unsaid = model.variable(("transfer", *power), cost=-model.cost[power])
                model.equal_zero.append([(1, unsaid), (-1, power)])


def hold(model, store, period, hours, direction, holdings):
    """The power and the energy for a store's reserves."""
    sell, buy, level = ((what, store.name, period) for what in ("sell", "buy", "level"))
    if direction == "up":
        power = [(1, sell), (-1, buy), (-store.sell_max[period], None)]
        energy = [*times(hours / store.discharge_efficiency, holdings), (-1, level), (store.energy_min, None)]
    else:
        power = [(-1, sell), (1, buy), (-store.buy_max[period], None)]
        energy = [*times(hours * store.charge_efficiency, holdings), (1, level), (-store.energy_max, None)]
    model.at_most_zero += [holdings + power, energy]


def _powers(model, case, device, market, supply, scale):
    powers = {}
    for period in case.periods:
        where, most = (device.name, period), (device.sell_max[period], device.buy_max[period])
        sell = model.variable(("sell", *where, *market), 0, most[0], scale * device.cost)
        buy = model.variable(("buy", *where, *market), 0, most[1])
        if device.shared:
            model.at_most_zero.append([(1 / most[0], sell), (1 / most[1], buy), (-1, None)])
        if market:
            model.cost["sell", *where] -= scale * device.cost
            move = [(1, sell), (-1, buy), (-1, ("sell", *where)), (1, ("buy", *where))]
            for sign, limit in ((1, device.up_limit), (-1, device.down_limit)):
                if math.isfinite(limit):
                    model.at_most_zero.append([*times(sign, move), (-limit, None)])
        supply[period, device.bus] += [(1, sell), (-1, buy)]
        powers[period] = sell, buy
    return powers


def _store(model, store, market, hours, powers):
    planned_end = (1, ("level", store.name, list(powers)[-1]))
    last = planned_end if store.cyclic else (store.initial_energy, None)
    for period, (sell, buy) in powers.items():
        where = store.name, period, *market
        level = model.variable(("level", *where), store.energy_min, store.energy_max)
        used = model.variable(("inflow", *where), 0, store.inflow[period])
        gain = [(1, used), (store.charge_efficiency, buy), (-1 / store.discharge_efficiency, sell)]
        model.equal_zero.append([*times(store.kept, [last]), *times(hours, gain), (-1, level)])
        last = 1, level
    model.at_most_zero.append([(store.final_energy, None), (-1, level)])
    if store.cyclic:
        model.at_most_zero.append([planned_end, (-1, level)])
