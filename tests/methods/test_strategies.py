"""The paths that large cases take, run on small ones by lowering the sizes that select them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pybid
from pybid.case.arrays import to_market_data
from pybid.engines.reference.engine import ReferenceEngine
from pybid.methods import markets, strategies
from pybid.methods.control import Control
from pybid.methods.floor import merit_order_bound
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.validator import violations


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("exceeded", [["SMALL"], ["SMALL", "MODERATE"], ["SMALL", "MODERATE", "LARGE"]])
def test_every_size_of_search_is_sound_and_saves(monkeypatch, engine, seed, exceeded):
    case = random_case(seed, periods=4, odd=seed == 1)
    best = pybid.optimize_bids(case)
    for size in exceeded:
        monkeypatch.setattr(strategies, size, 0)
    monkeypatch.setattr(markets, "MOST_LIVE", 0)
    monkeypatch.setattr(markets, "MOST_GROUPS", 2)
    result = pybid.optimize_bids(case, engine=engine)
    assert violations(result) == []
    assert result.cost == approx(paper_model.cleared_cost(case, result.bids.to_numpy()), rel=1e-6)
    assert 0.98 * best.lower_bound <= result.lower_bound <= best.lower_bound * (1 + 1e-6)
    assert result.saving >= 0.7 * best.saving


@pytest.mark.parametrize("seed", range(10))
def test_the_merit_order_bound_is_a_bound(seed):
    case = random_case(seed, odd=seed % 2 == 1)
    if seed > 5:
        units = case.generators
        case = case.replace(
            generators=units.assign(up_cost=0.9 * units["cost"], down_cost=0.5 * units["cost"])
        )
    assert merit_order_bound(to_market_data(case)) <= paper_model.stochastic_cost(case)


def test_the_merit_order_bound_is_perfect_foresight_on_a_plain_case():
    expected = 0.6 * (500 + 70 * 30) + 0.4 * (500 + 110 * 30)
    assert merit_order_bound(to_market_data(pybid.example("two-bus"))) == approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_the_bid_slope_agrees_with_finite_differences(seed):
    data = to_market_data(random_case(seed, odd=seed % 2 == 1))
    bids = data.mean_output[:, :, None] * np.random.default_rng(seed).uniform(0.3, 1, (3, 2, 1))
    live = markets.Markets(data, np.full(bids.shape, 3.0), ReferenceEngine, Control())
    clearing = live.clear(bids)
    slope = live.bid_slope(clearing)
    steps = 1e-4 * np.eye(bids.size).reshape(-1, *bids.shape)
    differences = [(live.clear(bids + step).cost - live.clear(bids - step).cost) / 2e-4 for step in steps]
    assert slope.ravel() == approx(differences, abs=1e-3)


def test_a_schedules_rounding_error_does_not_make_real_time_infeasible():
    data = to_market_data(pybid.example("two-bus"))
    live = markets.Markets(data, np.zeros((1, 1, 1)), ReferenceEngine, Control())
    clearing = live.clear(data.mean_output[:, :, None])
    rounded = replace(clearing.day_ahead, schedule=clearing.day_ahead.schedule * (1 + 1e-6))
    assert live.balance(rounded).expected_cost == approx(640, rel=1e-4)
