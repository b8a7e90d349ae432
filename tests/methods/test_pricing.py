"""Prices that are not unique follow one rule."""

import numpy as np
import pytest
from pytest import approx

import pybid
from tests.support import paper_model
from tests.support.device_grids import device_case
from tests.support.grids import random_case
from tests.support.small import one_bid, small_case, windy_case

MARKETS = [{}, {"commitment": "binary"}, {"real_time_lookahead": 0}]


def test_the_day_ahead_price_is_that_of_the_next_unit(engine):
    """At 30 MW of wind the cheap unit is just full, so any price from 10 to 30 would clear."""
    outcome = pybid.clear_markets(windy_case(), one_bid(30), engine=engine)
    assert outcome.day_ahead_prices.to_numpy().item() == approx(30)


def test_it_is_that_of_the_last_unit_if_there_is_no_next(engine):
    whole = pybid.clear_markets(windy_case(no_load_cost=1), one_bid(30), commitment="binary", engine=engine)
    full = pybid.clear_markets(windy_case(p_max=10), one_bid(20), engine=engine)
    assert [each.day_ahead_prices.to_numpy().item() for each in (whole, full)] == approx([10, 30])


@pytest.mark.parametrize("market", MARKETS)
def test_a_scenario_that_just_avoids_shedding_is_priced_at_the_last_unit(engine, market):
    outcome = pybid.clear_markets(windy_case(up_limit=5), one_bid(25), engine=engine, **market)
    assert outcome.real_time_prices["a"].tolist() == approx([50, 0])
    assert outcome.real_time_shedding.to_numpy() == approx(0)
    assert outcome.cost == approx(1150 + 5 * 50 / 2 - 5 * 20 / 2)


def test_a_scenario_that_needs_no_move_is_priced_at_the_saving_from_one_less(engine):
    outcome = pybid.clear_markets(windy_case(), one_bid(20), engine=engine)
    assert outcome.real_time_prices.loc["low", "a"].item() == approx(20)


def test_a_reserve_that_just_fits_is_priced_at_one_more_megawatt(engine):
    """The cheap unit has just the 10 MW of room. One more would move a MW of energy to the dear one."""
    case = small_case(
        [{"p_max": 100, "cost": 10}, {"p_max": 100, "cost": 30}],
        {"a": [90]},
        reserves=[{"reserve": "spin"}],
        reserve_requirements={"period": [1], "spin": 10},
        reserve_providers=[{"reserve": "spin", "provider": "g0"}],
    )
    outcome = pybid.clear_markets(case, engine=engine)
    assert outcome.day_ahead_reserve_prices.to_numpy().item() == approx(20)
    assert outcome.day_ahead_prices.to_numpy().item() == approx(30)


@pytest.mark.parametrize("seed", range(2))
def test_optimised_bids_have_the_same_prices_from_any_start_and_engine(engine, seed):
    case = device_case(seed, traders=True) if seed % 2 else random_case(seed)
    result = pybid.optimize_bids(case, evenness=0)
    again = pybid.clear_markets(case, result, engine=engine)
    for name in ("renewables", "generators"):
        first, second = (getattr(pybid.settle(each), name)["profit"].to_numpy() for each in (result, again))
        assert second == approx(first, abs=1e-3)
    assert again.day_ahead_prices.to_numpy() == approx(result.day_ahead_prices.to_numpy(), abs=1e-5)
    assert again.real_time_prices.to_numpy() == approx(result.real_time_prices.to_numpy(), abs=1e-5)


@pytest.mark.parametrize("seed", range(2))
def test_no_price_at_optimised_bids_is_above_the_cost_of_more_or_below_the_saving_from_less(seed):
    case = random_case(seed, periods=1)
    result, step = pybid.optimize_bids(case, evenness=0), 1e-2

    def objective(change):
        return paper_model.day_ahead_objective(
            case.replace(demand=case.demand + change), result.bids.to_numpy()
        )

    prices = case.period_hours * result.day_ahead_prices[case.demand.columns].to_numpy()
    for bus, change in enumerate(step * np.eye(prices.shape[1])):
        less, more = (objective(0) - objective(-change)) / step, (objective(change) - objective(0)) / step
        assert less - 1e-3 <= prices[0, bus] <= more + 1e-3
