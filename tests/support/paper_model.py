"""The paper's equations (1) and (3), with the devices of the docs. It shares no code with pybid.

`bids` are the rows of the plants' table, and `device_bids` are as in an outcome.
"""

import math
from collections import defaultdict

from tests.support import paper_traders, paper_units
from tests.support.case_values import lines, links_by_period, providers, reserves, stores, units_by_period
from tests.support.scalar_model import Model, times

SCHEDULE = ("output", "commitment", "start", "stop", "above", "link", "sell", "buy", "level")
TRANSFERS = ("wind", "transfer")


def day_ahead_objective(case, bids, whole=False, **device_bids):
    """With the bids' prices in it."""
    model = Model(whole)
    _day_ahead(model, case, bids, **device_bids)
    return model.solve()[0]


def cleared_again(outcome):
    """The cost of all of an outcome's bids."""
    whole = outcome.commitment == "binary"
    return cleared_cost(outcome.case, outcome.bids.to_numpy(), whole, **outcome.device_bids)


def cleared_cost(case, bids, whole=False, **device_bids):
    """Both markets in turn. Demand's columns must be buses."""
    model = Model(whole)
    _day_ahead(model, case, bids, **device_bids)
    objective, values = model.solve()
    cost = objective - sum(model.cost[key] * values[key] for key in values if key and key[0] in TRANSFERS)
    refund = case.period_hours * case.value_of_lost_load * sum(_unserved(case, values).values())
    for scenario, probability in case.scenarios["probability"].items():
        model = Model(whole)
        for key, value in values.items():
            if key and key[0] in SCHEDULE:
                fixed = round(value) if whole and key[0] == "commitment" else value
                model.variable(key, fixed, fixed)
        _real_time(model, case, scenario, 1.0)
        cost += probability * (model.solve()[0] - refund)
    return cost


def stochastic_cost(case, cap=None, risk_weight=0.0, risk_level=0.9):
    """`cap` is a table by period and plant. The default is capacity."""

    def offers(most):
        return [(t, k, 1, 0.0, most(t, k)) for t in case.periods for k in case.renewables.index]

    def limit(period, plant):
        return case.renewables["capacity"][plant] if cap is None else cap.loc[period, plant]

    def mean(period, plant):
        outputs = case.renewable_scenarios[plant].xs(period, level="period")
        return min((outputs * case.scenarios["probability"]).sum(), limit(period, plant))

    myopic, model = Model(), Model()
    _day_ahead(myopic, case, offers(mean))
    _day_ahead(model, case, offers(limit))
    for period, allowed in _unserved(case, myopic.solve()[1]).items():
        keys = [("shed", "day-ahead", period, bus) for bus in case.buses.index]
        model.at_most_zero.append([*((1, key) for key in keys), (-allowed, None)])
        model.cost.update(dict.fromkeys(keys, 0.0))  # Real time refunds it.
    threshold = model.variable(("threshold",), -math.inf, cost=risk_weight)
    for scenario, probability in case.scenarios["probability"].items():
        so_far, model.cost = model.cost, defaultdict(float)
        _real_time(model, case, scenario, 1.0)
        own, model.cost = model.cost, so_far
        for key, cost in own.items():
            model.cost[key] += (1 - risk_weight) * probability * cost
        excess = model.variable(("excess", scenario), cost=risk_weight * probability / (1 - risk_level))
        model.at_most_zero.append(
            [*((cost, key) for key, cost in own.items()), (-1, threshold), (-1, excess)]
        )
    return model.solve()[0]


def _unserved(case, values):
    buses = case.buses.index
    return {t: sum(values["shed", "day-ahead", t, bus] for bus in buses) for t in case.periods}


def _day_ahead(model, case, bids, **device_bids):
    hours, supply, plant_bus = case.period_hours, defaultdict(list), case.renewables["bus"]
    for period, plant, segment, price, quantity in bids:
        key = model.variable(("wind", period, plant, segment), 0, quantity, hours * price)
        supply[period, plant_bus[plant]].append((1, key))
    units = units_by_period(case)
    for unit in units.values():
        paper_units.day_ahead(model, unit, hours, supply)
    _links(model, case, (), supply, hours)
    paper_traders.trade(model, case, (), supply, hours)
    paper_traders.bid(model, case, device_bids)
    _reserves(model, case, units, device_bids.get("reserve_requirements", case.reserve_requirements))
    _network(model, case, "day-ahead", supply, case.demand, 1.0)


