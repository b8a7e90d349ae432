import pytest
from pytest import approx

import pybid
from pybid.case.supply_curve import supply_curve_prices
from tests.support.small import small_case

UNIT = {"p_max": 100, "cost": 10, "up_cost": 13, "down_cost": 9}
STEPS = {"generator": "g0", "output": [80, 50], "cost": [40, 20]}


@pytest.mark.parametrize(("real_time", "cost"), [(90, 500 + 600 + 400 + 30 * 3), (40, 400 + 20 * 1)])
def test_both_markets_pay_the_curve_at_the_real_output_plus_the_premiums(engine, real_time, cost):
    case = small_case([UNIT], {"a": [60]}, {"a": [real_time]}, cost_curves=STEPS)
    outcome = pybid.clear_markets(case, engine=engine)
    assert (outcome.day_ahead_cost, outcome.cost, outcome.day_ahead_prices.iloc[0, 0]) == approx(
        (700, cost, 20)
    )
    assert pybid.settle(outcome).costs[["energy", "redispatch"]].tolist() == approx([700, cost - 700])
    planned = pybid.stochastic_dispatch(case, engine=engine)
    assert (planned.day_ahead_cost, planned.cost) == approx((700, cost))


def test_a_step_begins_at_its_share_of_the_commitment(engine):
    # Each MW of the first step needs 1/50 of the unit at 1,000, and of the second 1/80: 30 against 26.25.
    # All of the unit gives 100 MW for 2,900.
    case = small_case([UNIT | {"no_load_cost": 1000}], {"a": [40]}, cost_curves=STEPS)
    outcome = pybid.clear_markets(case, engine=engine)
    assert (outcome.cost, outcome.day_ahead_commitment.iloc[0, 0]) == approx((40 * 26.25, 0.5))
    assert pybid.clear_markets(case, commitment="binary", engine=engine).cost == approx(1400)


def test_a_periods_cost_shifts_the_whole_curve(engine):
    dearer = [{"period": 1, "generator": "g0", "cost": 15}]
    case = small_case([UNIT], {"a": [60]}, cost_curves=STEPS, generator_periods=dearer)
    assert pybid.clear_markets(case, engine=engine).cost == approx(700 + 60 * 5)


def test_automatic_prices_follow_the_curve():
    assert supply_curve_prices(small_case([UNIT], {"a": [60]}, cost_curves=STEPS)).tolist() == [0, 10, 20, 45]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [15, 20]}, r"iloc\[0\], column cost: the cost falls from 20 to 15"),
        ({"cost": [15, 5]}, r"iloc\[1\], column cost: the cost falls from 10 to 5"),
        ({"output": [50, 50], "cost": [20, 20]}, r"iloc\[1\], column output: duplicate generator and output"),
    ],
)
def test_bad_curves(change, message):
    with pytest.raises(pybid.InputError, match=message):
        small_case([UNIT], {"a": [60]}, cost_curves=STEPS | change)
