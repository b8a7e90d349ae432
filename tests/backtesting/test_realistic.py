"""A market that runs as real ones do. Days have four periods of six hours."""

import json
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.analysis.figures import key_figures
from pybid.api.optimizing import find_bids
from pybid.backtesting import running
from pybid.case.arrays import to_market_data
from pybid.cli import main
from pybid.scenarios import add_scenarios, read_history
from tests.support.small import small_case
from tests.support.unit_rules import check_units

DAYS = [f"2024-01-{day}" for day in range(10, 16)]
TIMES = pd.date_range("2024-01-01", periods=4 * 17, freq="6h", name="time")
CHEAP, DEAR = {"p_max": 50, "cost": 10}, {"p_max": 200, "cost": 100}
STORE = {"storage": "s", "bus": "a", "discharge_max": 10, "energy_max": 120}


def grid(*units, **more):
    plant = {"renewables": [{"renewable": "wind", "bus": "a", "capacity": 60}]}
    output = {"scenario": ["s"], "period": [1], "wind": [0]}
    return small_case(units, {"a": [40]}, **plant, renewable_scenarios=output, **more)


def tables(noise=0.0, wind=0.0, forecast=(), actual=()):
    """Demand is 40 MW, but on the days that `forecast` and then `actual` give."""
    forecasts = pd.DataFrame({"wind": wind, "a": 40.0}, TIMES)
    for day, demand in dict(forecast).items():
        forecasts.loc[day, "a"] = demand
    errors = noise * np.random.default_rng(0).standard_normal(forecasts.shape)
    actuals = (forecasts + errors).clip(0, [60, np.inf]).round(3)
    for day, demand in dict(actual).items():
        actuals.loc[day, "a"] = demand
    return forecasts, actuals


def history(*arguments, **named):
    return read_history(*tables(*arguments, **named))


def run(case, past, days=DAYS[:2], **options):
    return pybid.backtest(case, past, days, **{"strategies": "myopic", "count": 3, "workers": 1} | options)


WINDY = history(noise=8, wind=25.0)
MIXED = grid(
    {**CHEAP, "p_min": 5, "ramp_up": 2, "ramp_down": 3, "fast_start": False, "down_cost": 2},
    {**DEAR, "p_max": 60, "p_min": 6, "min_up": 18, "min_down": 12, "startup_cost": 300, "up_cost": 140},
    storage=[{**STORE, "discharge_max": 3, "energy_max": 40, "charge_efficiency": 0.9}],
)


def test_real_time_expects_the_forecast_and_not_the_real_wind():
    # The wind drops from 30 MW to 0 in the last period. The cheap unit gains 6 MW a period.
    forecasts, actuals = tables(wind=30.0)
    actuals.loc[f"{DAYS[0]} 18:00", "wind"] = 0
    case, past = grid({**CHEAP, "ramp_up": 1}, DEAR), read_history(forecasts, actuals)
    costs = [run(case, past, DAYS[0], real_time_lookahead=n).days["cost"].item() for n in (0, 1, None)]
    cheap = np.array([10 + 10 + 10 + 16, 10 + 10 + 16 + 22, 22 + 28 + 34 + 40])
    assert costs == approx(6 * (10 * cheap + 100 * np.array([24, 18, 0])))


def test_the_real_output_is_carried(engine):
    # The cheap unit really ends the first day at 10 MW, and not at the 40 MW of its schedule.
    case, past = grid({**CHEAP, "ramp_up": 2}, DEAR), history(actual={DAYS[0]: [40, 40, 40, 10]})
    days = run(case, past, carry=True, overlap_hours=0, engine=engine).days
    assert days["cost"].tolist() == approx([60 * 130, 60 * (22 + 34 + 80) + 600 * (18 + 6)])


