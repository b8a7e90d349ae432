"""Puts a case's labels on an engine's arrays."""

from typing import Any

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.engines.protocol import COMMITMENT, OUTPUT, STARTS, RealTimeDispatch
from pybid.market_data import Floats
from pybid.methods.markets import Clearing


def outcome_fields(case: Case, clearing: Clearing, dispatches: list[RealTimeDispatch]) -> dict[str, Any]:
    """An `Outcome`'s costs and market tables."""
    generators, scenarios, periods = case.generators, case.scenarios, case.periods
    units, plants, buses, lines = generators.index, case.renewables.index, case.buses.index, case.lines.index
    startup_cost = generators["startup_cost"].to_numpy()
    scenario_periods = pd.MultiIndex.from_product([scenarios.index, periods])
    day_ahead, schedule = clearing.day_ahead, clearing.day_ahead.schedule

    def by_period(values: Floats, columns: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(values + 0.0, periods, columns)  # Adding 0 turns -0.0 into 0.0.

    def by_scenario(values: list[Floats], columns: pd.Index) -> pd.DataFrame:
        stacked = np.concatenate([np.zeros((0, len(columns))), *values])
        return pd.DataFrame(stacked + 0.0, scenario_periods, columns, copy=False)

    costs = clearing.balance.costs
    operations = [dispatch.operation for dispatch in dispatches]
    return {
        "case": case,
        "cost": clearing.cost,
        "day_ahead_cost": day_ahead.cost,
        "scenario_costs": scenarios.assign(real_time_cost=costs, cost=day_ahead.cost + costs),
        "day_ahead_output": by_period(schedule[OUTPUT], units),
        "day_ahead_commitment": by_period(schedule[COMMITMENT], units),
        "day_ahead_startup_cost": by_period(startup_cost * schedule[STARTS], units),
        "day_ahead_renewables": by_period(np.maximum(day_ahead.accepted, 0).sum(axis=2), plants),
        "day_ahead_prices": by_period(day_ahead.prices, buses),
        "day_ahead_flows": by_period(day_ahead.flows, lines),
        "day_ahead_shedding": by_period(day_ahead.shed, buses),
        "real_time_output": by_scenario([operation[OUTPUT] for operation in operations], units),
        "real_time_commitment": by_scenario([operation[COMMITMENT] for operation in operations], units),
        "real_time_startup_cost": by_scenario(
            [startup_cost * (operation[STARTS] - schedule[STARTS]) for operation in operations], units
        ),
        "real_time_renewables": by_scenario([dispatch.delivered for dispatch in dispatches], plants),
        "real_time_prices": by_scenario([dispatch.prices for dispatch in dispatches], buses),
        "real_time_flows": by_scenario([dispatch.flows for dispatch in dispatches], lines),
        "real_time_shedding": by_scenario([dispatch.shed for dispatch in dispatches], buses),
        "real_time_spill": by_scenario([dispatch.spill for dispatch in dispatches], buses),
    }
