"""A readable summary of a case, made without solving it."""

from typing import cast

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pybid.arrays import Floats, Integers
from pybid.case.assumptions import are_assumed, stated
from pybid.case.contents import Contents
from pybid.devices.trading import Trader
from pybid.devices.units import Units
from pybid.files.display import Summary
from pybid.files.text import counted, listed, quoted


def summarise(case: Contents) -> Summary:
    """What the case holds, then notes on anything that is valid but may not be meant."""
    island = islands(case)
    output = _mean_total(case, case.tables["renewable_scenarios"])
    lost_load, spill = case.setting("value_of_lost_load"), case.setting("spill_cost")
    rows = {
        "Grid": _grid(case, island),
        "Generators": _generators(case),
        "Renewables": _renewables(case, output),
        **{
            device.name().replace("_", " ").capitalize(): f"{len(case.tables[device.name()]):,} {text}"
            for device in case.devices()
            if (text := device.describe())
        },
        "Demand": _demand(case),
        "Periods": _periods(case),
        "Scenarios": _scenarios(case),
        "Market": f"lost load {lost_load:,.10g} and spill {spill:,.10g} per MWh",
    }
    notes = [f"Note: {note}" for note in _notes(case, islands(case, joined=True), output)]
    if are_assumed(case.tables["scenarios"].index):
        notes.insert(0, f"Note: {stated(case.notice)} Savings depend on these assumptions.")
    return Summary("Case", list(rows.items()), notes, align="left")


def islands(case: Contents, joined: bool = False) -> Integers:
    """Each bus's island. With `joined`, islands between which a device carries power count as one."""
    buses, lines = case.table("buses").index, case.table("lines")
    pairs = [(buses.get_indexer(pd.Index(lines["from_bus"])), buses.get_indexer(pd.Index(lines["to_bus"])))]
    pairs += [pair for device in case.devices() for pair in device.joins()] if joined else []
    start, end = np.hstack(pairs)
    graph = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(len(buses), len(buses)))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def _mean_total(case: Contents, table: pd.DataFrame) -> Floats:
    """A scenario table's expected total in each period."""
    probability = case.table("scenarios")["probability"].to_numpy()
    return probability @ table.to_numpy().sum(axis=1).reshape(
        len(probability), len(case.tables["demand"].index)
    )


def _grid(case: Contents, island: Integers) -> str:
    lines = case.table("lines")
    limited = f" ({np.isfinite(lines['capacity']).sum():,} with a limit)" if len(lines) else ""
    islands = counted(int(island.max()) + 1, "island")
    return f"{counted(len(island), 'bus')}, {counted(len(lines), 'line')}{limited}, {islands}"


def _generators(case: Contents) -> str:
    units = case.table("generators")
    counts = {
        "a curve that rises from there": case.tables["cost_curves"]["generator"].nunique(),
        "a minimum time": (units[["min_up", "min_down"]] > 0).any(axis=1).sum(),
        "values by period": case.tables["generator_periods"]["generator"].nunique(),
    }
    more = "".join(f"; {count:,} with {what}" for what, count in counts.items() if count)
    return (
        f"{len(units):,} with {units['p_max'].sum():,.1f} MW ({units['fast_start'].sum():,} fast-start, "
        f"{units['must_run'].sum():,} must-run), cost {units['cost'].min():,.2f} to "
        f"{units['cost'].max():,.2f} per MWh{more}"
    )


def _renewables(case: Contents, output: Floats) -> str:
    plants, demand = case.table("renewables"), case.table("demand").to_numpy().sum()
    if plants.empty:
        return "none"
    share = f" ({output.sum() / demand:.0%} of demand)" if demand > 0 else ""
    energy = output.sum() * case.setting("period_hours")
    return f"{len(plants):,} with {plants['capacity'].sum():,.1f} MW, {energy:,.1f} MWh expected{share}"


def _demand(case: Contents) -> str:
    demand = case.table("demand")
    total = demand.to_numpy().sum(axis=1)
    energy = total.sum() * case.setting("period_hours")
    return f"{counted(demand.shape[1], 'load')}, {energy:,.1f} MWh forecast, peak {total.max():,.1f} MW"


def _periods(case: Contents) -> str:
    periods = case.tables["demand"].index
    span = periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"
    return f"{len(periods):,} of {case.setting('period_hours'):g} h: {span}"


def _scenarios(case: Contents) -> str:
    probability = case.table("scenarios")["probability"]
    if probability.empty:
        return "none"
    low, high = probability.min(), probability.max()
    odds = "equally likely" if low == high else f"probability {low:.3g} to {high:.3g}"
    given = case.tables["demand_scenarios"]
    forecast = case.tables["demand"][given.columns].to_numpy(dtype=float)
    values = given.to_numpy(dtype=float).reshape(len(probability), *forecast.shape)
    certain = ((values == forecast) | np.isnan(values)).all()
    kind = " assumed" if are_assumed(probability.index) else ""
    return f"{len(probability):,}{kind}, {odds}; demand is {'as forecast' if certain else 'uncertain'}"


def _notes(case: Contents, island: Integers, output: Floats) -> list[str]:
    units, buses, lines, loads = (
        case.table("generators"),
        case.table("buses").index,
        case.table("lines"),
        case.table("loads"),
    )
    traders = [device for device in case.devices() if isinstance(device, Trader)]
    sources = buses.isin([*units["bus"], *case.table("renewables")["bus"]])
    supplied = np.isin(
        island, island[np.concatenate([np.flatnonzero(sources), *(each.bus for each in traders)])]
    )
    has_demand = buses.isin(case.table("demand").columns if loads.empty else loads["bus"])
    by_period = cast(Units, case.devices()[0])
    capacity, least = by_period.p_max.clip(min=0).sum(axis=1), by_period.p_min.min(axis=0)
    short = case.table("demand").to_numpy().sum(axis=1) > sum(
        (each.sellable.sum(axis=1) for each in traders), capacity + output
    )
    found = {
        "no generator or renewable can reach the demand at bus": buses[has_demand & ~supplied],
        "demand is above all capacity plus expected renewable output in period": case.tables["demand"].index[
            short
        ],
        "shedding demand is cheaper than running generator": units.index[
            by_period.cost.max(axis=0) > case.setting("value_of_lost_load")
        ],
        **{
            f"a {ramp} below p_min allows no whole {change} of generator": units.index[units[ramp] < least]
            for ramp, change in (("startup_ramp", "start"), ("shutdown_ramp", "stop"))
        },
        "a capacity of 0 allows no flow (a blank is no limit) on line": lines.index[lines["capacity"] == 0],
    }
    return [f"{text} {listed(map(quoted, labels))}." for text, labels in found.items() if len(labels)]