def test_a_minimum_time_runs_on_for_days_and_each_day_pays_for_its_own_periods(engine):
    peaker = {"p_max": 20, "p_min": 20, "cost": 30, "min_up": 36, "startup_cost": 7, "initial_commitment": 0}
    past = history(actual={DAYS[0]: [40, 40, 40, 70]})
    options = {"carry": True, "commitment": "binary", "engine": engine}
    days = run(grid(CHEAP, peaker), past, DAYS[:3], **options).days
    alone, both = 6 * 400, 6 * (200 + 600)
    assert days["cost"].tolist() == approx([3 * alone + 6 * 1100 + 7, 4 * both, both + 3 * alone])
    assert days["day_ahead_cost"].iloc[0] == approx(4 * alone)


def test_the_cases_own_initial_state_holds_beyond_the_first_day():
    resting = {**CHEAP, "min_down": 48, "initial_commitment": 0, "initial_hours": 18}
    days = run(grid(resting, DEAR), history(), carry=True, overlap_hours=0).days
    assert days["cost"].tolist() == approx([24 * 4000, 6 * 4000 + 18 * 400])


def test_looking_past_midnight_keeps_a_unit_on_for_the_morning():
    unit = {**CHEAP, "no_load_cost": 1, "startup_cost": 1000}
    past = history(forecast={DAYS[0]: [40, 40, 40, 0]})
    costs = [
        run(grid(unit, DEAR), past, carry=True, overlap_hours=hours, commitment="binary")
        .days["cost"]
        .tolist()
        for hours in (0, 6)
    ]
    assert costs == [approx([18 * 401, 24 * 401 + 1000]), approx([18 * 401 + 6, 24 * 401])]


def test_stored_energy_is_carried_and_emptying_a_store_saves_nothing_by_itself():
    # The store gives its 60 MWh in the evening peak, and refills after midnight.
    case, past = grid(CHEAP, DEAR, storage=[STORE]), history(forecast={DAYS[0]: [50, 50, 50, 60]})
    result = run(case, past, carry=True, overlap_hours=6)
    assert result.days["cost"].iloc[0] == approx(24 * 500)
    assert result.days["energy_drawn"].iloc[0] == approx(60)
    later = result.days.iloc[1]
    assert later["cost"] + 10 * later["energy_drawn"] == approx(24 * 400)
    first = run(case, past, DAYS[0], carry=True, overlap_hours=6)
    assert first.savings()["cost"].item() == approx(24 * 500 + 60 * first.days["day_ahead_price"].item())


def test_a_store_that_is_emptier_than_its_bidder_thought_still_clears():
    # An unforeseen peak takes the 48 MWh that six cheap hours can put back.
    # The next day's bids, made for 60 MWh, buy nothing.
    units = ({**unit, "up_cost": unit["cost"] + 2, "down_cost": unit["cost"] - 2} for unit in (CHEAP, DEAR))
    case = grid(*units, storage=[{**STORE, "charge_efficiency": 0.8, "discharge_max": 20}])
    past = history(actual={DAYS[0]: [50, 50, 50, 60]})
    result = run(case, past, strategies="auto", choose="storage", gate_closure=0, carry=True, overlap_hours=6)
    assert result.days["energy_drawn"].iloc[0] == approx(48)
    assert result.device_bids["storage_bids"].loc[DAYS[1], "quantity"].sum() == approx(0)
    later = result.days.iloc[1]
    assert later["cost"] + 10 / 0.8 * later["energy_drawn"] == approx(24 * 400)


def test_a_flexible_load_cannot_put_off_its_payback_past_midnight():
    load = {"flexible_load": "f", "bus": "a", "reduce_max": 10, "increase_max": 10, "payback": 1}
    past = history(forecast={DAYS[0]: [50, 50, 50, 60]})
    days = run(grid(CHEAP, DEAR, flexible_loads=[load]), past, DAYS[0], carry=True).days
    assert days["cost"].item() == approx(24 * 500 + 6 * 1000)


