from datetime import date

import numpy as np
import pytest

from benchmarks.scenario_quality import covered, energy_score
from pybid import InputError
from pybid.scenarios import add_scenarios, read_history
from pybid.scenarios.generation import draw_scenarios

DAY = "2024-07-01"


@pytest.fixture(scope="module")
def history(records):
    return read_history(*records())


@pytest.fixture(scope="module")
def drawn(history):
    """By scenario, hour and site: east, west, sun, demand."""
    return draw_scenarios(history, date.fromisoformat(DAY), np.array([100, 100, 100, np.nan]), 2000, 0)


def correlation(first, second):
    return np.mean([np.corrcoef(one, other)[0, 1] for one, other in zip(first.T, second.T, strict=True)])


def test_errors_grow_with_the_forecast(history, drawn):
    forecast = history.forecast_for(DAY)["east"].to_numpy()
    assert forecast.max() > 3 * forecast.min()
    spread = drawn[:, :, 0].std(axis=0) / forecast
    assert [spread[forecast < 30].mean(), spread[forecast > 50].mean()] == pytest.approx(
        [0.15] * 2, abs=0.025
    )
    assert drawn[:, :, 3].std(axis=0).mean() == pytest.approx(10, rel=0.1)


def test_errors_are_correlated_across_hours_and_sites(drawn):
    east, west, _, demand = drawn.transpose(2, 0, 1)
    assert correlation(east[:, 1:], east[:, :-1]) == pytest.approx(0.8, abs=0.06)
    assert correlation(east[:, 3:], east[:, :-3]) == pytest.approx(0.8**3, abs=0.08)
    assert correlation(east, west) == pytest.approx(0.8, abs=0.06)
    assert correlation(east, demand) == pytest.approx(-0.6, abs=0.08)


def test_output_is_within_capacity_and_nights_are_dark(drawn):
    assert drawn[:, :, :3].min() == 0
    assert drawn[:, :, :3].max() == 100
    assert not drawn[:, [*range(7), *range(18, 24)], 2].any()
    assert drawn[:, 7:18, 2].std(axis=0).all()


def test_nights_are_dark_where_meters_and_forecasts_are_not_quite_zero(grid, records):
    forecasts, actuals = records(30)
    night = forecasts["sun"] == 0
    forecasts.loc[night, "sun"], actuals.loc[night, "sun"] = 0.2, -0.3
    output = add_scenarios(grid, read_history(forecasts, actuals), "2024-01-30").renewable_scenarios["sun"]
    assert not output.xs("2024-01-30 02:00", level="period").any()


def test_intervals_cover_later_days(history):
    hits = []
    for day in history.days_before(date.max)[100::5]:
        scenarios = draw_scenarios(history, day, np.full(4, np.nan), 100, 0)
        hits.append(covered(scenarios, history.actuals_for(day).to_numpy(), 0.8)[:, [0, 1, 3]])
    assert np.mean(hits) == pytest.approx(0.8, abs=0.05)


def test_the_energy_score_by_hand():
    assert energy_score(np.array([[0, 0], [6, 8]]), np.array([0, 0])) == 5 - 10 / 2


def test_the_seed_decides(grid, history):
    first = add_scenarios(grid, history, DAY, seed=3)
    assert first == add_scenarios(grid, history, DAY, seed=3)
    assert first != add_scenarios(grid, history, DAY, seed=4)


def test_nothing_from_the_day_or_later_is_used_but_its_forecast(grid, records, history):
    forecasts, actuals = records()
    expected = add_scenarios(grid, history, DAY)
    assert add_scenarios(grid, read_history(forecasts[:DAY], actuals[:"2024-06-30"]), DAY) == expected
    actuals.loc[DAY:], forecasts.loc["2024-07-02":] = 9999, -5
    assert add_scenarios(grid, read_history(forecasts, actuals), DAY) == expected
    actuals.loc["2024-06-30"] *= 0.5
    assert add_scenarios(grid, read_history(forecasts, actuals), DAY) != expected


def test_gaps_and_perfect_forecasts(grid, records):
    forecasts, actuals = records(20)
    actuals = actuals.assign(west=forecasts["west"]).mask(
        np.random.default_rng(0).random(actuals.shape) < 0.2
    )
    case = add_scenarios(grid, read_history(forecasts, actuals.drop(actuals.index[50:120])), "2024-01-20")
    assert case.renewable_scenarios.loc["s7", "west"].tolist() == pytest.approx(
        forecasts["west"].tolist()[-24:]
    )


def test_too_little_history(grid, history):
    with pytest.raises(
        InputError, match="need 7 days of forecasts with actuals before 2024-01-07, and there are 6"
    ):
        add_scenarios(grid, history, "2024-01-07")
    with pytest.raises(InputError, match="there are 0"):
        add_scenarios(grid, history, "2024-01-01")
