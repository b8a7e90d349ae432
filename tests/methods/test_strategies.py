"""The paths that large cases take, run on small ones by lowering the sizes that select them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pybid
from pybid.case.arrays import to_market_data
from pybid.engines.choice import choose_engine
from pybid.engines.reference.engine import ReferenceEngine
from pybid.methods import bound, markets, real_time, strategies
from pybid.methods.control import Control
from pybid.methods.floor import merit_order_bound
from pybid.methods.goal import Goal
from pybid.methods.mean_cuts import mean_cut_rounds
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.validator import violations


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("exceeded", [["SMALL"], ["SMALL", "MODERATE"], ["SMALL", "MODERATE", "LARGE"]])
def test_every_size_of_search_is_sound_and_saves(monkeypatch, engine, seed, exceeded):
    case = random_case(seed, periods=4, odd=seed == 1)
    best = pybid.optimize_bids(case)
    for size in exceeded:
        for module in (strategies, bound):
            monkeypatch.setattr(module, size, 0)
    monkeypatch.setattr(real_time, "MOST_LIVE", 0)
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
    assert live.balance(rounded).cost == approx(640, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_every_mean_of_cuts_is_a_bound(engine, seed):
    case = random_case(seed, odd=seed % 2 == 1)
    data = to_market_data(case)
    live = markets.Markets(data, np.zeros((*data.cap.shape, 1)), choose_engine(engine), Control())
    start = live.clear(data.mean_output[:, :, None])
    rounds = list(mean_cut_rounds(live, Goal.beside(start.day_ahead, data), start, [start.balance]))
    optimum = paper_model.stochastic_cost(case)
    assert len(rounds) == 6
    assert all(each.bound <= optimum * (1 + 1e-7) <= each.value * (1 + 1e-6) for each in rounds)


def test_progress_counts_the_scenarios(capsys, monkeypatch):
    monkeypatch.setattr("pybid.methods.control.QUIET_SECONDS", 0)
    monkeypatch.setattr("pybid.methods.control.REFRESH_SECONDS", 0)
    for workers in (1, 2):
        pybid.myopic_dispatch(pybid.example("two-bus"), workers=workers, progress=True)
        assert "clearing both markets (1 of 2 scenarios)" in capsys.readouterr().err
