"""The example `battery`, whose figures docs/storage.md works out."""

import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.cli import main
from tests.support.small import small_case

BATTERY = pybid.example("battery")
MYOPIC, BY_STORAGE, BY_WIND = 1898, 1778, 1754


def bids(*rows):
    table = pd.DataFrame(rows, columns=["period", "side", "segment", "price", "quantity"])
    return table.assign(storage="battery")


def test_a_listed_store_trades_only_what_it_bids_and_its_prices_are_transfers(engine):
    assert pybid.clear_markets(BATTERY, engine=engine).cost == approx(MYOPIC)
    curve = bids(("night", "buy", 1, 500, 20), ("peak", "sell", 1, 25, 5), ("peak", "sell", 2, 35, 15))
    outcome = pybid.clear_markets(BATTERY, storage_bids=curve, engine=engine)
    assert outcome.day_ahead_storage_discharge["battery"].tolist() == approx([0, 5])
    assert outcome.day_ahead_cost == approx(1200 + 5 + 21 * 30)
    assert pybid.clear_markets(BATTERY, outcome, engine=engine).cost == approx(outcome.cost)


@pytest.mark.parametrize("method", ["auto", "descent", "exact"])
@pytest.mark.parametrize(
    ("choose", "cost"), [("storage", BY_STORAGE), ("renewables", BY_WIND), (None, BY_WIND)]
)
def test_each_choice_by_hand(engine, method, choose, cost):
    result = pybid.optimize_bids(
        BATTERY, choose=choose, method=method, engine="python" if method == "exact" else engine
    )
    assert (result.cost, result.myopic_cost) == approx((cost, MYOPIC), abs=0.1)
    assert result.storage_bids.empty == (choose == "renewables")
    assert pybid.clear_markets(BATTERY, result, engine=engine).cost == approx(result.cost)


@pytest.mark.filterwarnings("ignore:The mccormick bids clear")
def test_the_mccormick_lp_bids_for_storage_too(engine):
    result = pybid.optimize_bids(BATTERY, choose="storage", method="mccormick", engine=engine)
    assert result.bids["quantity"].tolist() == approx([30, 34])
    assert result.relaxed_cost <= BY_STORAGE + 1e-6 <= result.cost + 2e-6


def test_a_higher_requirement_commits_the_unit_that_real_time_needs(engine):
    # Each MW of a slow unit's room costs 2, and saves shedding in half of the scenarios, up to 20 MW.
    case = small_case(
        [{"p_max": 200, "cost": 10, "no_load_cost": 400, "fast_start": False}],
        {"a": [100]},
        demand_scenarios={"scenario": ["low", "high"], "period": 1, "a": [80, 120]},
        reserves=[{"reserve": "r"}],
        reserve_requirements={"period": [1], "r": [5]},
    )
    result = pybid.optimize_bids(case, choose="reserves", engine=engine)
    assert (result.reserve_requirements.iloc[0, 0], result.cost) == approx((20, 1000 + 120 * 2))
    with pytest.raises(pybid.InputError, match=r"column r: 4 is out of range.* from the case's own 5"):
        pybid.clear_markets(case, reserve_requirements=pd.DataFrame({"period": [1], "r": [4]}))


def test_the_command_clears_a_results_folder(tmp_path):
    first, second = str(tmp_path / "bids"), str(tmp_path / "cleared")
    assert main(["optimize", "battery", "--choose", "storage", "--out", first, "--report"]) == 0
    assert "Bids, power and energy of battery" in (tmp_path / "bids" / "report.html").read_text()
    assert main(["clear", "battery", "--bids", first, "--out", second]) == 0
    saved, cleared = pybid.read_result(first), pybid.read_result(second)
    assert (saved.chosen, cleared.cost) == (("storage",), approx(BY_STORAGE))
    assert cleared.storage_bids.equals(saved.storage_bids)


def test_scores_blame_the_store_that_sold_what_real_time_needed():
    benchmark = pybid.optimize_bids(BATTERY, choose="storage")
    scores = pybid.score_bids(benchmark, benchmark.bids)
    assert scores.loc[("peak", "storage battery"), ["excess", "cost"]].tolist() == approx(
        [20, MYOPIC - BY_STORAGE]
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("peak", "sell", 1, 0, 15), ("peak", "sell", 2, 9, 6)], "sum to 21, above the device's 20 MW"),
        ([("peak", "hold", 1, 0, 1)], "'hold' is not sell or buy"),
        ([("noon", "buy", 1, 0, 1)], "unknown period 'noon'"),
        ([("peak", "buy", 1, 0, 1)] * 2, "duplicate period, storage, side, segment"),
    ],
)
def test_bad_bids(rows, message):
    with pytest.raises(pybid.InputError, match=message):
        pybid.clear_markets(BATTERY, storage_bids=bids(*rows))


def test_bids_that_cannot_fill_the_store_say_so():
    case = BATTERY.replace(storage=BATTERY.storage.assign(final_energy=15))
    with pytest.raises(pybid.InfeasibleError, match="storage 'battery' lacks 5 MWh"):
        pybid.clear_markets(case, storage_bids=bids(("night", "buy", 1, 99, 10)))


@pytest.mark.parametrize(
    ("choose", "message"),
    [("reserves", "the case has no reserves"), ("storge", "Did you mean 'storage'"), ([], "is empty")],
)
def test_bad_choices(choose, message):
    with pytest.raises(pybid.InputError, match=f"choose: .*{message}"):
        pybid.optimize_bids(BATTERY, choose=choose)
