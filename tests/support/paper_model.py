"""The paper's equations (1) and (3), one scalar at a time, for linprog. It shares no code with pybid."""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog


class Model:
    """Constraints are lists of (coefficient, key); the key None is the constant 1."""

    def __init__(self, whole=False):
        self.whole = whole
        self.bounds, self.cost = {None: (1, 1)}, defaultdict(float)
        self.equal_zero, self.at_most_zero = [], []

    def variable(self, key, lower=0.0, upper=math.inf, cost=0.0):
        self.bounds[key] = (lower, upper)
        self.cost[key] += cost
        return key

    def solve(self):
        place = {key: number for number, key in enumerate(self.bounds)}

        def dense(rows):
            matrix = np.zeros((len(rows), len(place)))
            for number, row in enumerate(rows):
                for coefficient, key in row:
                    matrix[number, place[key]] += coefficient
            return matrix, np.zeros(len(rows))

        cost = [self.cost[key] for key in place]
        found = linprog(
            cost,
            *dense(self.at_most_zero),
            *dense(self.equal_zero),
            list(self.bounds.values()),
            integrality=np.array(
                [self.whole and key is not None and key[0] in ("commitment", "on") for key in place]
            ),
            options={"mip_rel_gap": 0},
        )
        assert found.status == 0, found.message
        return found.fun, dict(zip(place, found.x, strict=True))


def cleared_cost(case, bids, whole=False):
    """Both markets in turn. Demand's columns must be buses."""
    model = Model(whole)
    _day_ahead(model, case, bids)
    objective, values = model.solve()
    cost = objective - sum(model.cost[key] * values[key] for key in values if key and key[0] == "wind")
    refund = case.period_hours * case.value_of_lost_load * sum(_unserved(case, values).values())
    for scenario, probability in case.scenarios["probability"].items():
        model = Model(whole)
        for key, value in values.items():
            if key and key[0] in ("output", "commitment", "startup"):
                fixed = round(value) if whole and key[0] == "commitment" else value
                model.variable(key, fixed, fixed)
        _real_time(model, case, scenario, 1.0)
        cost += probability * (model.solve()[0] - refund)
    return cost


def stochastic_cost(case, cap=None):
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
    for scenario, probability in case.scenarios["probability"].items():
        _real_time(model, case, scenario, probability)
    return model.solve()[0]


def _unserved(case, values):
    return {t: sum(values["shed", "day-ahead", t, bus] for bus in case.buses.index) for t in case.periods}


def _day_ahead(model, case, bids):
    hours, supply, plant_bus = case.period_hours, defaultdict(list), case.renewables["bus"]
    for period, plant, segment, price, quantity in bids:
        key = model.variable(("wind", period, plant, segment), 0, quantity, hours * price)
        supply[period, plant_bus[plant]].append((1, key))
    for name, unit in case.generators.iterrows():
        states = []
        for period in case.periods:
            output = model.variable(("output", name, period), -math.inf, cost=hours * unit.cost)
            on = model.variable(("commitment", name, period), unit.must_run, 1, hours * unit.no_load_cost)
            startup = model.variable(("startup", name, period), cost=1)
            states.append(([(1, output)], on, [(1, startup)]))
            supply[period, unit.bus].append((1, output))
        _unit_limits(model, unit, hours, states)
    _network(model, case, "day-ahead", supply, case.demand, 1.0)


def _real_time(model, case, scenario, weight):
    hours, supply = case.period_hours, defaultdict(list)
    scale = weight * hours
    for (period, plant), available in case.renewable_scenarios.loc[scenario].stack().items():
        key = model.variable(("delivered", scenario, period, plant), 0, available)
        supply[period, case.renewables["bus"][plant]].append((1, key))
    for name, unit in case.generators.iterrows():
        states = []
        for period in case.periods:
            where, before = (scenario, name, period), ("commitment", name, period)
            up = model.variable(("up", where), 0, unit.up_limit, scale * unit.up_cost)
            down = model.variable(("down", where), 0, unit.down_limit, -scale * unit.down_cost)
            on = model.variable(("on", where), 0, 1, scale * unit.no_load_cost)
            model.cost[before] -= scale * unit.no_load_cost
            (model.at_most_zero if unit.fast_start else model.equal_zero).append([(1, before), (-1, on)])
            startup = model.variable(("late start", where), cost=weight)
            output = [(1, ("output", name, period)), (1, up), (-1, down)]
            states.append((output, on, [(1, startup), (1, ("startup", name, period))]))
            spill = model.variable(("spill", where), cost=scale * case.spill_cost)
            supply[period, unit.bus] += [*output, (-1, spill)]
        _unit_limits(model, unit, hours, states)
    _network(model, case, scenario, supply, case.demand_scenarios.loc[scenario], weight)


def _times(factor, terms):
    return [(factor * coefficient, key) for coefficient, key in terms]


def _unit_limits(model, unit, hours, states):
    last_output = None if math.isnan(unit.initial_output) else [(unit.initial_output, None)]
    last_on = None if math.isnan(unit.initial_commitment) else [(unit.initial_commitment, None)]
    for output, on, startup in states:
        rows = [[*output, (-unit.p_max, on)], [*_times(-1, output), (unit.p_min, on)]]
        if last_on:
            rows.append([(unit.startup_cost, on), *_times(-unit.startup_cost, last_on), *_times(-1, startup)])
        if last_output:
            rise = output + _times(-1, last_output)
            if math.isfinite(unit.ramp_up):
                rows.append([*rise, (-hours * unit.ramp_up, on)])
            if math.isfinite(unit.ramp_down):
                rows.append(_times(-1, rise) + _times(-hours * unit.ramp_down, last_on or [(1, None)]))
        model.at_most_zero += rows
        last_output, last_on = output, [(1, on)]


def _network(model, case, market, supply, demand, weight):
    for period in case.periods:
        angle = {bus: model.variable(("angle", market, period, bus), -math.inf) for bus in case.buses.index}
        for _, line in case.lines.iterrows():
            drop = [
                (1, angle[line.from_bus]),
                (-1, angle[line.to_bus]),
                (-math.radians(line.phase_shift), None),
            ]
            flow = _times(case.base_mva / line.reactance, drop)
            supply[period, line.from_bus] += _times(-1, flow)
            supply[period, line.to_bus] += flow
            if math.isfinite(line.capacity):
                model.at_most_zero += [[*_times(sign, flow), (-line.capacity, None)] for sign in (1, -1)]
        for bus in case.buses.index:
            load = demand.loc[period].get(bus, 0.0)
            penalty = weight * case.period_hours * case.value_of_lost_load
            shed = model.variable(("shed", market, period, bus), 0, max(load, 0), penalty)
            model.equal_zero.append([*supply[period, bus], (1, shed), (-load, None)])
