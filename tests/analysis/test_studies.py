from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.analysis import sweep
from tests.support.grids import random_case

TWO_BUS = pybid.example("two-bus")


def offers(case, quantities, price=0.0):
    return pybid.myopic_dispatch(case).bids.assign(quantity=quantities, price=price)


def test_the_comparison_on_two_bus(engine):
    table = pybid.compare_dispatch(TWO_BUS, engine=engine)
    assert table["cost"].to_dict() == approx({"myopic": 3720, "optimised": 3520, "stochastic": 3184})
    assert table["captured"].tolist() == approx([0, 200 / 536, 1])
    # The real-time price is 0 or 200, with odds of 6 to 4.
    expected = {"scheduled": 34, "shedding": 1.6, "curtailment": 9.6, "price_volatility": 200 * 0.24**0.5}
    assert table.loc["myopic", list(expected)].to_dict() == approx(expected)


def test_the_comparison_prices_myopic_bids_as_the_result_does():
    result = pybid.optimize_bids(TWO_BUS, [32, 40])
    assert pybid.compare_dispatch(result)["cost"].tolist() == approx([3800, 3800, 3184])


def test_with_nothing_to_save_nothing_is_captured():
    assert pybid.compare_dispatch(TWO_BUS.select(scenarios=[0]))["captured"].isna().all()


def test_the_sweep_on_two_bus():
    # At 32, wind displaces only g1's 10 MW. At 50 it clears nothing, and g1 is turned down for 34.
    table = pybid.sweep_prices(TWO_BUS, [50, 0, 32], workers=1)
    assert table["cost"].tolist() == approx([3520, 3720, 3184, 3800, 3800, 3184, 3810, 3810, 3184])
    assert table["scheduled"].xs("myopic", level="dispatch").to_dict() == approx({0: 34, 32: 10, 50: 0})
    assert table.loc[(0, "myopic"), "renewable_profit"] == approx(-900)
    with ThreadPoolExecutor(2) as threads:
        assert pybid.sweep_prices(TWO_BUS, [0, 32, 50], executor=threads).equals(table)


def test_the_default_sweep_ends_where_nothing_clears():
    table = pybid.sweep_prices(random_case(2, periods=1), method="derate", workers=1)
    scheduled = table["scheduled"].xs("myopic", level="dispatch")
    assert (scheduled.index[0], scheduled.iloc[-1]) == (0, approx(0))
    assert scheduled.iloc[0] > 0


def test_a_price_that_fails_leaves_the_others(monkeypatch):
    def dispatch(case, price, **options):
        if price == 32:
            raise pybid.SolveError("HiGHS gave up.")
        return pybid.myopic_dispatch(case, price=price, **options)

    monkeypatch.setattr(sweep, "myopic_dispatch", dispatch)
    with pytest.warns(pybid.PybidWarning, match="price 32 failed. HiGHS gave up"):
        table = pybid.sweep_prices(TWO_BUS, [0, 32], method="derate", workers=1)
    assert table["cost"].isna().tolist() == [False, False, False, True, True, False]
    with pytest.raises(pybid.SolveError, match="Every price failed"):
        pybid.sweep_prices(TWO_BUS, [32], method="derate", workers=1)


@pytest.mark.parametrize("prices", [[], "0,1", [[0, 1]], [np.nan]])
def test_bad_sweep_prices(prices):
    with pytest.raises(pybid.InputError, match="prices: "):
        pybid.sweep_prices(TWO_BUS, prices)


@pytest.mark.parametrize(
    ("quantity", "price", "accepted", "cost"),
    [(34, 0, 34, 200), (20, 5, 20, 140), (34, 32, 10, 280), (30, -5, 30, 0)],
)
def test_scores_on_two_bus(quantity, price, accepted, cost, engine):
    benchmark = pybid.clear_markets(TWO_BUS, offers(TWO_BUS, 30))
    score = pybid.score_bids(benchmark, offers(TWO_BUS, quantity, price), engine=engine).loc["1", "wind"]
    assert score.to_dict() == approx(
        {
            "forecast": 34,
            "offered": quantity,
            "accepted": accepted,
            "benchmark": 30,
            "excess": accepted - 30,
            "shortfall_probability": 0.4 * (accepted > 10),
            "benchmark_shortfall_probability": 0.4,
            "expected_shortfall": 0.4 * (accepted - 10),
            "cost": cost,
            "displaced_cost": 0,
        },
        abs=1e-6,
    )


@pytest.mark.parametrize(
    ("benchmark", "submitted", "costs"),
    [
        # Above 30 MW in all, a MW costs 0.4 x 200 - 30. Below, it saves 30 - 0.4 x 40.
        ([15, 15], [19, 15], [200, 0]),
        ([15, 15], [21, 13], [300, -100]),
        ([12, 15], [18, 16], [6 * (-14 * 3 + 50 * 4) / 7, (-14 * 3 + 50 * 4) / 7]),
    ],
)
def test_each_plant_answers_for_its_own_bid(benchmark, submitted, costs):
    half = TWO_BUS.renewable_scenarios["wind"] / 2
    case = TWO_BUS.replace(
        renewables=pd.DataFrame({"renewable": ["a", "b"], "bus": "1", "capacity": 25}),
        renewable_scenarios=pd.DataFrame({"a": half, "b": half}),
    )
    scores = pybid.score_bids(pybid.clear_markets(case, offers(case, benchmark)), offers(case, submitted))
    assert scores["cost"].tolist() == approx(costs, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_scores_sum_to_the_added_cost(seed):
    case, random = random_case(seed, odd=seed % 2 == 1), np.random.default_rng(seed)
    mean = pybid.myopic_dispatch(case).bids["quantity"]
    benchmark, submitted = (
        pybid.clear_markets(case, offers(case, mean * random.uniform(0.3, 1, 6), random.uniform(-5, 40, 6)))
        for _ in range(2)
    )
    scores = pybid.score_bids(benchmark, submitted.bids)
    assert scores["cost"].sum() == approx(submitted.cost - benchmark.cost, abs=1e-6 * benchmark.cost)


def test_stochastic_dispatch_is_no_benchmark():
    with pytest.raises(pybid.InputError, match="has no bids"):
        pybid.score_bids(pybid.stochastic_dispatch(TWO_BUS), offers(TWO_BUS, 30))
