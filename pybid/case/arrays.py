"""From a labelled case to the plain arrays that engines work on."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from pybid.arrays import Floats, Integers
from pybid.case.case import Case
from pybid.case.schema import MAX_SCENARIO_VALUES
from pybid.errors import InputError
from pybid.market_data import Lines, MarketData, expected_output


def to_market_data(case: Case, cap: Floats | None = None) -> MarketData:
    """The case by position, in arrays that share nothing with it. Without `cap`, capacity is the cap."""
    buses, lines, renewables = case.buses.index, case.lines, case.renewables
    forecast, probability = case.demand, _array(case.scenarios["probability"])
    shape = (len(probability), len(forecast))
    _check_size(shape, len(buses) + len(renewables))
    spread = _spread(case.loads, forecast.columns, buses)
    demand = _by_bus(forecast, spread)
    if case._contents.tables["demand_scenarios"].empty:
        scenario_demand = np.broadcast_to(demand, (*shape, len(buses)))
    else:
        scenario_demand = _by_bus(case.demand_scenarios, spread).reshape(*shape, len(buses))
    capacity = _array(renewables["capacity"])
    output = _array(case.renewable_scenarios).reshape(*shape, len(renewables))
    return MarketData(
        lines=Lines(
            from_bus=_positions(buses, lines["from_bus"]),
            to_bus=_positions(buses, lines["to_bus"]),
            susceptance=case.base_mva / _array(lines["reactance"]),
            capacity=_array(lines["capacity"]),
            phase_shift=np.radians(_array(lines["phase_shift"])),
        ),
        devices=case._contents.devices(),
        demand=demand,
        scenario_demand=scenario_demand,
        scenario_output=output,
        probability=probability,
        mean_output=expected_output(probability, output, capacity),
        cap=np.tile(capacity, (len(forecast), 1)) if cap is None else cap,
        value_of_lost_load=case.value_of_lost_load,
        spill_cost=case.spill_cost,
        period_hours=case.period_hours,
    )


def _check_size(shape: tuple[int, int], width: int) -> None:
    size = max(shape[0], 1) * shape[1] * width
    if size > MAX_SCENARIO_VALUES:
        raise InputError(
            f"Scenarios x periods x (buses + renewables) is {size:,}, above the limit of "
            f"{MAX_SCENARIO_VALUES:,}. Select fewer periods or scenarios."
        )


def _array(values: "pd.Series[Any] | pd.DataFrame") -> Any:
    return np.array(values.to_numpy(), order="C")


def _positions(index: "pd.Index[str]", labels: Any) -> Integers:
    return index.get_indexer(labels).astype(np.int64)


def _spread(loads: pd.DataFrame, names: "pd.Index[str]", buses: "pd.Index[str]") -> Any:
    """The share of each load (column) at each bus (row)."""
    if loads.empty:
        loads = pd.DataFrame({"load": names, "bus": names, "share": 1.0})
    places = (_positions(buses, loads["bus"]), _positions(names, loads["load"]))
    return sparse.csr_array((loads["share"].to_numpy(), places), shape=(len(buses), len(names)))


def _by_bus(demand: pd.DataFrame, spread: Any) -> Floats:
    return np.ascontiguousarray((spread @ demand.to_numpy().T).T)
