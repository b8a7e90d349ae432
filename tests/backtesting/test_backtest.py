import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.backtesting import running
from pybid.backtesting.savings import savings_table
from pybid.scenarios import add_scenarios, read_history
from tests.support.histories import DAYS, wind_history

TWO_BUS = pybid.example("two-bus")
HISTORY = read_history(*wind_history())
METHODS = ("calibrated", "uncalibrated")
QUICK = {"strategies": ["myopic", "derate"], "periods": slice(0, 2), "count": 3, "workers": 1}


def run(days=DAYS[:2], case=TWO_BUS, history=HISTORY, **options):
    return pybid.backtest(case, history, days, **{**QUICK, **options})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first_day")
    run(DAYS[0], folder=folder)
    return folder


def test_a_calm_day_by_hand(engine):
    # Forecasts were always right, so everyone bids 34 MW. Then the wind gives 10 MW and 50 MW.
    forecasts, actuals = wind_history(noise=0)
    actuals.loc["2024-01-10 00:00":"2024-01-10 01:00", "wind"] = [10, 50]
    strategies = ["myopic", "derate", "mccormick", "auto", "validated", "perfect"]
    history = read_history(forecasts, actuals)
    days = run(DAYS[0], history=history, strategies=strategies, count=2, engine=engine).days.loc[DAYS[0]]
    assert days["cost"].to_dict() == approx(
        {**dict.fromkeys(strategies, 4680 + 3080), "perfect": 3800 + 2600}
    )
    expected = {"shedding": 4, "curtailment": 16, "price_volatility": 100, "renewable_profit": 2040 - 4800}
    assert days.loc["auto", list(expected)].to_dict() == approx(expected)


def test_a_perfect_forecast_knows_the_demand_too():
    forecasts, actuals = wind_history(noise=0)
    actuals.loc[DAYS[0], "1"] = 70
    days = run(DAYS[0], history=read_history(forecasts, actuals), strategies="perfect").days
    assert days["cost"].item() == approx(2 * (500 + 76 * 30))


def test_whole_units_reach_the_clearing():
    case = TWO_BUS.replace(generators=TWO_BUS.generators.assign(no_load_cost=[0, 110, 0]))
    history = read_history(*wind_history(noise=0))
    costs = [
        run(DAYS[0], case, history, commitment=kind).days["cost"].iloc[0] for kind in ("relaxed", "binary")
    ]
    assert costs == approx([2 * (3080 + 86), 2 * (3080 + 110)])


def test_no_later_data_reaches_a_days_bids():
    def replay(forecasts, actuals):
        strategies = ["myopic", "derate", "mccormick", "auto", "validated"]
        return run(
            DAYS[2], history=read_history(forecasts, actuals), strategies=strategies, periods=slice(0, 1)
        )

    forecasts, actuals = wind_history()
    before, random = replay(forecasts, actuals), np.random.default_rng(1)
    for table, first in ((actuals, DAYS[2]), (forecasts, DAYS[3])):
        table.loc[first:] *= random.uniform(0.5, 1, table.loc[first:].shape)
    after = replay(forecasts, actuals)
    assert after.bids.equals(before.bids)
    assert (after.days["cost"] != before.days["cost"]).all()
    # The test can fail: the day before does reach them.
    actuals.loc[DAYS[1], "wind"] = 0
    assert not replay(forecasts, actuals).bids.equals(before.bids)


def test_savings_by_hand():
    # Savings of 1, 2 and 6 have a mean of 3 and a variance of 7. Student's t for 2 degrees is 4.3027.
    costs = pd.DataFrame({"myopic": 10.0, "auto": [9, 8, 4]}, pd.date_range("2024", periods=3, freq="8D"))
    row, half = savings_table(costs, "myopic", 0.95).loc["auto"], 4.30265 * (7 / 3) ** 0.5
    assert row.tolist() == approx([7, 3, 3 - half, 3 + half, 0.3, 3, 0], rel=1e-5)
    # If the first two days are neighbours, their errors of -2 and -1 add 2 x 2 to the sum of squares.
    costs.index = pd.to_datetime(["2024-01-01", "2024-01-02", "2024-02-01"])
    assert savings_table(costs, "myopic", 0.95).loc["auto", "high"] == approx(3 + 4.30265 * 3**0.5, rel=1e-5)


def test_a_day_that_fails_is_reported_and_tried_again(tmp_path):
    forecasts, actuals = wind_history()
    actuals.loc[DAYS[1], "wind"] = np.nan
    gappy = read_history(forecasts, actuals)
    with pytest.warns(pybid.PybidWarning, match="2 of 3 days failed"):
        result = run(["2024-01-03", *DAYS[:2]], history=gappy, folder=tmp_path)
    assert result.days.index.unique("day").tolist() == [pd.Timestamp(DAYS[0])]
    assert "need 7 days" in result.failures["2024-01-03"]
    assert pybid.read_backtest(tmp_path).failures.equals(result.failures)
    assert run(folder=tmp_path).days.equals(run().days)


