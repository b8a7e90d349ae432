"""A case's values in each period, as docs/case-format.md defines them. It shares no code with pybid."""

import math
from functools import wraps
from types import SimpleNamespace

import pandas as pd


def once_per_case(function):
    """Reading tables is most of what the checks cost, and a case never changes. Nor may the values."""
    last = {}

    @wraps(function)
    def remembering(case, *arguments):
        if arguments not in last or last[arguments][0] is not case:
            last[arguments] = case, function(case, *arguments)
        return last[arguments][1]

    return remembering


@once_per_case
def units_by_period(case):
    """By unit, its values in each period. `steps` has where each step begins and how much dearer it is."""
    units, curves = _records(case, "generator"), case.cost_curves.sort_values("output")
    for name, usual in case.generators["cost"].items():
        steps, last = [], usual
        for step in curves.itertuples():
            if step.generator == name:
                steps.append((step.output, step.cost - last))
                last = step.cost
        for now in units[name]:
            now.steps = steps
            now.up_cost += now.cost - usual
            now.down_cost += now.cost - usual
    return units


@once_per_case
def links_by_period(case):
    """A Case fills a blank reverse_capacity in, so one that equals the capacity is taken to be blank."""
    links, usual = _records(case, "link"), case.links
    for name in usual.index[usual["reverse_capacity"] == usual["capacity"]]:
        for now in links[name]:
            if "reverse_capacity" not in now.given:
                now.reverse_capacity = now.capacity
    return links


@once_per_case
def by_period(case, kind, column):
    """One column, with a row for each period and a column for each generator or link."""
    records = links_by_period(case) if kind == "link" else _records(case, kind)
    values = {name: [getattr(now, column) for now in each] for name, each in records.items()}
    return pd.DataFrame(values, case.periods, dtype=float)


@once_per_case
def stores(case):
    """Inflow and the most power are by period. `kept` is the share of the level that outlasts a period.

    Selling and buying have one `shared` limit, unless a power is 0 or inf.
    """
    found, hours = [], case.period_hours
    for name, row in case.storage.to_dict("index").items():
        store = SimpleNamespace(**row, name=name, kind="storage", kept=(1 - row["standing_loss"]) ** hours)
        given = case.storage_periods[case.storage_periods["storage"] == name].set_index("period")["inflow"]
        store.inflow = given.reindex(case.periods).fillna(store.inflow)
        if math.isnan(store.initial_energy):
            store.initial_energy = (store.energy_min + store.energy_max) / 2
        if math.isnan(store.final_energy):
            store.final_energy = 0 if store.cyclic else store.initial_energy
        store.sell_max, store.buy_max = (
            pd.Series(whole if math.isinf(power) else power, case.periods)
            for power, whole in (
                (store.discharge_max, (store.energy_max / hours + store.inflow) * store.discharge_efficiency),
                (store.charge_max, store.energy_max / hours / store.charge_efficiency),
            )
        )
        store.shared = 0 < store.discharge_max * store.charge_max < math.inf
        found.append(store)
    return found


@once_per_case
def flexible_loads(case):
    return [
        SimpleNamespace(
            **row,
            name=name,
            kind="flexible_load",
            sell_max=pd.Series(row["reduce_max"], case.periods),
            buy_max=pd.Series(row["increase_max"], case.periods),
            shared=row["reduce_max"] * row["increase_max"] > 0,
        )
        for name, row in case.flexible_loads.to_dict("index").items()
    ]


@once_per_case
def reserves(case):
    return case.reserves.fillna({"shortage_cost": case.value_of_lost_load})


@once_per_case
def providers(case):
    """By reserve, the cost of each generator or store that may hold it."""
    listed, names = case.reserve_providers, case.reserves.index
    if listed.empty:
        return {name: dict.fromkeys(case.generators.index, 0.0) for name in names}
    return {
        name: {row.provider: row.cost for row in listed.itertuples() if row.reserve == name} for name in names
    }


@once_per_case
def lines(case):
    return list(case.lines.itertuples())


def whole_periods(hours, period_hours):
    return math.ceil(hours / period_hours - 1e-9) if hours > 0 else 0


def _records(case, kind):
    given, periods = {}, list(case.periods)
    for row in getattr(case, f"{kind}_periods").to_dict("records"):
        key = row.pop(kind), row.pop("period")
        given[key] = {column: value for column, value in row.items() if not math.isnan(value)}
    return {
        name: [
            SimpleNamespace(
                **usual | given.get((name, t), {}), name=name, period=t, given=given.get((name, t), {})
            )
            for t in periods
        ]
        for name, usual in getattr(case, f"{kind}s").to_dict("index").items()
    }
