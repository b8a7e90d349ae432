"""PyPSA's storage units and stores as storage.

A case's store has the same power and cost in every period, and pays only for what it gives. One that needs
more gets a bus of its own, and a link from there has its limits, set points and costs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pybid.importers.assembly import ROW
from pybid.importers.pypsa.components import Components, tiled, varies
from pybid.importers.pypsa.elements import Elements
from pybid.importers.pypsa.levels import read_levels
from pybid.importers.pypsa.links import Flows, as_links


class Storage(NamedTuple):
    stores: Elements
    buses: "pd.Index[str]"  # Their own.
    links: Elements
    carriers: Elements  # The units that carry those links' fixed flows.


def read_storage(units: Components, stores: Components, ceiling: float) -> list[Storage]:
    """One for each kind that the network has. `ceiling` stands for an infinite power."""
    most_energy, found = ceiling * units.hours * len(units.periods), []
    if len(units.names):
        found.append(_connect(units, *_storage_units(units, ceiling, most_energy), list(units.names)))
    if len(stores.names):
        names = [f"store {name}" if name in units.names else name for name in stores.names]
        found.append(_connect(stores, *_stores(stores, most_energy), names))
    return found


def _storage_units(units: Components, ceiling: float, most_energy: float) -> tuple[Elements, Flows]:
    report, size, sign = units.report, units.size("p_nom", ceiling), _sign(units)
    energy = (size * units.mean("max_hours")).fillna(0)
    note = f"An infinite max_hours of storage units became {most_energy:,.6g} MWh"
    report.add("converted", note, units.names[np.isinf(energy)])
    full = tiled(energy.replace(np.inf, most_energy), units.periods)
    levels = read_levels(units, 0 * full, full, units.series("inflow"))
    charging, taken = _side(units, "efficiency_store", 0 - units.series("p_min_pu") * size * sign)
    discharging, given = _side(units, "efficiency_dispatch", units.series("p_max_pu") * size * sign)
    cost = units.series("marginal_cost") / sign
    table = levels.table.assign(
        discharge_max=given.max(),
        charge_max=taken.max(),
        charge_efficiency=charging,
        discharge_efficiency=discharging,
        cost=cost.min(),
    )
    gains = (charging * discharging < 1) | (cost.min() < 0)
    report.add(
        "converted",
        "Storage units share each period between charging and discharging. PyPSA lets them do both in full, "
        "which costs less if it pays to waste power",
        units.names[gains & (given.max() > 0) & (taken.max() > 0)],
    )
    return replace(levels, table=table), Flows(0 - taken, given, cost - cost.min(), 0 * cost)


def _side(units: Components, name: str, power: pd.DataFrame) -> "tuple[pd.Series[float], pd.DataFrame]":
    """An efficiency and its power. A reservoir often has an efficiency of 0 for the pump that it lacks."""
    used = (power > 0).any()
    efficiency = units.constant(name, used)
    working = efficiency > 0
    note = f"Power of storage units whose {name} is not above 0, so they do not run that way (MW)"
    units.report.add("dropped", note, power.max()[used & ~working])
    note = f"{name} of storage units is above 1, and became 1"
    units.report.add("converted", note, efficiency[used & (efficiency > 1)])
    return efficiency.where(working, 1.0).clip(upper=1), power * working


def _stores(stores: Components, most_energy: float) -> tuple[Elements, Flows]:
    """A store has no limit on its power, and earns its marginal cost on what it takes."""
    size, cost = stores.size("e_nom", most_energy), stores.series("marginal_cost") / _sign(stores)
    levels = read_levels(stores, stores.series("e_min_pu") * size, stores.series("e_max_pu") * size, 0 * cost)
    table = levels.table.assign(discharge_max=np.inf, cost=0.0)
    # Over a cycle without losses, it earns just what it pays.
    cost *= ~(table["cyclic"] & (table["standing_loss"] == 0) & ~varies(cost))
    most = tiled(table["energy_max"] / stores.hours + levels.by_period["inflow"].max(), stores.periods)
    return replace(levels, table=table), Flows(0 - most, most, cost, cost)


def _sign(stores: Components) -> "pd.Series[float]":
    """What turns its power into the bus's. One that is not above 0 is dropped later."""
    return stores.mean("sign").abs().replace(0, 1)


def _connect(source: Components, stores: Elements, flows: Flows, names: list[str]) -> Storage:
    report, title, bus = source.report, source.title, source.static["bus"]
    usable, set_points = source.mean("sign") > 0, source.series("p_set") * _sign(source)
    note = f"The {title} whose sign is not above 0, so they give and take nothing"
    report.add("dropped", note, source.names[~usable])
    special = varies(flows.low) | varies(flows.high) | ((flows.cost != 0) | set_points.notna()).any()
    linked = source.names[usable & special]
    report.add(
        "converted",
        f"The {title} with set points, limits or costs by snapshot, or a cost on what they take, are at a "
        "bus of their own, 'NAME (storage)'. A link of that name has those",
        linked,
    )
    named = pd.Series(names, source.names)
    own = named[linked] + " (storage)"
    flows = flows._replace(low=set_points.fillna(flows.low), high=set_points.fillna(flows.high))
    flows = Flows(*(each[linked].rename(columns=own.to_dict()) for each in flows))
    start, end = own.set_axis(own.to_numpy()), bus[linked].set_axis(own.to_numpy())
    table = stores.table.assign(bus=own.reindex(source.names).fillna(bus), **{ROW: source.names})
    return Storage(
        replace(stores, table=table).select(source.names[usable]).renamed(named[usable]),
        start.index,
        *as_links(start, end, flows, 0 * flows.cost + 1, report),
    )
