"""The bids of stores and flexible loads, and chosen requirements, in studies, files and backtests."""

import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.backtesting import running
from pybid.scenarios import read_history
from tests.support import paper_model
from tests.support.balances import assert_balanced
from tests.support.histories import DAYS, wind_history
from tests.support.trader_grids import random_curves, storage_case
from tests.support.validator import violations

pytestmark = pytest.mark.filterwarnings("ignore::pybid.errors.PybidWarning")
HOW = {"choose": ["storage", "flexible_loads", "reserves"], "method": "descent"}
TABLES = {"storage_bids", "flexible_load_bids", "reserve_requirements"}


@pytest.fixture(scope="module")
def best():
    case = storage_case(0, load=True, scenarios=2)
    reserves = {
        "reserves": pd.DataFrame({"reserve": ["spin"]}),
        "reserve_requirements": pd.DataFrame({"spin": 2.0}, case.periods),
    }
    return pybid.optimize_bids(case.replace(**reserves), **HOW)


def test_the_comparison_and_the_sweep_agree_with_the_independent_model(best):
    expected = {
        "myopic": paper_model.cleared_cost(best.case, best.bids.to_numpy()),
        "optimised": paper_model.cleared_again(best),
        "stochastic": paper_model.stochastic_cost(best.case),
    }
    assert expected["optimised"] < expected["myopic"] - 1
    assert pybid.compare_dispatch(best)["cost"].to_dict() == approx(expected, rel=1e-4)
    sweep = pybid.sweep_prices(best.case, [0], workers=1, **HOW)
    assert sweep["cost"].xs(0, level="price").to_dict() == approx(expected, rel=1e-4)


@pytest.mark.parametrize("given", [TABLES, {"storage_bids"}, set()], ids=len)
def test_scores_sum_to_what_the_submitted_bids_add(best, given):
    curves = {name: table for name, table in random_curves(best.case, 0).items() if name in given}
    submitted = pybid.clear_markets(best.case, **curves)
    scores = pybid.score_bids(best, submitted)
    assert scores["cost"].sum() == approx(paper_model.cleared_again(submitted) - best.cost)
    sold = [each.day_ahead_storage_discharge - each.day_ahead_storage_charge for each in (submitted, best)]
    excess = scores["excess"].xs("storage battery", level=1)
    assert excess.tolist() == approx((sold[0] - sold[1])["battery"].tolist(), abs=1e-6)


def test_a_saved_result_and_its_report_have_all_the_bids(best, tmp_path):
    best.write(tmp_path / "best")
    saved = pybid.read_result(tmp_path / "best")
    assert (set(saved.device_bids), saved.chosen) == (TABLES, best.chosen)
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(saved, name), getattr(best, name))
    assert violations(saved) == []
    assert_balanced(saved)
    assert pybid.clear_markets(saved.case, tmp_path / "best").cost == approx(best.cost)
    pybid.write_report(saved, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [name for name in ("battery", "shift", "spin") if f">{name}<" not in page] == []


def test_a_backtest_keeps_them_and_resumes_only_with_the_same_choice(tmp_path, monkeypatch):
    store = {"storage": ["s"], "bus": "1", "discharge_max": 10, "energy_max": 20, "cost": 1}
    case = pybid.example("two-bus").replace(
        storage=pd.DataFrame(store),
        reserves=pd.DataFrame({"reserve": ["spin"]}),
        reserve_requirements=pd.DataFrame({"spin": 2.0}, pybid.example("two-bus").periods),
    )
    history, ran, run_day = read_history(*wind_history()), [], running.run_day
    options = {"strategies": ["myopic", "mccormick"], "periods": slice(0, 2), "count": 2, "workers": 1}

    def run(days, choose="storage"):
        return pybid.backtest(case, history, days, choose=choose, folder=tmp_path, **options)

    monkeypatch.setattr(running, "run_day", lambda day, *rest: ran.append(day) or run_day(day, *rest))
    run(DAYS[:1])
    result, saved = run(DAYS[:2]), pybid.read_backtest(tmp_path)
    assert len(ran) == 2
    bids = saved.device_bids["storage_bids"]
    pd.testing.assert_frame_equal(bids, result.device_bids["storage_bids"])
    assert bids.index.unique().tolist() == [(pd.Timestamp(day), "mccormick") for day in DAYS[:2]]
    for key, day in zip(bids.index.unique(), ran, strict=True):
        plants, stores = (table.loc[[key]] for table in (saved.bids, bids))
        expected = paper_model.cleared_cost(day.actual, plants.to_numpy(), storage_bids=stores)
        assert saved.days.loc[key, "cost"] == approx(expected)
    with pytest.raises(pybid.InputError, match="choose"):
        run(DAYS[:2], "renewables")
