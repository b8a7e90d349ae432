"""All devices at once, on seeded grids: both markets against the independent model, and their accounts."""

import numpy as np
import pytest
from pytest import approx

import pybid
from pybid.api.given_bids import read_offers
from pybid.case.arrays import to_market_data
from pybid.engines.choice import choose_engine
from pybid.methods.control import Control
from pybid.methods.floor import merit_order_bound
from pybid.methods.markets import Markets
from tests.support import paper_model
from tests.support.balances import assert_balanced
from tests.support.device_grids import device_case, seeds
from tests.support.trader_grids import random_curves
from tests.support.validator import violations


@pytest.mark.parametrize("commitment", ["relaxed", "binary"])
@pytest.mark.parametrize("seed", seeds(0, 3, 14))
def test_clearing_equals_the_independent_model_and_the_money_balances(engine, seed, commitment):
    case = device_case(seed)
    outcome = pybid.myopic_dispatch(case, price=3 * (seed % 5), commitment=commitment, engine=engine)
    expected = paper_model.cleared_cost(case, outcome.bids.to_numpy(), whole=commitment == "binary")
    assert outcome.cost == approx(expected, rel=1e-6)
    assert violations(outcome) == []
    assert_balanced(outcome)


@pytest.mark.parametrize("commitment", ["relaxed", "binary"])
@pytest.mark.parametrize("seed", seeds(7))
def test_so_does_clearing_on_the_curves_of_stores_and_flexible_loads(engine, seed, commitment):
    case = device_case(seed, traders=True, periods=3)
    left_to_the_market = np.random.default_rng(seed).choice(["battery", "reservoir", "tank", "shift"], 2)
    curves = random_curves(case, seed, left_to_the_market)
    outcome = pybid.clear_markets(case, **curves, commitment=commitment, engine=engine)
    expected = paper_model.cleared_cost(case, outcome.bids.to_numpy(), commitment == "binary", **curves)
    assert outcome.cost == approx(expected, rel=1e-6)
    assert violations(outcome) == []
    assert_balanced(outcome)


@pytest.mark.parametrize("seed", seeds(7))
def test_stochastic_dispatch_equals_the_independent_model(engine, seed):
    case = device_case(seed, traders=True)
    expected = paper_model.stochastic_cost(case)
    for decompose in (True, False):
        outcome = pybid.stochastic_dispatch(case, decompose=decompose, engine=engine)
        assert (outcome.cost, pybid.settle(outcome).costs.sum()) == approx((expected, expected), rel=1e-6)
        assert violations(outcome) == []


@pytest.mark.parametrize("seed", seeds(2, 3))
def test_the_merit_order_bound_holds_where_it_is_nearly_tight(seed):
    # With no line limit, ramp or reserve to widen the gap, a device that earns would break a careless bound.
    case = device_case(seed, traders=seed % 2, periods=1, scenarios=1)
    units = case.generators[["bus", "p_min", "p_max", "cost", "no_load_cost", "must_run"]]
    loose = case.replace(
        lines=case.lines.assign(capacity=np.inf),
        generators=units,
        links=case.links.assign(cost=case.links["cost"] - 10),
        **dict.fromkeys(("reserves", "reserve_requirements", "reserve_providers", "cost_curves")),
    )
    for each in (case, loose):
        assert merit_order_bound(to_market_data(each)) <= paper_model.stochastic_cost(each) + 1e-6


@pytest.mark.parametrize("seed", seeds(0, 3))
def test_the_bid_slope_agrees_with_finite_differences(engine, seed):
    data, random = to_market_data(device_case(seed)), np.random.default_rng(seed)
    bids = data.mean_output[:, :, None] * random.uniform(0.3, 1, (4, 2, 1))
    live = Markets(data, data.levers.prices(np.full(bids.shape, -3.0)), choose_engine(engine), Control())

    def clear(plants):
        return live.clear(data.levers.offers(plants))

    slope = live.bid_slope(clear(bids))[:, data.levers.plants]
    steps = 1e-4 * np.eye(bids.size).reshape(-1, *bids.shape)
    differences = [(clear(bids + step).cost - clear(bids - step).cost) / 2e-4 for step in steps]
    assert slope.ravel() == approx(differences, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(1))
def test_so_does_the_slope_in_the_devices_curves_and_the_requirements(engine, seed):
    case, random = device_case(seed, traders=True, periods=3), np.random.default_rng(seed)
    data = to_market_data(case)
    offers = read_offers(case, data, None, random_curves(case, seed))
    live, bids = Markets(data, offers.prices, choose_engine(engine), Control()), offers.quantities
    slope = live.bid_slope(live.clear(bids))
    for step in 1e-4 * random.normal(size=(4, *bids.shape)) * (bids > 1e-2):
        difference = (live.clear(bids + step).cost - live.clear(bids - step).cost) / 2
        assert (slope * step).sum() == approx(difference, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(1, 34))
def test_a_reserves_price_is_the_cost_of_requiring_more(engine, seed):
    case = device_case(seed, traders=seed % 2, periods=2)
    outcome = pybid.myopic_dispatch(case, engine=engine)
    more = np.random.default_rng(seed).uniform(0, 1e-3, case.reserve_requirements.shape)
    raised = case.replace(reserve_requirements=case.reserve_requirements + more)
    before, after = (
        paper_model.day_ahead_objective(each, outcome.bids.to_numpy()) for each in (case, raised)
    )
    assert case.period_hours * (outcome.day_ahead_reserve_prices.to_numpy() * more).sum() == approx(
        after - before, rel=1e-5
    )
