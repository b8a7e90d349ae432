"""A case's values in each period, as docs/case-format.md defines them. It shares no code with pybid."""

import math
from types import SimpleNamespace

import pandas as pd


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


def links_by_period(case):
    """A Case fills a blank reverse_capacity in, so one that equals the capacity is taken to be blank."""
    links, usual = _records(case, "link"), case.links
    for name in usual.index[usual["reverse_capacity"] == usual["capacity"]]:
        for now in links[name]:
            if "reverse_capacity" not in now.given:
                now.reverse_capacity = now.capacity
    return links


def by_period(case, kind, column):
    """One column, with a row for each period and a column for each generator or link."""
    records = links_by_period(case) if kind == "link" else _records(case, kind)
    values = {name: [getattr(now, column) for now in each] for name, each in records.items()}
    return pd.DataFrame(values, case.periods, dtype=float)


def reserves(case):
    return case.reserves.fillna({"shortage_cost": case.value_of_lost_load})


def providers(case):
    """By reserve, the cost of each generator that may hold it."""
    listed, names = case.reserve_providers, case.reserves.index
    if listed.empty:
        return {name: dict.fromkeys(case.generators.index, 0.0) for name in names}
    return {
        name: {row.provider: row.cost for row in listed.itertuples() if row.reserve == name} for name in names
    }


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
