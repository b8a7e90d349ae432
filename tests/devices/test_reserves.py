import pytest
from pytest import approx

import pybid
from tests.support.small import small_case

UNITS = [{"p_max": 100, "cost": 10, "ramp_up": 180}, {"p_max": 100, "cost": 50, "ramp_up": 60}]


def with_reserve(required, reserve=(), units=UNITS, **more):
    tables = {
        "reserves": [{"reserve": "spin", **dict(reserve)}],
        "reserve_requirements": {"period": [1], "spin": [required]},
    }
    return small_case(units, {"a": [120]}, {"a": [120]}, **(tables | more))


def test_a_reserve_costs_the_energy_that_it_displaces_until_real_time_releases_it(engine):
    # The dear unit can ramp 10 MW in time, so the cheap one holds back 15.
    outcome = pybid.clear_markets(with_reserve(25), engine=engine)
    assert outcome.day_ahead_reserves["spin"].iloc[0].tolist() == approx([15, 10])
    assert (outcome.day_ahead_cost, outcome.cost) == approx((85 * 10 + 35 * 50, 100 * 10 + 20 * 50))
    assert outcome.day_ahead_reserve_prices.loc["1", "spin"] == approx(40)
    payments = pybid.settle(outcome).payments
    assert payments[["day_ahead_load", "day_ahead_generators"]].tolist() == approx([120 * 50 + 25 * 40] * 2)


def test_what_is_lacking_is_charged_and_sets_the_price(engine):
    outcome = pybid.clear_markets(with_reserve(50, {"shortage_cost": 70}, period_hours=0.5), engine=engine)
    assert outcome.day_ahead_reserve_shortage.iloc[0, 0] == approx(10)
    assert outcome.day_ahead_reserve_prices.iloc[0, 0] == approx(70)
    assert pybid.settle(outcome).costs["reserve_shortage"] == approx(0.5 * 10 * 70)


def test_a_reserve_that_is_wholly_lacking_is_priced_at_its_own_shortage_cost(engine):
    reserves = {"reserve": ["cheap", "dear"], "shortage_cost": [30, 500]}
    required = {"period": [1], "cheap": [5], "dear": [5]}
    case = small_case(UNITS, {"a": [300]}, reserves=reserves, reserve_requirements=required)
    assert pybid.clear_markets(case, engine=engine).day_ahead_reserve_prices.iloc[0].tolist() == approx(
        [30, 500]
    )


def test_only_listed_providers_hold_a_downward_reserve_at_their_cost(engine):
    providers = [{"reserve": "spin", "provider": "g1", "cost": 3}]
    outcome = pybid.clear_markets(
        with_reserve(30, {"direction": "Down"}, reserve_providers=providers), engine=engine
    )
    assert outcome.day_ahead_cost == approx(90 * 10 + 30 * 50 + 30 * 3)
    assert outcome.day_ahead_reserve_prices.iloc[0, 0] == approx(43)


def test_holdings_are_saved_and_read_back(tmp_path):
    outcome = pybid.clear_markets(with_reserve(25))
    outcome.write(tmp_path)
    assert "period,spin: g0,spin: g1" in (tmp_path / "day_ahead_reserves.csv").read_text()
    assert pybid.read_result(tmp_path).day_ahead_reserves.equals(outcome.day_ahead_reserves)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"reserve": {"direction": "both"}}, "column direction: 'both' is not up or down"),
        ({"reserve_providers": [{"reserve": "spin", "provider": "g7"}]}, "provider: unknown provider 'g7'"),
        ({"reserve_requirements": None}, "reserve_requirements: is missing or empty"),
        (
            {"reserve_requirements": {"period": [1], "spun": [1]}},
            "unknown reserve 'spun'.*Did you mean 'spin'",
        ),
        ({"reserve_requirements": {"period": [1], "spin": [-1]}}, "column spin: -1 is out of range"),
        ({"reserves": None}, "unknown reserve 'spin'"),
    ],
)
def test_bad_reserves(more, message):
    with pytest.raises(pybid.InputError, match=message):
        with_reserve(25, **more)