def test_a_run_is_one_dispatch_that_meets_every_limit_across_midnight(monkeypatch):
    outcomes = []
    monkeypatch.setattr(
        "pybid.backtesting.day.key_figures", lambda outcome: outcomes.append(outcome) or key_figures(outcome)
    )
    result = run(MIXED, history(noise=15, wind=25.0), DAYS[:4], realistic=True, unknown_market=False)

    def whole(name):
        return pd.concat([getattr(each, f"real_time_{name}").loc["actual"] for each in outcomes])

    output, on, level = whole("output"), whole("commitment"), whole("stored_energy")["s"]
    case = small_case(MIXED.generators.to_dict("records"), {"a": [0] * len(on)}, period_hours=6)
    starts, broken = on.diff().fillna(0).clip(lower=0) * case.generators["startup_cost"], []
    check_units(
        case, output, on, starts, 0 * starts, lambda ok, what: np.all(ok) or broken.append(what), "run"
    )
    assert broken == []
    assert starts.to_numpy().sum() > 0
    gain = 6 * (0.9 * whole("storage_charge") - whole("storage_discharge"))["s"]
    assert level.tolist() == approx((20 + gain.cumsum()).tolist(), abs=1e-6)
    assert result.days["energy_drawn"].sum() == approx(20 - level.iloc[-1])


def test_actuals_after_the_gate_closes_change_no_bid_and_nothing_that_the_bidder_starts_from(monkeypatch):
    def spying(known, *arguments, adjust):
        units, _, store = adjust(to_market_data(known)).devices
        starts.append([*units.initial_output, *units.held_on.ravel(), *store.initial_energy])
        return find_bids(known, *arguments, adjust=adjust)

    def bids(last_known):
        forecasts, actuals = tables(noise=8, wind=25.0)
        actuals.loc[actuals.index > last_known] *= [0.2, 1.2]
        options = {"strategies": "derate", "gate_closure": 0, "carry": True, "overlap_hours": 6}
        result = run(MIXED, read_history(forecasts, actuals), DAYS[:3], **options)
        # The first day's outcome is part of what the third day's bidder knows.
        return result.bids.loc[DAYS[2]], [*starts[-1], *result.days.iloc[0]]

    starts = []
    monkeypatch.setattr("pybid.backtesting.strategies.find_bids", spying)
    same, later, earlier = map(bids, ["2025", f"{DAYS[0]} 18:00", f"{DAYS[0]} 12:00"])
    assert later[0].equals(same[0])
    assert later[1] == same[1]
    assert not earlier[0].equals(same[0])


def test_a_period_is_known_once_it_has_ended():
    bids = [run(MIXED, WINDY, DAYS[0], gate_closure=hour).bids for hour in (6, 11.5, 12)]
    assert [each.equals(bids[0]) for each in bids] == [True, True, False]


def test_an_unknown_market_is_the_same_for_every_strategy_and_errors_alone_do_not_draw_one():
    case, past = grid({**CHEAP, "p_max": 100}), history()
    options = {"strategies": ["myopic", "perfect"], "cost_error": 0.2, "demand_error": 0.1}
    assert run(case, past, DAYS[0], **options).days["cost"].tolist() == approx([9600] * 2)
    days = run(case, past, DAYS[:4], unknown_market=True, **options).days
    costs, scheduled = days["cost"].unstack(), days["day_ahead_cost"].unstack()
    # One unit with no premiums serves the real 40 MW, at a cost that is its price.
    assert days["cost"].tolist() == approx((960 * days["day_ahead_price"]).tolist())
    assert costs["myopic"].tolist() == approx(costs["perfect"].tolist())
    assert scheduled["perfect"].tolist() == approx(costs["perfect"].tolist())
    assert 0.08 < np.log(costs["myopic"] / 9600).std() < 0.4
    assert 0.04 < (scheduled["myopic"] / costs["myopic"]).std() < 0.2


def test_quantiles_and_chosen_reserves_are_strategies(tmp_path):
    case = MIXED.replace(
        reserves=pd.DataFrame({"reserve": ["spin"]}),
        reserve_requirements=pd.DataFrame({"period": [1], "spin": 1}),
    )
    result = run(case, WINDY, DAYS[0], strategies=["reserves", "quantile50", "quantile0", "myopic"])
    bids = result.bids.loc[DAYS[0]]["quantity"]
    assert bids.index.unique().tolist() == ["myopic", "quantile0", "quantile50", "reserves"]
    drawn = np.sort(
        add_scenarios(case, WINDY, DAYS[0], count=3).renewable_scenarios.to_numpy().reshape(3, 4), 0
    )
    assert [*bids["quantile0"], *bids["quantile50"]] == approx(drawn[:2].ravel())
    assert bids["reserves"].tolist() == approx(bids["myopic"].tolist())
    assert result.device_bids["reserve_requirements"].index.unique("strategy").tolist() == ["reserves"]
    assert len(pybid.plots.backtest(result).get_legend().get_texts()) == 3


