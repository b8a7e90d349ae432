import numpy as np
import pytest
from pytest import approx

import pybid
from tests.support.small import small_case

COAL = {"p_min": 40, "p_max": 100, "cost": 10, "fast_start": False}
GAS = {"p_max": 200, "cost": 50}
OFF, ON = {"initial_output": 0, "initial_commitment": 0}, {"initial_output": 100, "initial_commitment": 1}


def coal_output(engine, coal, demand, **more):
    case = small_case([COAL | coal, GAS], {"a": demand}, **more)
    return pybid.clear_markets(case, commitment="binary", engine=engine).day_ahead_output["g0"].tolist()


@pytest.mark.parametrize(
    ("coal", "demand", "output"),
    [
        ({"ramp_up": 20, **OFF}, [100, 100], [40, 60]),
        ({"ramp_up": 20, "initial_output": 0}, [100, 100], [40, 60]),
        ({"ramp_up": 20, "startup_ramp": 70, **OFF}, [100, 100], [70, 90]),
        ({"startup_ramp": 50, **OFF}, [100, 100], [50, 100]),
        ({"ramp_up": 20, "startup_ramp": np.inf, **OFF}, [100, 100], [100, 100]),
        ({"ramp_down": 30}, [100, 100, 0], [70, 40, 0]),
        ({"ramp_down": 30, "initial_output": 40}, [0], [0]),
        ({"shutdown_ramp": 60}, [100, 100, 0], [100, 60, 0]),
        ({"min_up": 2.5, **OFF}, [100, 100, 0, 100], [0, 0, 0, 100]),
        ({"min_up": 2, **OFF}, [100, 100, 0, 100], [100, 100, 0, 100]),
        ({"min_down": 2}, [100, 0, 90, 100], [100, 0, 0, 100]),
        ({"min_down": 3, "initial_hours": 1, **OFF}, [100, 100, 100], [0, 0, 100]),
        ({"min_up": 3, "initial_hours": 1, "cost": 90, **ON}, [100, 100, 100], [40, 40, 0]),
        ({"shutdown_cost": 4001}, [100, 0], [0, 0]),
        ({"shutdown_cost": 3999}, [100, 0], [100, 0]),
    ],
)
def test_whole_units_by_hand(engine, coal, demand, output):
    assert coal_output(engine, coal, demand) == approx(output)


def test_a_limit_on_output_before_a_stop_does_not_hold_back_a_pump(engine):
    pump = {"p_min": -50, "p_max": -20, "cost": 100, "shutdown_ramp": 60, **OFF}
    assert coal_output(engine, pump, [10, 10]) == approx([-50, -50])


def test_an_outage_that_a_ramp_cannot_reach_blames_the_ramp():
    outage = [{"period": 2, "generator": "g0", "p_min": 0, "p_max": 0}]
    unit = COAL | {"ramp_down": 20, "must_run": True}
    with pytest.raises(pybid.InfeasibleError, match="needs 20 MW more than its ramp_down") as raised:
        pybid.clear_markets(small_case([unit, GAS], {"a": [100] * 2}, generator_periods=outage))
    assert "min_down" not in str(raised.value)


def test_minimum_times_are_in_hours(engine):
    coal = {"min_down": 1, "initial_hours": 0, **OFF}
    assert coal_output(engine, coal, [100] * 3, period_hours=0.5) == approx([0, 0, 100])


def test_a_real_time_start_brings_its_minimum_time_and_its_stop(engine):
    # One hour's need keeps the unit on for two, at 40 MW in place of coal's, and then it stops.
    peaker = {"p_min": 40, "p_max": 40, "cost": 50, "min_up": 2, "startup_cost": 7, "shutdown_cost": 3, **OFF}
    case = small_case([COAL, peaker], {"a": [100] * 3}, {"a": [140, 100, 100]})
    outcome = pybid.clear_markets(case, engine=engine)
    assert outcome.real_time_cost == approx(2 * 40 * 50 - 40 * 10 + 7 + 3)
    assert outcome.real_time_shutdown_cost["g1"].tolist() == approx([0, 0, 3])
    assert pybid.settle(outcome).costs["shutdown"] == approx(3)


def test_real_time_may_bridge_a_scheduled_stop_but_gets_no_refund(engine):
    unit = COAL | {"fast_start": True, "min_up": 2, "startup_cost": 7, "shutdown_cost": 3}
    outcome = pybid.clear_markets(small_case([unit], {"a": [100, 0, 100]}, {"a": [100] * 3}), engine=engine)
    assert (outcome.day_ahead_cost, outcome.real_time_cost) == approx((2010, 1000))


def test_limits_and_costs_by_period_and_their_premiums(engine):
    changes = {"period": [1, 2], "generator": "g0", "p_max": [60, None], "cost": [None, 30]}
    case = small_case(
        [COAL | {"up_cost": 15}, GAS], {"a": [80, 80]}, {"a": [80, 90]}, generator_periods=changes
    )
    outcome = pybid.clear_markets(case, engine=engine)
    assert (outcome.day_ahead_cost, outcome.real_time_cost) == approx((600 + 1000 + 80 * 30, 10 * 35))
    assert case.select(slice(1, 2)).generator_periods["cost"].tolist() == [30]


def test_only_a_new_column_that_says_something_makes_format_2(tmp_path):
    for number, more in enumerate(({"min_up": 0}, {"startup_ramp": np.inf}), start=1):
        case = small_case([COAL | more], {"a": [50]})
        case.write(tmp_path / str(number))
        assert (tmp_path / str(number) / "market.toml").read_text() == f"format = {number}\n"
        assert pybid.read_case(tmp_path / str(number)) == case


def test_a_spare_column_of_the_first_format_still_opens_with_a_hint():
    with pytest.warns(pybid.PybidWarning, match="min_up_time: not used. Did you mean 'min_up'"):
        assert small_case([COAL | {"min_up_time": 4}], {"a": [50]}).generators["min_up"].item() == 0


@pytest.mark.parametrize(
    ("unit", "rows", "message"),
    [
        ({"initial_hours": 2}, [], "column initial_hours: does not say whether the unit was on or off"),
        ({}, [(1, "g0", 30)], "column p_max: p_min 40 is above p_max 30 in this period"),
        ({}, [(7, "g0", 50)], "column period: unknown period '7'"),
        ({}, [(1, "g7", 50)], "column generator: unknown generator 'g7'"),
        ({}, [(1, "g0", 50), (1, "g0", 60)], "duplicate period and generator"),
    ],
)
def test_bad_input(unit, rows, message):
    table = [dict(zip(("period", "generator", "p_max"), row, strict=True)) for row in rows] or None
    with pytest.raises(pybid.InputError, match=message):
        small_case([COAL | unit], {"a": [50]}, generator_periods=table)
