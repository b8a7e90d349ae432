"""Tables by period follow a case to another day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pybid
from pybid import InputError, PybidWarning
from pybid.cli import main
from pybid.scenarios import add_actuals, add_pgscen_scenarios, add_scenarios, read_history

DAY = "2024-01-12"
KEPT = "is not dated for the day"


@pytest.fixture(scope="module")
def history(records):
    return read_history(*records(days=14))


@pytest.fixture
def dated(grid):
    """The grid over some periods. Period n requires n MW of spin, and gas costs 90 in period 5."""

    def make(periods):
        periods = pd.Index(list(map(str, periods)), name="period")
        return grid.replace(
            demand=pd.DataFrame({"a": 100, "b": 200}, periods),
            renewable_scenarios=pd.DataFrame({"scenario": "only", "east": 0, "west": 0, "sun": 0}, periods),
            generator_periods=pd.DataFrame({"period": [periods[5]], "generator": "gas", "cost": 90}),
            reserves=pd.DataFrame({"reserve": ["spin", "flat"]}),
            reserve_requirements=pd.DataFrame({"spin": range(len(periods)), "flat": 3}, periods),
        )

    return make


def hours(start, count=24, step="h", zone=None):
    return pd.date_range(start, periods=count, freq=step, tz=zone)


@pytest.mark.parametrize("periods", [hours("2023-05-01"), range(1, 25), [f"{hour}:00" for hour in range(24)]])
def test_another_day_keeps_the_time_of_day(dated, history, periods):
    for add in (add_scenarios, add_actuals):
        with pytest.warns(PybidWarning, match=KEPT):
            case = add(dated(periods), history, DAY)
        assert case.reserve_requirements["spin"].tolist() == list(range(24))
        assert case.generator_periods[["period", "cost"]].to_numpy().tolist() == [[f"{DAY} 05:00", 90]]


def test_a_case_that_begins_at_noon(dated, history):
    with pytest.warns(PybidWarning, match=KEPT):
        case = add_actuals(dated(hours("2023-05-01 12:00")), history, DAY)
    assert case.generator_periods["period"].tolist() == [f"{DAY} 17:00"]


def test_a_longer_case_gives_the_days_own_rows(dated, history):
    case = add_scenarios(dated(hours("2024-01-11", 72)), history, DAY)
    assert case.reserve_requirements["spin"].tolist() == list(range(24, 48))
    assert case.generator_periods.empty


def test_times_in_another_zone_match_as_instants(dated, records):
    history = read_history(*records(days=14, zone="Europe/Berlin"))
    case = add_actuals(dated(hours("2024-01-11", 72, zone="UTC")), history, DAY)
    assert case.reserve_requirements["spin"].tolist() == list(range(23, 47))


@pytest.mark.parametrize("periods", [hours("2023-05-01"), range(1, 25)])
@pytest.mark.parametrize(
    ("day", "expected"), [("2024-03-31", [0, 1, *range(3, 24)]), ("2024-10-27", [0, 1, 2, *range(2, 24)])]
)
def test_days_when_the_clocks_change(dated, records, periods, day, expected):
    history = read_history(*records(days=2, zone="Europe/Berlin", start=day))
    with pytest.warns(PybidWarning, match=KEPT):
        assert add_actuals(dated(periods), history, day).reserve_requirements["spin"].tolist() == expected


def test_what_never_changes_fits_any_day(grid, history):
    case = grid.replace(
        links=pd.DataFrame({"link": ["dc"], "from_bus": "a", "to_bus": "b", "capacity": 9}),
        link_periods=pd.DataFrame({"period": [1], "link": "dc", "capacity": 4}),
        reserves=pd.DataFrame({"reserve": ["spin"]}),
        reserve_requirements=pd.DataFrame({"period": [1], "spin": 7}),
    )
    case = add_scenarios(case, history, DAY)
    assert case.link_periods["capacity"].tolist() == [4] * 24
    assert case.reserve_requirements["spin"].tolist() == [7] * 24


@pytest.mark.parametrize(
    "periods",
    [hours(DAY, 8), range(8), hours("2023-05-01", 48), hours(DAY, 96, "15min"), hours(DAY, 24, "30min")],
)
def test_periods_that_do_not_fit_are_refused(dated, history, periods):
    with pytest.raises(InputError, match=r"generator_periods.csv: is for \d+ periods .* the day's 24 of 1 h"):
        add_scenarios(dated(periods), history, DAY)


def test_a_historys_requirements_replace_the_cases(dated, history):
    known = pd.DataFrame({"spin": np.arange(14 * 24.0), "other": 1.0}, history.forecasts.index)
    case = dated(range(8)).replace(generator_periods=None)
    moved = add_scenarios(case, replace(history, reserve_requirements=known), DAY).reserve_requirements
    assert moved.to_dict("list") == {"spin": list(range(11 * 24, 12 * 24)), "flat": [3] * 24}


def test_only_requirements_that_the_case_uses_stop_a_resumed_backtest(dated, history, tmp_path):
    case = dated(hours(DAY))

    def run(**known):
        past = replace(history, reserve_requirements=pd.DataFrame(known, history.forecasts.index))
        return pybid.backtest(case, past, [DAY], strategies=["myopic"], count=2, folder=tmp_path, workers=1)

    assert run().days.equals(run(other=1.0).days)
    with pytest.raises(InputError, match="the history up to that day differs"):
        run(spin=1.0)


def test_pgscens_periods_are_in_utc(dated, tmp_path):
    for name in ("wind/east", "wind/west", "solar/sun", "load/a", "load/b"):
        path = tmp_path / "20190802" / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("Type,Index,2300,0000\nForecast,1,50,60\nSimulation,1,41,42\n")
    case = add_pgscen_scenarios(dated(hours("2019-08-02 13:00", zone="America/Chicago")), tmp_path)
    assert case.reserve_requirements["spin"].tolist() == [5, 6]
    assert case.generator_periods["period"].tolist() == ["2019-08-02 23:00+00:00"]


def test_the_commands_carry_the_tables(dated, records, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dated(range(1, 25)).write("grid")
    forecasts, actuals = records(days=14)
    forecasts.to_csv("f.csv")
    actuals.to_csv("a.csv")
    given = "grid --forecasts f.csv --actuals a.csv --count 2"
    assert main(f"scenarios {given} --day {DAY} --out day".split()) == 0
    assert pybid.read_case("day").generator_periods["period"].tolist() == [f"{DAY} 05:00"]
    capsys.readouterr()
    days = f"--days {DAY}:2024-01-13 --periods 4:6 --strategies perfect --workers 1"
    assert main(f"backtest {given} {days} --out past".split()) == 0
    assert capsys.readouterr().err.count(f"generator_periods.csv: {KEPT}") == 1
    net = (actuals["demand"] - actuals[["east", "west", "sun"]].sum(axis=1))[DAY]
    assert pd.read_csv("past/days.csv")["cost"][0] == pytest.approx(40 * net.iloc[4] + 90 * net.iloc[5])
