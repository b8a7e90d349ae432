"""Bids for a day-ahead market that is known only roughly."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.case.arrays import to_market_data
from pybid.methods import hedging, validation
from pybid.methods.descent import Pace
from pybid.methods.states import Errors, draw_states
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.validator import violations

TWO_BUS = pybid.example("two-bus")
ERRORS = {"cost_error": 0.05, "demand_error": 0.02}

pytestmark = pytest.mark.filterwarnings("ignore:On held-out", "ignore:In fresh states")


@pytest.fixture
def shorter(monkeypatch):
    monkeypatch.setattr(hedging, "PACES", {np.inf: Pace(20, 0.25, 0.04)})


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(hedging, "PACES", {np.inf: Pace(3, 0.25, 0.1)})
    monkeypatch.setattr(hedging, "FRESH_STATES", {np.inf: 2})
    monkeypatch.setattr(hedging, "CHOICE_STATES", 4)


def test_states_follow_their_definition():
    data = to_market_data(random_case(0))
    states = draw_states(data, Errors(0.05, 0.02), np.random.default_rng(0), 2000)
    scales = np.array([state.units.cost[0] / data.units.cost[0] for state in states])
    demands = np.array([state.demand / data.demand for state in states])
    assert np.log(scales).std(axis=0) == approx(0.05, rel=0.08)
    assert abs(np.corrcoef(scales.T)[0, 1:]).max() < 0.12
    assert (demands.mean(), demands.std(), np.ptp(demands[0])) == approx((1, 0.02, 0), abs=1e-4)
    for name in ("up_cost", "down_cost"):
        assert getattr(states[0].units, name) == approx(scales[0] * getattr(data.units, name))
    assert np.array_equal(states[0].scenario_demand, data.scenario_demand)
    assert np.array_equal(states[0].units.no_load_cost, data.units.no_load_cost)


def test_two_bus_backs_away_from_its_kink(shorter):
    # Past the kink a MW costs 50, and before it saves 14. So the bid passes it in 14 of 64 states: the
    # quantile at -0.78 of a demand error of 0.02 x 170 MW, which is 27.4 MW.
    result = pybid.optimize_bids(TWO_BUS, demand_error=0.02)
    assert result.bids["quantity"].item() == approx(27.4, abs=1.2)
    means = result.state_costs.mean()
    assert means["optimised"] < means["myopic"]
    assert f"{means['derate']:,.2f}" in repr(result)


def test_fresh_costs_agree_with_a_separate_model(engine, brief):
    case = random_case(2, periods=2)
    result = pybid.optimize_bids(case, [0, 25], engine=engine, **ERRORS)
    assert violations(result) == []
    data, random = to_market_data(case), np.random.default_rng(hedging.FRESH_SEED)
    myopic = pybid.myopic_dispatch(case).bids
    derated = myopic.assign(quantity=result.state_derate * myopic["quantity"])
    for state, costs in zip(
        draw_states(data, Errors(0.05, 0.02), random, 2), result.state_costs.values, strict=True
    ):
        units = {name: getattr(state.units, name)[0] for name in ("cost", "up_cost", "down_cost")}
        demand = case.demand * state.demand.sum() / data.demand.sum()
        other = case.replace(generators=case.generators.assign(**units), demand=demand)
        expected = [
            paper_model.cleared_cost(other, bids.to_numpy()) for bids in (result.bids, myopic, derated)
        ]
        assert costs == approx(expected, rel=1e-6)


def test_a_dearer_segment_is_used_where_the_price_tells_the_state(shorter):
    # At a demand of 160 MW the cheap units run out, and the price goes from 30 to 35. Above that, wind that
    # is sold keeps the flexible unit free for a calm day.
    case = TWO_BUS.replace(generators=TWO_BUS.generators.assign(p_max=[50, 90, 50]))
    one, two = (pybid.optimize_bids(case, prices, demand_error=0.1) for prices in (0, [0, 32]))
    assert two.bids["quantity"].iloc[1] > 1
    assert two.state_costs["optimised"].mean() < one.state_costs["optimised"].mean()


@pytest.mark.parametrize("options", [{"window": 1}, {"validate": True}, {"method": "derate"}])
def test_errors_go_with_other_options_and_are_saved(brief, monkeypatch, tmp_path, options):
    monkeypatch.setattr(validation, "FOLD_HEDGE", Pace(2, 0.25, 0.1))
    case = random_case(1, periods=2, scenarios=2)
    result = pybid.optimize_bids(case, quantity_step=0.1, **ERRORS, **options)
    assert violations(result) == []
    assert pybid.clear_markets(case, result.bids).cost == approx(result.cost)
    result.write(tmp_path)
    again = pybid.read_result(tmp_path)
    assert again.state_costs.equals(result.state_costs)
    assert repr(again) == repr(result)


def test_a_sweep_gives_the_cost_in_fresh_states(brief):
    table = pybid.sweep_prices(TWO_BUS, [0], cap="mean", workers=1, **ERRORS)
    means = pybid.optimize_bids(TWO_BUS, cap="mean", **ERRORS).state_costs.mean()
    assert table.loc[0, "state_cost"].iloc[:2].tolist() == approx(means.iloc[:2].tolist())


def test_with_no_time_nothing_is_claimed():
    result = pybid.optimize_bids(TWO_BUS, time_limit=0, **ERRORS)
    assert (result.status, result.state_costs, result.cost) == ("time_limit", None, approx(3720))
    assert "fresh states" in result.notes[-1]


def test_with_slow_states_the_steps_return_to_the_same_ones(monkeypatch):
    # The idle unit holds this reserve for nothing, so the kink is still at 30 MW.
    needed = pd.DataFrame({"period": TWO_BUS.periods, "up": 1.0})
    case, drawn = TWO_BUS.replace(reserves=pd.DataFrame({"reserve": ["up"]}), reserve_requirements=needed), []
    monkeypatch.setattr(hedging, "MODERATE", 0)
    monkeypatch.setattr(hedging, "draw_states", lambda *given: drawn.append(1) or draw_states(*given))
    result = pybid.optimize_bids(case, demand_error=0.02)
    assert len(drawn) == hedging.KEPT_SAMPLES + 3  # Also to choose, for the derate, and for the report.
    assert result.bids["quantity"].item() < 30
    assert result.state_costs["optimised"].mean() < result.state_costs["myopic"].mean()
