"""What an imported case cannot serve, which shows the effect of what was dropped."""

from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Floats, Integers
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.summary import islands
from pybid.devices.device import by_owner
from pybid.devices.storage import Storage
from pybid.importers.report import Report


def report_shortfalls(case: Case, report: Report, without: str) -> None:
    """Demand that will go unserved whatever the lines can carry. `without` names what was dropped."""
    data, island = to_market_data(case), islands(case._contents, joined=True)

    def by_island(values: Floats, buses: Integers) -> Any:
        return by_owner(values, island[buses], int(island.max()) + 1)

    supply = by_island(data.units.p_max.clip(min=0), data.units.bus)
    supply = supply + by_island(data.mean_output, data.renewables.bus)
    stored = np.zeros(supply.shape)
    for stores in data.devices:
        if isinstance(stores, Storage):
            # One with no energy of its own can only move what others supply.
            filled = stores.inflow.any(axis=0) | (stores.initial_energy > 0) & ~stores.cyclic
            supply = supply + by_island(stores.sellable * filled, stores.bus)
            stored = by_island(stores.sellable * ~filled, stores.bus)
    buses = np.arange(len(island))
    short = (by_island(data.demand, buses) - supply - stored).clip(min=0)
    unsupplied = ~supply.any(axis=0) & ~by_island(data.demand.clip(max=0), buses).any(axis=0)
    energy = pd.Series(data.period_hours * data.demand.sum(axis=0), case.buses.index)
    cut_off = energy[unsupplied[island] & (energy > 0)]
    report.add(
        "dropped",
        f"Without {without}, {cut_off.sum():,.6g} MWh of demand has no supply, and is lost load. By bus",
        cut_off,
    )
    lacking = pd.Series(short[:, ~unsupplied].sum(axis=1), case.periods)
    report.add(
        "dropped",
        f"Without {without}, demand is above the capacity that can reach it by "
        f"{data.period_hours * lacking.sum():,.6g} MWh, which is lost load. By period (MW)",
        lacking[lacking > 1e-6],
    )
