"""The seeded cases and the validator would notice a device that did nothing."""

from dataclasses import replace

import pytest

import pybid
from tests.support.device_grids import device_case
from tests.support.validator import violations


@pytest.mark.parametrize(
    ("seed", "columns", "tables", "rules"),
    [
        (0, ["min_down"], ["generator_periods"], ["min_down", "p_max"]),
        (0, ["shutdown_ramp"], ["cost_curves"], ["ramp", "day-ahead cost"]),
        (2, ["startup_ramp"], ["link_periods"], ["ramp", "a link's"]),
        (3, ["min_up", "shutdown_cost"], [], ["min_up", "shut-down cost"]),
    ],
)
def test_an_outcome_that_ignores_part_of_its_case_is_caught(seed, columns, tables, rules):
    case = device_case(seed)
    simpler = case.replace(generators=case.generators.drop(columns=columns), **dict.fromkeys(tables))
    found = violations(replace(pybid.myopic_dispatch(simpler, commitment="binary"), case=case))
    assert [rule for rule in rules if rule not in " ".join(found)] == []


def test_reserves_that_are_too_few_or_too_many_are_caught():
    outcome = pybid.myopic_dispatch(device_case(0))
    for factor, rule in ((0.5, "spin: requirement"), (9, "no room for the upward"), (9, "ramp of")):
        tables = outcome.device_tables | {"day_ahead_reserves": factor * outcome.day_ahead_reserves}
        assert rule in " ".join(violations(replace(outcome, device_tables=tables)))


@pytest.mark.parametrize(
    ("table", "columns", "rules"),
    [
        ("storage", ["standing_loss", "up_limit", "down_limit"], ["level of tank", "_limit of"]),
        ("storage", ["cost", "energy_min"], ["day-ahead cost", "energy limits"]),
        ("flexible_loads", ["payback", "energy_max"], ["payback of shift", "energy_max of shave"]),
    ],
)
def test_so_is_one_that_ignores_part_of_a_store_or_a_flexible_load(table, columns, rules):
    case = device_case(4, traders=True, periods=3, scenarios=1)
    simpler = case.replace(**{table: getattr(case, table).drop(columns=columns)})
    found = violations(replace(pybid.myopic_dispatch(simpler), case=case))
    assert [rule for rule in rules if rule not in " ".join(found)] == []