RUNS = [DAYS[:2], DAYS[4:]]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    run(MIXED, WINDY, RUNS, realistic=True, folder=folder)
    return folder


def test_runs_side_by_side_that_are_stopped_resume_to_the_same_result(saved, tmp_path, monkeypatch):
    def stopping(*arguments):
        if arguments[-1] == DAYS[1]:
            raise KeyboardInterrupt
        return job(*arguments)

    job, options = running._job, {"realistic": True, "folder": tmp_path, "workers": None}
    with ThreadPoolExecutor(2) as executor:
        monkeypatch.setattr(running, "_job", stopping)
        with pytest.raises(KeyboardInterrupt):
            run(MIXED, WINDY, RUNS, executor=executor, **options)
        monkeypatch.undo()
        assert DAYS[1] in pybid.read_backtest(tmp_path).failures
        run(MIXED, WINDY, RUNS, executor=executor, **options)
    for day in (saved / "days").iterdir():
        assert (tmp_path / "days" / day.name).read_text() == day.read_text()


def test_a_day_is_made_again_if_the_state_before_it_has_changed(saved, tmp_path):
    shutil.copytree(saved, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "days" / f"{DAYS[4]}.json"
    day = json.loads(path.read_text())
    day["strategies"]["myopic"]["states"]["real"]["storage"]["energy"] = [17.0]
    path.write_text(json.dumps(day))
    assert pybid.read_backtest(tmp_path).failures.index.tolist() == [pd.Timestamp(DAYS[5])]
    before, after = pybid.read_backtest(saved), run(MIXED, WINDY, RUNS, realistic=True, folder=tmp_path)
    assert (after.days != before.days).any(axis=1).tolist() == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": DAYS}, f"its run began on {DAYS[4]}"),
        ({"gate_closure": 24}, "gate_closure was 10"),
        ({"carry": False}, r"carry was True; overlap_hours was 12\.0\. "),
        ({"past": read_history(*(table.assign(a=41.0) for table in tables()))}, "the history up to"),
    ],
)
def test_a_rerun_in_another_market_is_refused(saved, options, message):
    with pytest.raises(pybid.InputError, match=message):
        run(MIXED, **{"past": WINDY, "days": RUNS, "realistic": True, "folder": saved} | options)


def test_a_failed_day_ends_its_own_run_only():
    case, past = grid({**CHEAP, "p_min": 20, "must_run": True}), history(forecast={DAYS[1]: 10})
    with pytest.warns(pybid.PybidWarning, match="2 of 4 days failed"):
        result = run(case, past, [DAYS[:3], DAYS[5:]], carry=True, overlap_hours=0)
    assert "no feasible dispatch" in result.failures[DAYS[1]]
    assert f"since {DAYS[1]} failed and left no state" in result.failures[DAYS[2]]
    assert len(result.days) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": DAYS[::2], "carry": True}, f"{DAYS[2]} does not follow {DAYS[0]}"),
        ({"days": [DAYS[:3], DAYS[2:]], "carry": True}, f"{DAYS[2]} is in two runs"),
        (
            {"days": ["2024-01-16", "2024-01-17"], "realistic": True},
            "no forecasts for 2024-01-18.*a day earlier",
        ),
        (
            {"past": history(actual={DAYS[1]: [1, np.nan, 1, 1]}), "carry": True},
            "has no actual.*separate runs",
        ),
        ({"periods": slice(0, 2), "realistic": True}, "periods: a part of a day"),
        ({"gate_closure": 25}, "gate_closure: 25 .* from 0 to 24"),
        ({"gate_closure": "10:00"}, "gate_closure: .* such as 10"),
        ({"real_time_lookahead": -1}, "real_time_lookahead: -1"),
        ({"commitment_gap": 0.01}, "commitment_gap: is for whole units"),
        ({"overlap_hours": 6}, "overlap_hours: is for days that follow on"),
        ({"overlap_hours": 25, "carry": True}, "overlap_hours: 25"),
        ({"carry": "yes"}, "carry: 'yes' is not True or False"),
        ({"unknown_market": True}, "needs cost_error or demand_error"),
        ({"strategies": "quantile101"}, "Did you mean 'quantile30'"),
        ({"strategies": "reserves"}, "the case has no reserves"),
    ],
)
def test_what_makes_no_sense_is_refused_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(pybid.InputError, match=message):
        run(MIXED, **{"past": WINDY, "folder": tmp_path} | options)
    assert list(tmp_path.iterdir()) == []


