"""What one day of a run hands to the next, and what it is charged for."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.case.device_bids import Offers
from pybid.devices.device import Values
from pybid.devices.levers import FIRM
from pybid.devices.storage import Storage
from pybid.market_data import MarketData
from pybid.results.outcome import Outcome
from pybid.results.tables import MARKET_TABLES, result_arrays

State = dict[str, dict[str, Any]]
"""Plain JSON: by kind of device, its arrays as lists. It is empty before a run's first day."""

LAST_RESORT = 2 * FIRM  # Times the value of lost load: dearer than giving up a firm sale.


def continued(data: MarketData, state: State, periods: int) -> MarketData:
    """As a day of a run, whose own periods are these first ones."""
    return data.changed(lambda device: device.continued(_arrays(state, device.name()), periods))


def states_left(data: MarketData, before: State, outcome: Outcome) -> dict[str, State]:
    """The state after the outcome's periods: as the day-ahead market planned it, and as it really was."""
    early, late = result_arrays(outcome)
    real = {name: values[0] for name, values in late.items()}
    return {"planned": _state(data, before, early), "real": _state(data, before, real)}


def allow_refilling(offers: Offers, data: MarketData) -> None:
    """A store that is emptier than its bidder thought may buy what its own limits demand, and no more."""
    if (places := data.levers.layout.slices).get("storage_charge") is None:
        return
    lever, offered = places["storage_charge"], offers.quantities.sum(axis=2)
    spare = data.levers.cap[:, lever] - offered[:, lever] - offered[:, places["unlisted_storage_charge"]]
    if (spare > 0).any():
        more = ((0, 0), (0, 0), (0, 1))
        offers.prices, offers.quantities = (
            np.pad(offers.prices, more, "edge"),
            np.pad(offers.quantities, more),
        )
        offers.prices[:, lever, -1] = LAST_RESORT * data.value_of_lost_load
        offers.quantities[:, lever, -1] = np.maximum(spare, 0)


def energy_drawn(data: MarketData, outcome: Outcome) -> float:
    """How many MWh fewer the stores can give after the outcome's periods than before."""
    levels = outcome.real_time_stored_energy.to_numpy()[-1]
    stores = (each for each in data.devices if isinstance(each, Storage))
    return float(sum(each.discharge_efficiency @ (each.initial_energy - levels) for each in stores))


def own_periods(outcome: Outcome, data: MarketData, own: Case) -> Outcome:
    """The outcome of one scenario, without the periods past midnight, which the next day clears again."""
    count = len(own.periods)
    if count == data.period_count:
        return outcome

    def energy(table: pd.DataFrame) -> float:
        return data.period_hours * float(table.to_numpy()[:count].sum())

    amounts = [amount for _, amount in data.costs(*result_arrays(outcome))]
    early = float(sum(amount.day_ahead[:count].sum() for amount in amounts))
    late = float(sum(amount.real_time[0, :count].sum() for amount in amounts))
    late += data.value_of_lost_load * energy(outcome.real_time_shedding)
    cost = early + late + data.spill_cost * energy(outcome.real_time_spill)
    early += data.value_of_lost_load * energy(outcome.day_ahead_shedding)
    names = MARKET_TABLES.keys() & {item.name for item in fields(outcome)}
    return replace(
        outcome,
        case=own,
        cost=cost,
        day_ahead_cost=early,
        scenario_costs=outcome.scenario_costs.assign(real_time_cost=cost - early, cost=cost),
        device_tables={name: table.iloc[:count] for name, table in outcome.device_tables.items()},
        **{name: getattr(outcome, name).iloc[:count] for name in names},
    )


def _state(data: MarketData, before: State, results: Values) -> State:
    states = {each.name(): each.state(_arrays(before, each.name()), results) for each in data.devices}
    return {kind: {name: each.tolist() for name, each in own.items()} for kind, own in states.items() if own}


def _arrays(state: State, kind: str) -> Values:
    return {name: np.array(values, dtype=float) for name, values in state.get(kind, {}).items()}
