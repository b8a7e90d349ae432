"""Bids that are polished on whole units, against hand calculation and the paper's equations as a MILP."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.cli.main import main
from pybid.methods import hedging, polishing
from pybid.methods.descent import Pace
from pybid.scenarios import read_history
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.histories import DAYS, wind_history
from tests.support.towns import town
from tests.support.trader_grids import storage_case
from tests.support.validator import violations

UNITS = [
    {"generator": "coal", "p_max": 100, "cost": 10, "up_cost": 10, "down_cost": 10, "no_load_cost": 0},
    {"generator": "slow", "p_max": 50, "cost": 20, "up_cost": 22, "down_cost": 15, "no_load_cost": 200},
    {"generator": "peak", "p_max": 50, "cost": 100, "up_cost": 100, "down_cost": 100, "no_load_cost": 0},
]
# Demand is 150 MW and the wind gives 20 or 80. Let the wind's bid fall x short of 50. The market commits
# `slow` once 80 x > 200, and both markets then cost 1,380 + 1.5 x. A share of it would have no room to rise,
# so the relaxed search takes x = 30. Myopic bids cost 1,000 + (3,000 - 300) / 2.
LUMPY = town([150], {"p_max": 1, "cost": 1}, wind=[20, 80]).replace(
    generators=pd.DataFrame(UNITS).assign(bus="town", fast_start=[False, False, True])
)


def polished(case, engine="python", **options):
    return pybid.optimize_bids(case, commitment="binary", engine=engine, **options)


@pytest.fixture
def few_shifts(monkeypatch):
    monkeypatch.setattr(polishing, "SHIFTS", {np.inf: Pace(2, 0.5, 0.1)})


def test_a_whole_unit_brings_its_room_with_it(engine):
    relaxed = pybid.optimize_bids(LUMPY, engine=engine)
    assert relaxed.cost == approx(1345)
    assert pybid.clear_markets(LUMPY, relaxed, commitment="binary", engine=engine).cost == approx(1425)
    result = polished(LUMPY, engine)
    short = 50 - result.bids["quantity"].item()
    assert 2.5 <= short < 3.5
    assert (result.cost, result.myopic_cost) == approx((1380 + 1.5 * short, 2350))
    assert (result.commitment, result.commitment_gap) == ("binary", 0)
    assert result.history.iloc[-1][["stage", "cost"]].tolist() == ["whole units", result.cost]


def test_the_polished_bids_are_in_steps():
    result = polished(LUMPY, quantity_step=5)
    assert (result.bids["quantity"].item(), result.cost) == approx((45, 1387.5))


def test_a_large_case_is_judged_with_real_time_relaxed(monkeypatch):
    monkeypatch.setattr(polishing, "MODERATE", 0)
    assert polished(LUMPY, quantity_step=5).cost == approx(1387.5)


def test_a_cap_binds_the_shifts_but_not_the_myopic_cost():
    result = polished(LUMPY, cap=pd.DataFrame({"period": ["00:00"], "wind": 30.0}))
    assert (result.bids["quantity"].item(), result.cost, result.myopic_cost) == approx((30, 1410, 2350))


@pytest.mark.parametrize("seed", range(3))
def test_random_grids_cost_what_the_paper_as_a_milp_says(few_shifts, seed):
    case, prices = random_case(seed, scenarios=2, periods=2, odd=seed == 1), [[0], [0, 25], [-5]][seed]
    result = polished(case, prices=prices, method="descent")
    assert violations(result) == []
    assert result.cost == approx(paper_model.cleared_cost(case, result.bids.to_numpy(), whole=True), rel=1e-6)
    assert result.lower_bound <= result.cost <= result.myopic_cost + 1e-6
    assert result.myopic_cost == approx(
        pybid.myopic_dispatch(case, price=prices[0], commitment="binary").cost
    )


@pytest.mark.parametrize("choose", [None, "storage"])
def test_a_stores_bids_come_along(few_shifts, choose):
    case = storage_case(0, scenarios=2)
    result = polished(case, method="descent", choose=choose)
    assert result.cost == approx(pybid.clear_markets(case, result, commitment="binary").cost)
    assert result.cost <= result.myopic_cost + 1e-6


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"method": "derate"}, "method 'derate'"), ({"demand_error": 0.01}, "an uncertain")],
)
def test_some_bids_are_only_cleared(monkeypatch, options, cause):
    monkeypatch.setattr(hedging, "PACES", {np.inf: Pace(2, 0.1, 0.1)})
    monkeypatch.setattr(hedging, "FRESH_STATES", {np.inf: 2})
    monkeypatch.setattr(hedging, "CHOICE_STATES", 4)
    result = polished(LUMPY, **options)
    assert result.bids.equals(pybid.optimize_bids(LUMPY, engine="python", **options).bids)
    short = 50 - result.bids["quantity"].item()
    # Beyond 30 MW, `slow` moves down at 15 in the calm scenario, not up at 22.
    assert result.cost == approx(1380 + 1.5 * short + 3.5 * max(short - 30, 0))
    assert f"Bids for {cause}" in str(result)


def test_validated_bids_keep_their_caution(few_shifts):
    # Widened, the wind can give nothing. Without `slow`, `peak` would have to cover that.
    result = polished(LUMPY, validate=True)
    assert result.day_ahead_commitment["slow"].item() == 1
    assert "are for relaxed commitment" in str(result)


def test_without_time_the_result_is_still_on_whole_units():
    result = polished(LUMPY, time_limit=0)
    assert (result.status, result.commitment, result.cost) == ("time_limit", "binary", approx(2350))


def test_polishing_ends_where_a_market_is_hard_to_commit(engine, monkeypatch):
    monkeypatch.setattr(polishing, "TRIAL_NODES", {np.inf: 0})
    case = random_case(4, units=6, scenarios=1)
    monkeypatch.setattr(polishing, "_shifts", lambda data: [-0.1 * data.mean_output])
    result = polished(case, engine, method="descent")
    assert polishing.TOO_HARD in result.notes
    assert result.cost == approx(paper_model.cleared_cost(case, result.bids.to_numpy(), whole=True), rel=1e-6)


def test_workers_change_nothing(few_shifts):
    with ThreadPoolExecutor(2) as pool:
        assert polished(LUMPY, executor=pool).bids.equals(polished(LUMPY).bids)


def test_the_command_saves_a_result_on_whole_units(few_shifts, tmp_path, capsys):
    LUMPY.write(tmp_path / "case")
    flags = ["--commitment", "binary", "--engine", "python", "--out", str(tmp_path / "bids")]
    assert main(["optimize", str(tmp_path / "case"), *flags]) == 0
    assert "on whole units" in capsys.readouterr().out
    saved = pybid.read_result(tmp_path / "bids")
    assert (saved.commitment, saved.myopic_cost) == ("binary", approx(2350))
    assert pybid.compare_dispatch(saved, engine="python")["saving"]["optimised"] == approx(saved.saving)


def test_bad_options():
    with pytest.raises(pybid.InputError, match=r"(?s)commitment: .*commitment_gap"):
        pybid.optimize_bids(LUMPY, commitment="whole", commitment_gap=-1)


def test_a_backtest_polishes_only_for_whole_units(few_shifts):
    case, history = pybid.example("two-bus"), read_history(*wind_history())
    options = {"strategies": ["polished", "auto"], "periods": slice(0, 1), "count": 3, "workers": 1}
    with pytest.raises(pybid.InputError, match="'polished' bids are for whole units"):
        pybid.backtest(case, history, DAYS[0], **options)
    past = pybid.backtest(case, history, DAYS[0], commitment="binary", **options)
    known = pybid.scenarios.add_scenarios(case, history, DAYS[0], count=3).select(periods=slice(0, 1))
    bids = past.bids.xs("polished", level="strategy")["quantity"]
    assert bids.tolist() == approx(polished(known).bids["quantity"].tolist())