def test_when_every_day_fails_the_result_still_shows(tmp_path):
    with pytest.warns(pybid.PybidWarning):
        result = run(["2024-01-02"], folder=tmp_path)
    assert "0 of 1 days" in repr(result)
    assert result.days["cost"].empty
    pybid.write_report(result, tmp_path / "report.html")
    assert "need 7 days" in (tmp_path / "report.html").read_text()


def test_a_rerun_runs_only_the_missing_days_even_with_a_longer_history(tmp_path, monkeypatch):
    run(DAYS[:2], history=read_history(*wind_history(days=11)), folder=tmp_path)
    ran, job = [], running._job
    monkeypatch.setattr(running, "_job", lambda *arguments: ran.append(arguments[-1]) or job(*arguments))
    resumed = run(DAYS[:3], folder=tmp_path)
    assert ran == [DAYS[2]]
    assert resumed.days.equals(run(DAYS[:3]).days)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed was 0"),
        ({"count": 4}, "count was 3"),
        ({"prices": 5}, "prices was"),
        ({"periods": slice(1, 3)}, "periods was"),
        ({"strategies": "myopic"}, "strategies was"),
        ({"commitment": "binary"}, "commitment was relaxed"),
        ({"case": TWO_BUS.replace(value_of_lost_load=300)}, "the case differs"),
        ({"history": read_history(*wind_history(noise=9))}, "the history up to that day differs"),
    ],
)
def test_other_inputs_are_refused_and_nothing_is_touched(first_day, tmp_path, change, message):
    shutil.copytree(first_day, tmp_path, dirs_exist_ok=True)
    saved = contents(tmp_path)
    with pytest.raises(pybid.InputError, match=message):
        run(DAYS[1], folder=tmp_path, **change)
    assert contents(tmp_path) == saved
    run(DAYS[1], folder=tmp_path, overwrite=True, **change)
    assert [path.stem for path in (tmp_path / "days").iterdir()] == [DAYS[1]]


def test_the_same_inputs_in_other_words_resume(tmp_path):
    first = run(folder=tmp_path)
    history = read_history(*(table.iloc[:, ::-1] for table in wind_history()))
    again = run(history=history, strategies=["derate", "myopic"], periods=slice(2), folder=tmp_path)
    assert again.days.equals(first.days)


def test_the_users_own_files_are_not_replaced(tmp_path):
    (tmp_path / "days.csv").write_text("mine")
    with pytest.raises(pybid.InputError, match=r"already has days\.csv"):
        run(folder=tmp_path)


def test_a_backtest_comes_back_whole(tmp_path):
    result = run()
    result.write(tmp_path)
    for copy in (pybid.read_backtest(tmp_path), pickle.loads(pickle.dumps(result)), run(folder=tmp_path)):
        assert copy.days.equals(result.days)
        assert copy.bids.equals(result.bids)
        assert copy.savings("derate", 0.9).equals(result.savings("derate", 0.9))
    assert pd.read_csv(tmp_path / "days.csv")["day"].tolist() == [DAYS[0]] * 2 + [DAYS[1]] * 2


def test_format_1_still_opens_and_resumes(tmp_path):
    shutil.copytree(Path(__file__).parent / "format_1", tmp_path, dirs_exist_ok=True)
    result = pybid.read_backtest(tmp_path)
    assert result.days["cost"].tolist() == approx([4680, 3800])
    assert result.bids["quantity"].tolist() == approx([34, 10])
    forecasts, actuals = wind_history(noise=0)
    actuals.loc[DAYS[0], "wind"] = 10
    options = {"strategies": ["myopic", "perfect"], "periods": slice(0, 1), "count": 20, "folder": tmp_path}
    assert run(DAYS[0], history=read_history(forecasts, actuals), **options).days.equals(result.days)