def test_the_switch_is_short_for_its_flags(saved, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    MIXED.write("grid")
    for table, name in zip(tables(noise=8, wind=25.0), ("forecasts.csv", "actuals.csv"), strict=True):
        table.to_csv(name)
    command = (
        "backtest grid --forecasts forecasts.csv --actuals actuals.csv --strategies myopic --count 3 "
        f"--workers 1 --days {DAYS[0]}:{DAYS[0]},{DAYS[4]} --out past"
    )
    flags = (
        "--commitment binary --commitment-gap 0.01 --real-time-lookahead 1 --carry --overlap-hours 12 "
        "--gate-closure 10 --unknown-market --cost-error 0.05 --demand-error 0.02"
    )
    assert main(f"{command} --realistic".split()) == main(f"{command} {flags}".split()) == 0
    assert "days follow on, looking 12 h past midnight" in capsys.readouterr().out
    assert pybid.read_backtest("past").days.equals(pybid.read_backtest(saved).days.iloc[[0, 2]])


def test_format_2_still_opens_and_resumes(tmp_path):
    shutil.copytree(Path(__file__).parent / "format_2", tmp_path, dirs_exist_ok=True)
    assert pybid.read_backtest(tmp_path).days["cost"].tolist() == approx([60 * 130])
    case, past = grid({**CHEAP, "ramp_up": 2}, DEAR), history(actual={DAYS[0]: [40, 40, 40, 10]})
    options = {"carry": True, "overlap_hours": 0, "gate_closure": 10, "real_time_lookahead": 1}
    days = run(case, past, folder=tmp_path, **options).days
    assert days["cost"].tolist() == approx([60 * 130, 60 * (22 + 34 + 80) + 600 * (18 + 6)])


def test_days_from_before_an_option_existed_open_beside_new_ones(tmp_path):
    first = run(MIXED, WINDY, DAYS[0], folder=tmp_path).days
    path = tmp_path / "days" / f"{DAYS[0]}.json"
    saved = json.loads(path.read_text())
    del saved["inputs"]["risk_weight"], saved["inputs"]["risk_level"]
    path.write_text(json.dumps(saved))
    both = run(MIXED, WINDY, folder=tmp_path).days
    assert both.iloc[:1].equals(first)
    assert pybid.read_backtest(tmp_path).days.equals(both)


def test_bids_by_window_are_those_of_optimize_bids_and_are_not_resumed_without(tmp_path):
    options = {"strategies": ["derate", "mccormick"], "choose": "renewables", "folder": tmp_path}
    made = run(MIXED, WINDY, DAYS[0], window=1, **options).bids.xs("mccormick", level="strategy")
    day = add_scenarios(MIXED, WINDY, DAYS[0], count=3)
    with warnings.catch_warnings(action="ignore"):
        rolled, at_once = (
            pybid.optimize_bids(day, method="mccormick", choose="renewables", window=window).bids["quantity"]
            for window in (1, None)
        )
    assert made["quantity"].tolist() == approx(rolled.tolist())
    assert rolled.tolist() != approx(at_once.tolist())
    with pytest.raises(pybid.InputError, match="window was 1"):
        run(MIXED, WINDY, DAYS[0], **options)
