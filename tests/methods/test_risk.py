from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.cli import main
from pybid.methods import markets
from pybid.risk import Risk
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.small import windy_case
from tests.support.trader_grids import storage_case

matplotlib.use("agg")
TWO_BUS = pybid.example("two-bus")


def test_the_tail_takes_part_of_a_scenario():
    costs, probability = np.array([10.0, 40, 30, 99]), np.array([0.7, 0.1, 0.2, 0])
    assert Risk(0.5, 0.8).tail_cost(costs, probability) == approx(35)
    assert Risk(0.5, 0.8).objective(costs, probability) == approx((17 + 35) / 2)
    assert Risk(1, 0).objective(costs, probability) == approx(17)


@pytest.mark.parametrize("method", ["auto", "descent", "mccormick", "exact", "derate"])
def test_two_bus_bids_for_the_low_wind_once_that_counts_enough(engine, method):
    """A bid of 30 costs 3,200 or 4,000, and one of 10 costs 3,800 in either scenario."""
    name = "python" if method == "exact" else engine
    options = {"method": method, "engine": name, "quantity_scale": "auto" if method == "mccormick" else 1}
    result = pybid.optimize_bids(TWO_BUS, risk_weight=0.9, **options)
    assert result.objective == approx(3800, abs=5)
    assert (result.myopic_cost, result.myopic_tail_cost) == approx((3720, 4680))
    assert result.lower_bound <= 3800


def test_a_small_weight_leaves_the_bid(engine):
    result = pybid.optimize_bids(TWO_BUS, risk_weight=0.25, engine=engine)
    assert (result.cost, result.tail_cost, result.objective) == approx((3520, 4000, 3640))
    assert result.gap == approx(1 - result.lower_bound / 3640)


@pytest.mark.parametrize("decompose", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_independent_planners_objective(engine, seed, decompose):
    case, risk = (
        random_case(seed, scenarios=5, periods=2),
        {"risk_weight": (0.3, 0.7, 1)[seed], "risk_level": 0.7},
    )
    result = pybid.optimize_bids(case, method="mccormick", decompose=decompose, engine=engine, **risk)
    assert result.lower_bound == approx(paper_model.stochastic_cost(case, result.cap, **risk), rel=1e-6)
    assert result.cost == approx(paper_model.cleared_again(result))


@pytest.mark.parametrize("seed", range(2))
def test_the_papers_program_has_one_objective_by_cuts_and_in_one_piece(engine, seed):
    options = {"method": "mccormick", "risk_weight": 0.6, "risk_level": 0.6, "evenness": 0, "engine": engine}
    first, second = (
        pybid.optimize_bids(random_case(seed), decompose=way, **options) for way in (True, False)
    )
    assert first.relaxed_cost == approx(second.relaxed_cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(1, 3))
def test_auto_is_near_the_exact_optimum_with_storage(seed):
    case, risk = storage_case(seed), {"risk_weight": 0.7, "risk_level": 0.6, "evenness": 0}
    found, best = (pybid.optimize_bids(case, method=method, **risk) for method in ("auto", "exact"))
    assert f"optimum is {best.objective:,.0f}"[:-1] in best.notes[0]
    assert found.lower_bound - 1e-6 <= best.objective <= found.objective + 1e-6
    assert found.objective == approx(best.objective, rel=5e-3)


def test_reserves_alone_buy_a_cheaper_tail(engine):
    """The myopic 40 MW leave the slow unit off, and 30 MW are shed one time in fifty: 900 + 0.02 * 30,000.

    To hold 30 MW of it in reserve costs 900 more, which pays only once the tail counts.
    """
    case = windy_case(no_load_cost=3000, fast_start=False).replace(
        scenarios=pd.DataFrame({"scenario": ["low", "high"], "probability": [0.02, 0.98]}),
        renewable_scenarios=pd.DataFrame({"scenario": ["low", "high"], "period": 1, "w": [10, 1990 / 49]}),
        reserves=pd.DataFrame({"reserve": ["spin"]}),
        reserve_requirements=pd.DataFrame({"period": [1], "spin": 0}),
        reserve_providers=pd.DataFrame({"reserve": ["spin"], "provider": "g1"}),
    )
    options = {"choose": "reserves", "risk_level": 0.98, "engine": engine}
    plain, wary = (pybid.optimize_bids(case, risk_weight=weight, **options) for weight in (0, 0.5))
    assert plain.reserve_requirements.to_numpy().item() == approx(0)
    assert wary.day_ahead_reserves.to_numpy().item() == approx(30)
    assert wary.tail_cost == approx(900 + 900 + 30 * 50)


def test_a_large_cases_bound_stays_proven(monkeypatch):
    for module in ("bound", "strategies"):
        monkeypatch.setattr(f"pybid.methods.{module}.LARGE", 0)
    monkeypatch.setattr(markets, "LARGE", 0)
    monkeypatch.setattr("pybid.methods.sampling.FEWEST", 4)
    case, risk = random_case(1, scenarios=6, periods=2), {"risk_weight": 0.8, "risk_level": 0.7}
    result = pybid.optimize_bids(case, method="descent", **risk)
    planned = paper_model.stochastic_cost(case, result.cap, **risk)
    assert 0.95 * planned <= result.lower_bound <= planned + 1e-6


def test_workers_find_the_same_bids():
    case = random_case(2, scenarios=5, periods=1)
    with ThreadPoolExecutor(2) as pool:
        spread = pybid.optimize_bids(case, risk_weight=0.5, method="descent", executor=pool)
    assert spread.bids.equals(pybid.optimize_bids(case, risk_weight=0.5, method="descent").bids)


def test_held_out_scenarios_form_one_tail():
    """Each fold's myopic bid is the other scenario's wind. A bid of 60 costs 700 + 40 * 50 if it is low."""
    result = pybid.optimize_bids(windy_case(), risk_weight=1, risk_level=0.5, validate=True)
    assert result.validation.set_index("rule")["unseen_cost"]["myopic"] == approx(2700)


def test_the_command_saves_and_shows_the_tail(tmp_path, capsys):
    flags = ["--risk-weight", "0.25", "--risk-level", "0.5", "--out", str(tmp_path)]
    assert main(["optimize", "two-bus", *flags]) == 0
    saved = pybid.read_result(tmp_path)
    assert (saved.risk_weight, saved.risk_level, saved.tail_cost) == approx((0.25, 0.5, 3840))
    assert "tail cost (dearest 50%)" in capsys.readouterr().out
    assert '"tail_cost": 3840' in (tmp_path / "summary.json").read_text().replace("3839.99999", "3840")


def test_the_plot_has_a_point_for_each_weight():
    results = [pybid.optimize_bids(TWO_BUS, risk_weight=weight) for weight in (0.9, 0, 0.25)]
    ax = pybid.plots.risk(results)
    assert ax.lines[0].get_xydata() == approx(np.array([[4000, 3520], [4000, 3520], [3800, 3800]]))
    assert [text.get_text() for text in ax.texts] == ["0, 0.25", "0.9"]
    with pytest.raises(pybid.InputError, match="same risk_level"):
        pybid.plots.risk([results[0], pybid.optimize_bids(TWO_BUS, risk_level=0.5)])


@pytest.mark.parametrize(
    ("name", "value"), [("risk_weight", 1.5), ("risk_weight", -1), ("risk_level", 1), ("risk_level", 90)]
)
def test_a_weight_or_level_out_of_range_is_refused(name, value):
    with pytest.raises(pybid.InputError, match=f"{name}: {value} cannot be used. Give a number from 0 to"):
        pybid.optimize_bids(TWO_BUS, **{name: value})