def test_a_backtest_of_the_first_release_resumes_under_its_own_rules(tmp_path):
    shutil.copytree(Path(__file__).parent / "format_1_validated", tmp_path, dirs_exist_ok=True)
    options = {"strategies": ["myopic", "auto", "validated"], "periods": slice(0, 1), "count": 5}
    with pytest.raises(pybid.InputError, match=r"cap was capacity; evenness was 0\.0"):
        run(folder=tmp_path, cap="scenarios", **options)
    result = run(folder=tmp_path, **options)
    # What that release gave for both days. On the second, it chose the myopic bid as the validated one.
    expected = [38.33375, 40.87509, 28.61256, 31.02052, 34.79994, 31.02052]
    # Which of equally near past errors a scenario draws on depends on NumPy's version and the processor.
    assert result.bids["quantity"].tolist() == approx(expected, rel=0.01)
    assert result.bids["quantity"].iloc[5] == approx(result.bids["quantity"].iloc[3])
    assert "keeps the rules that it was begun with" in repr(pybid.read_backtest(tmp_path))
    afresh = run(folder=tmp_path, overwrite=True, **options)
    assert afresh.bids["quantity"].tolist() != approx(expected, rel=0.01)
    assert "keeps the rules" not in repr(afresh)


@pytest.mark.parametrize(("method", "other", "format"), [(*METHODS, 2), (*METHODS[::-1], 1)])
def test_a_backtest_resumes_with_the_scenarios_that_it_began_with(method, other, format, tmp_path):
    options = {"strategies": "myopic", "folder": tmp_path}
    # The case is drawn by default, as in a script that was begun with one release and is run again.
    run(DAYS[0], add_scenarios(TWO_BUS, HISTORY, DAYS[2], method=method), scenario_method=method, **options)
    case = add_scenarios(TWO_BUS, HISTORY, DAYS[2])
    with pytest.raises(pybid.InputError, match=f"scenario_method was {method}"):
        run(case=case, scenario_method=other, **options)
    with pytest.raises(pybid.InputError, match="the case differs"):
        run(case=case.replace(generators=case.generators.assign(p_max=300)), **options)
    drawn = add_scenarios(TWO_BUS, HISTORY, DAYS[1], count=3, method=method).select(slice(2))
    bids = run(case=case, **options).bids.loc[DAYS[1], "quantity"]
    assert bids.tolist() == approx(drawn.renewable_scenarios.to_numpy().reshape(3, 2).mean(axis=0))
    assert json.loads((tmp_path / "backtest.json").read_text())["format"] == format


def test_automatic_prices_that_were_saved_unrounded_resume(tmp_path):
    case = TWO_BUS.replace(generators=TWO_BUS.generators.assign(cost=[35.004, 30, 10]))
    saved = [0, 30, 35.004, 39]
    run(DAYS[0], case, prices=saved, strategies="myopic", folder=tmp_path)
    assert len(run(DAYS[:2], case, prices="auto", strategies="myopic", folder=tmp_path).days) == 2


def test_bidding_options_reach_the_bids_and_the_saved_inputs(tmp_path):
    options = {"strategies": ["myopic", "auto"], "periods": slice(0, 1), "count": 5, "folder": tmp_path}
    options["scenario_method"] = "uncalibrated"
    bids = run(DAYS[0], cap="mean", quantity_step=0.5, **options).bids["quantity"]
    assert bids.tolist() == approx([38.33375, 38])
    with pytest.raises(pybid.InputError, match=r"cap was mean; quantity_step was 0\.5"):
        run(DAYS[0], **options)
    with pytest.raises(pybid.InputError, match=r"(?s)cost_error: 3.*cap: each day has its own periods"):
        run(DAYS[0], cap=pd.DataFrame(), cost_error=3)


@pytest.mark.parametrize(
    ("text", "message"), [("{", "redo that day"), (json.dumps({"format": 9}), "Upgrade")]
)
def test_a_damaged_day_is_named(first_day, tmp_path, text, message):
    shutil.copytree(first_day, tmp_path, dirs_exist_ok=True)
    (tmp_path / "days" / f"{DAYS[0]}.json").write_text(text)
    with pytest.raises(pybid.InputError, match=f"{DAYS[0]}.json.*{message}"):
        run(folder=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": ["myopik"]}, "Did you mean 'myopic'"),
        ({"days": []}, "days: is empty"),
        ({"scenario_method": "best"}, "scenario_method: 'best' is unknown"),
        ({"days": ["2042-01-10"]}, "none is within the history"),
        ({"periods": slice(0, 6, 2)}, "consecutive"),
        ({"days": ["soon"]}, "is no date"),
        ({"history": pd.DataFrame()}, "give a History"),
        ({"periods": 3}, "give a slice"),
        ({"periods": slice(0.5, 2)}, "give a slice"),
        ({"periods": slice(20, 30)}, "out of range"),
        ({"history": read_history(*(t.rename(columns={"wind": "wnd"}) for t in wind_history()))}, "'wnd'"),
        ({"strategies": "validated", "count": 1}, "at least 2"),
    ],
)
def test_bad_options_fail_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(pybid.InputError, match=message):
        run(folder=tmp_path, **options)
    assert contents(tmp_path) == {}
