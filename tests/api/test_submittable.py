"""Caps, evenness and rounding."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.methods import markets, strategies
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.towns import town
from tests.support.validator import violations

TWO_BUS = pybid.example("two-bus")
GAS = {"p_max": 300, "cost": 40, "up_cost": 45, "down_cost": 20}
# A MW sold saves 40, and costs 45 on a calm night or a refund of 20 in a gale. So all that may come is sold.
NIGHT = town([200], GAS, solar=[0, 0], wind=[20, 80])

pytestmark = pytest.mark.filterwarnings("ignore:The mccormick bids clear at")


def offered(result):
    return result.bids.groupby("renewable")["quantity"].sum().to_dict()


@pytest.mark.parametrize("options", [{}, {"evenness": 0}, {"cap": "capacity"}])
def test_solar_offers_nothing_at_night(engine, options):
    result = pybid.optimize_bids(NIGHT, engine=engine, **options)
    assert offered(result) == approx({"solar": 0, "wind": 80})
    assert (result.cost, result.unevenness, result.notes) == (approx(6150), approx(0), ())


def test_the_plant_that_cannot_produce_is_not_blamed():
    scores = pybid.score_bids(pybid.optimize_bids(NIGHT), pybid.myopic_dispatch(NIGHT).bids)
    assert scores["cost"].tolist() == approx([0, 225])


@pytest.mark.parametrize("method", ["auto", "descent", "exact", "derate", "mccormick"])
def test_a_cap_below_the_mean_binds_bids_and_bound(method):
    cap = pd.DataFrame({"period": ["00:00"], "solar": [0], "wind": [30]})
    result = pybid.optimize_bids(NIGHT, cap=cap, method=method)
    cost = 170 * 40 + 0.5 * (10 * 45 - 50 * 20)
    assert (offered(result)["wind"], result.cost, result.lower_bound) == approx((30, cost, cost))
    assert result.myopic_cost == approx(6375)
    assert "The cap is below the mean output" in result.notes[-1]


def test_stochastic_dispatch_keeps_capacity_unless_given_a_cap(engine):
    costs = [pybid.stochastic_dispatch(NIGHT, engine=engine, **cap).cost for cap in ({}, {"cap": "mean"})]
    assert costs == approx([6150, 6375])


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {"cap": "mean", "prices": [0, 30, 900]}),
        (1, {"window": 2, "lookahead": 1}),
        (2, {"method": "mccormick", "prices": [0, 10], "quantity_scale": 2}),
        (3, {"method": "descent", "cap": "mean"}),
    ],
)
def test_bids_and_bound_keep_to_the_cap(engine, seed, options):
    case = random_case(seed, odd=seed % 2 == 1)
    result = pybid.optimize_bids(case, engine=engine, **options)
    assert violations(result) == []
    assert (result.cap <= case.renewable_scenarios.groupby("period").max() + 1e-9).all(axis=None)
    assert result.lower_bound == approx(paper_model.stochastic_cost(case, result.cap), rel=1e-6)
    assert pybid.clear_markets(case, result.bids).cost == approx(result.cost)


@pytest.mark.parametrize("method", ["auto", "exact", "mccormick"])
def test_plants_at_one_bus_offer_one_share(engine, method):
    # Selling 60 of the 90 MW expected is best: above what a calm day gives, a MW saves 40 and costs 55.
    case = town([200], {**GAS, "up_cost": 90}, east=[20, 40], west=[40, 80])
    result = pybid.optimize_bids(case, method=method, engine="python" if method == "exact" else engine)
    assert result.unevenness == approx(0, abs=1e-7)
    if method != "mccormick":
        assert offered(result) == approx({"east": 20, "west": 40})


def test_a_plant_departs_only_where_that_saves_more_than_the_price(engine):
    # Two islands. A MW above 20 saves 7.5 in the first and costs 15 in the second; below 20 it saves 7.5.
    case = town([200], GAS, wind=[20, 80], other=[20, 80])
    gas = case.generators.reset_index()
    case = case.replace(
        buses=pd.DataFrame({"bus": ["town", "isle"]}),
        generators=pd.concat([gas, gas.assign(generator="diesel", bus="isle", up_cost=90)]),
        renewables=case.renewables.assign(bus=["town", "isle"]),
        demand=case.demand.assign(isle=200),
    )
    cheap, even = (pybid.optimize_bids(case, evenness=price, engine=engine) for price in (7, 8))
    assert offered(cheap) == approx({"wind": 80, "other": 20})
    assert offered(even) == approx({"wind": 20, "other": 20})
    assert (cheap.unevenness, even.cost - cheap.cost) == approx((0.6, 60 * 7.5))
    assert cheap.lower_bound == approx(even.lower_bound)


@pytest.mark.parametrize("exceeded", [["SMALL", "MODERATE"], ["SMALL", "MODERATE", "LARGE"]])
def test_large_searches_are_even_too(monkeypatch, exceeded):
    case = random_case(5, plants=5, periods=4)
    best = pybid.optimize_bids(case, evenness=50)
    for size in exceeded:
        monkeypatch.setattr(strategies, size, 0)
    monkeypatch.setattr(markets, "MOST_GROUPS", 2)
    result = pybid.optimize_bids(case, evenness=50)
    assert result.unevenness <= 0.02
    assert result.saving >= 0.7 * best.saving


def test_the_cost_is_that_of_the_rounded_bids(engine):
    result = pybid.optimize_bids(TWO_BUS, quantity_step=7, engine=engine)
    assert (result.bids["quantity"].item(), result.cost) == approx((28, 3520 + 2 * 14))


@pytest.mark.parametrize("seed", range(4))
def test_rounded_curves_are_whole_steps_within_the_cap(seed):
    case = random_case(seed, plants=4)
    exact, result = (pybid.optimize_bids(case, [0, 500], quantity_step=step) for step in (None, 0.1))
    assert all(len(str(value).partition(".")[2]) <= 1 for value in result.bids["quantity"])
    assert violations(result) == []
    assert np.abs(result.bids["quantity"] - exact.bids["quantity"]).max() < 0.2
    assert pybid.clear_markets(case, result.bids).cost == approx(result.cost)


@pytest.mark.parametrize("seed", range(4))
def test_accepted_quantities_are_bids(seed):
    case = random_case(seed, odd=True)
    for outcome in (pybid.stochastic_dispatch(case), pybid.optimize_bids(case, method="mccormick")):
        accepted = outcome.day_ahead_renewables.stack().rename("quantity").reset_index()
        assert accepted["quantity"].min() >= 0
        assert pybid.clear_markets(case, accepted.assign(segment=1, price=0)).cost >= outcome.cost * 0.999


def test_a_single_scenario_says_why_nothing_is_saved():
    result = pybid.optimize_bids(TWO_BUS.select(scenarios=[0]))
    assert result.saving == approx(0)
    assert "one scenario, so the forecast is never wrong" in repr(result)


def test_the_best_box_beats_its_neighbours_and_the_papers(engine):
    def run(scale):
        return pybid.optimize_bids(case, method="mccormick", quantity_scale=scale, engine=engine)

    case = random_case(0)
    result = run("auto")
    assert result.cost < 0.999 * run(1).cost
    assert result.cost <= min(run(result.quantity_scale + move).cost for move in (-0.05, 0.05)) + 1e-3
    again = run(result.quantity_scale)
    assert (again.cost, again.relaxed_cost) == approx((result.cost, result.relaxed_cost))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evenness": -1}, "evenness: -1 cannot be used. Give a number from 0"),
        ({"evenness": "even"}, "price per MWh"),
        ({"cost_error": 5}, "cost_error: 5 cannot be used.*Write 5% as 0.05"),
        ({"demand_error": np.nan}, "demand_error: nan"),
        ({"cost_error": 0.1, "method": "exact"}, "needs a market that is known exactly"),
        ({"quantity_step": 0}, "quantity_step: 0 cannot be used"),
        ({"quantity_scale": "best"}, "Or give 'auto'"),
        ({"cap": "scenario", "prices": [2, 1]}, "(?s)prices: fall.*Did you mean 'scenarios'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(pybid.InputError, match=message):
        pybid.optimize_bids(TWO_BUS, **options)