def _real_time(model, case, scenario, weight):
    hours, supply, plant_bus = case.period_hours, defaultdict(list), case.renewables["bus"].to_dict()
    for period, outputs in case.renewable_scenarios.loc[scenario].to_dict("index").items():
        for plant, available in outputs.items():
            key = model.variable(("delivered", scenario, period, plant), 0, available)
            supply[period, plant_bus[plant]].append((1, key))
    for unit in units_by_period(case).values():
        paper_units.real_time(model, unit, hours, supply, scenario, weight)
        for now in unit:
            spill = ("spill", scenario, now.name, now.period)
            supply[now.period, now.bus].append(
                (-1, model.variable(spill, cost=weight * hours * case.spill_cost))
            )
    for key in _links(model, case, (scenario,), supply, weight * hours):
        model.cost[key[:-1]] -= model.cost[key]
    paper_traders.trade(model, case, (scenario,), supply, weight * hours)
    _network(model, case, scenario, supply, case.demand_scenarios.loc[scenario], weight)


def _links(model, case, market, supply, scale):
    flows = []
    for link in links_by_period(case).values():
        for now in link:
            for start, end, most in (
                (now.from_bus, now.to_bus, now.capacity),
                (now.to_bus, now.from_bus, now.reverse_capacity),
            ):
                flow = model.variable(
                    ("link", now.name, now.period, start, *market), 0, most, scale * now.cost
                )
                supply[now.period, start].append((-1, flow))
                supply[now.period, end].append((now.efficiency, flow))
                flows.append(flow)
    return flows


def _reserves(model, case, units, required):
    hours, offers, storage = case.period_hours, providers(case), {each.name: each for each in stores(case)}
    for number, period in enumerate(case.periods):
        held = defaultdict(list)
        for name, reserve in reserves(case).iterrows():
            lacking = model.variable(("lacking", name, period), cost=hours * reserve.shortage_cost)
            row = [(required.loc[period, name], None), (-1, lacking)]
            for provider, cost in offers[name].items():
                holding = model.variable(("held", name, provider, period), cost=hours * cost)
                row.append((-1, holding))
                held[provider, reserve.direction].append((1, holding))
                if provider in storage:
                    continue
                ramp = getattr(units[provider][number], f"ramp_{reserve.direction}")
                if math.isfinite(ramp):
                    on = ("commitment", provider, period)
                    model.at_most_zero.append([(1, holding), (-ramp * reserve.minutes / 60, on)])
            model.at_most_zero.append(row)
        for (name, direction), holdings in held.items():
            if name in storage:
                paper_traders.hold(model, storage[name], period, hours, direction, holdings)
                continue
            now, output, on = units[name][number], ("output", name, period), ("commitment", name, period)
            room = [(1, output), (-now.p_max, on)] if direction == "up" else [(-1, output), (now.p_min, on)]
            model.at_most_zero.append(holdings + room)


def _network(model, case, market, supply, demand, weight):
    buses, loads = list(case.buses.index), demand.to_dict("index")
    penalty = weight * case.period_hours * case.value_of_lost_load
    for period in case.periods:
        angle = {bus: model.variable(("angle", market, period, bus), -math.inf) for bus in buses}
        for line in lines(case):
            drop = [
                (1, angle[line.from_bus]),
                (-1, angle[line.to_bus]),
                (-math.radians(line.phase_shift), None),
            ]
            flow = times(case.base_mva / line.reactance, drop)
            supply[period, line.from_bus] += times(-1, flow)
            supply[period, line.to_bus] += flow
            if math.isfinite(line.capacity):
                model.at_most_zero += [[*times(sign, flow), (-line.capacity, None)] for sign in (1, -1)]
        for bus in buses:
            load = loads[period].get(bus, 0.0)
            shed = model.variable(("shed", market, period, bus), 0, max(load, 0), penalty)
            model.equal_zero.append([*supply[period, bus], (1, shed), (-load, None)])
