"""Matches a history's sites to a case's plants and loads, and gives the case their series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.case import Case
from pybid.errors import InputError
from pybid.files import Problems
from pybid.files.labels import UNKNOWN, Labels
from pybid.files.problems import warn
from pybid.files.text import label_key, listed, nearest, quoted, suggestion
from pybid.scenarios.moving import moved_tables

TOTAL_DEMAND = ("demand", "load", "total demand", "total load")
CAPACITY_SLACK = 1.05


@dataclass(frozen=True)
class Sites:
    """The source's column for each plant, and for each load that has one."""

    plants: dict[str, str]
    loads: dict[str, str]
    total: str | None  # a column that holds all demand

    @property
    def columns(self) -> list[str]:
        return [*self.plants.values(), *self.loads.values(), *filter(None, [self.total])]


def match_sites(case: Case, columns: Sequence[str], source: str) -> Sites:
    labels, problems = Labels(columns, "site", source), Problems()
    names = case.renewables.index.tolist(), case.demand.columns.tolist()
    plants, loads = (
        {name: columns[at] for name, at in zip(group, labels.positions(group), strict=True) if at != UNKNOWN}
        for group in names
    )
    used = pd.Index([*plants.values(), *loads.values()])
    spare = [column for column in columns if column not in used]
    total = None if loads else next((name for name in spare if label_key(name) in TOTAL_DEMAND), None)
    spare = [column for column in spare if column != total]
    for column in used[used.duplicated()]:
        problems.add(
            f"{source}: {quoted(column)} fits two of the case's plants and loads. Rename one of them."
        )
    problems.add_each(
        source,
        [name for name in names[0] if name not in plants],
        lambda name: (
            f"{source}: has nothing for the renewable {quoted(name)}."
            + (suggestion(name, spare) or " Add it there, or take the plant out of the case.")
        ),
    )
    without = [] if total else [name for name in names[1] if name not in loads]
    misspelt = {column: name for column in spare if (name := nearest(column, without, cutoff=0.8))}
    problems.add_each(
        source,
        misspelt,
        lambda column: f"{source}: unknown site {quoted(column)}. Did you mean {quoted(misspelt[column])}?",
    )
    sites = Sites(plants, loads, total)
    if not sites.columns and not problems.lines:
        problems.add(
            f"{source}: none of {listed(map(quoted, columns))} is a plant or load of the case. "
            "Use the case's names, or call the total demand 'demand'."
        )
    problems.raise_if_any()
    if spare:
        warn(f"{source}: {listed(map(quoted, spare))} not used, being no plant or load of the case.")
    return sites


def check_capacity(case: Case, sites: Sites, seen: pd.DataFrame, source: str) -> None:
    """A little above capacity is metering. Much above it, or far below, is another unit or another plant."""
    capacity, problems = case.renewables["capacity"], Problems()
    values = seen[list(sites.plants.values())].set_axis(list(sites.plants), axis=1)
    peak = values.max()
    problems.add_each(
        source,
        capacity.index[values.quantile(0.99) > CAPACITY_SLACK * capacity],
        lambda name: (
            f"{source}: {quoted(name)} reaches {peak[name]:,.6g}, but its capacity in the case is "
            f"{capacity[name]:,.6g} MW. Give its output in MW, or raise the capacity."
        ),
    )
    problems.raise_if_any()
    notes = {
        "goes above its capacity, and is cut to it": peak > capacity * (1 + 1e-6),
        "goes far below zero, and is cut to zero": values.min() < (1 - CAPACITY_SLACK) * capacity,
        "never exceeds 1. It is read as MW, not as a share of capacity": (peak > 0)
        & (peak <= 1)
        & (capacity > 5),
    }
    for note, chosen in notes.items():
        if chosen.any():
            warn(f"{source}: the output of {listed(map(quoted, capacity.index[chosen]))} {note}.")


def with_series(
    case: Case,
    sites: Sites,
    forecast: pd.DataFrame,
    scenarios: Floats,
    names: Sequence[str],
    hours: float,
    requirements: pd.DataFrame | None = None,
) -> Case:
    """The case over the forecast's periods. `scenarios` is by scenario, period and the forecast's columns.

    `requirements` are the day's own, for some of the reserves.
    """
    index = pd.MultiIndex.from_product([names, forecast.index], names=["scenario", "period"])
    drawn = pd.DataFrame(scenarios.reshape(len(index), -1) + 0.0, index, forecast.columns)
    output = _renamed(drawn, sites.plants).clip(0, case.renewables["capacity"], axis=1)
    demand, uncertain, loads = _renamed(forecast, sites.loads), _renamed(drawn, sites.loads), case.loads
    if sites.total:
        loads = _as_one_load(case, sites.total)
        demand, uncertain = forecast[[sites.total]], drawn[[sites.total]]
    elif others := [name for name in case.demand.columns if name not in sites.loads]:
        demand = pd.concat([demand, _kept_demand(case, others, forecast.index)], axis=1)[case.demand.columns]
    return case.replace(
        demand=demand.rename_axis("period"),
        loads=None if loads.empty else loads,
        renewable_scenarios=None if output.empty else output,
        demand_scenarios=None if uncertain.empty else uncertain,
        scenarios=None,
        period_hours=hours,
        **moved_tables(case, forecast.index, hours, requirements),
    )


def _renamed(table: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    return table[list(columns.values())].set_axis(list(columns), axis=1)


def _as_one_load(case: Case, name: str) -> pd.DataFrame:
    """Each bus keeps its share of the case's own demand."""
    means, loads = case.demand.mean(), case.loads
    by_bus = (
        means
        if loads.empty
        else (loads["share"] * loads["load"].map(means)).groupby(loads["bus"], sort=False).sum()
    )
    if not by_bus.sum() > 0:
        raise InputError(
            f"The case has no demand by which to spread {quoted(name)} over its buses. Give it some."
        )
    return pd.DataFrame({"load": name, "bus": by_bus.index, "share": by_bus.to_numpy() / by_bus.sum()})


def _kept_demand(case: Case, loads: list[str], periods: "pd.Index[str]") -> pd.DataFrame:
    own, names = case.demand[loads], listed(map(quoted, loads))
    if set(periods) <= set(own.index):
        values = own.loc[periods].to_numpy()
    elif len(own) == len(periods) or (own.nunique() == 1).all():
        values = own.to_numpy() if len(own) == len(periods) else np.tile(own.iloc[0], (len(periods), 1))
    else:
        raise InputError(
            f"There is no forecast for the load {names}, and the case's {len(own)} periods do not fit the "
            f"day's {len(periods)}. Add forecasts for them."
        )
    warn(f"There is no forecast for the load {names}. The case's own demand is kept there, as certain.")
    return pd.DataFrame(values, periods, loads)
