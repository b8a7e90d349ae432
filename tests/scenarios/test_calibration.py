from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri

from pybid import InputError
from pybid.scenarios import add_scenarios, read_history
from pybid.scenarios.calibrated import error_at
from pybid.scenarios.correction import predictable_errors
from pybid.scenarios.generation import draw_scenarios
from pybid.scenarios.past import Past


def draw(forecast, actual, count=1000, capacity=np.nan):
    """Scenarios of the last day of arrays by day, hour and site."""
    times = pd.date_range("2023-01-01", periods=24 * len(actual), freq="h", name="time")
    tables = [
        pd.DataFrame(np.broadcast_to(each, actual.shape).reshape(len(times), -1), times).add_prefix("site")
        for each in (forecast, actual)
    ]
    limits = np.full(actual.shape[2], capacity)
    return draw_scenarios(read_history(*tables), times[-1].date(), limits, count, 0)


def test_uncalibrated_scenarios_are_the_first_releases(grid, records):
    """The file was written by that release. The day has 25 hours, and its history has a gap."""
    forecasts, actuals = records(30, zone="Europe/Berlin", start="2024-10-01")
    actuals.iloc[100:130, 0] = np.nan
    history = read_history(forecasts, actuals)
    case = add_scenarios(grid, history, "2024-10-27", count=2, seed=5, method="uncalibrated")
    saved = pd.read_csv(Path(__file__).with_name("uncalibrated.csv"))
    assert np.array_equal(case.renewable_scenarios.join(case.demand_scenarios), saved.iloc[:, 2:])
    assert case != add_scenarios(grid, history, "2024-10-27", count=2, seed=5)


@pytest.mark.parametrize("method", ["old", None, ["calibrated"]])
def test_an_unknown_method(grid, method):
    with pytest.raises(InputError, match=r"method: .* Choose calibrated or uncalibrated"):
        add_scenarios(grid, None, "2024-01-09", method=method)


def test_tails_by_hand():
    """The three errors are the quartiles. Each halving of the chance adds ln 2 times the last gap."""
    errors = error_at(ndtri([1 / 16, 1 / 4, 1 / 2, 3 / 4, 7 / 8]), np.array([-1.0, 0, 3]))
    assert errors == pytest.approx([-1 - 2 * np.log(2), -1, 0, 3, 3 + 3 * np.log(2)])


def test_errors_can_exceed_those_seen():
    errors = np.random.default_rng(0).normal(0, 10, (15, 24, 1))
    drawn = draw(500, 500 + errors) - 500
    assert 0 < (drawn > errors.max()).mean() < 0.03
    assert 0 < (drawn < errors.min()).mean() < 0.03


def test_a_bias_is_followed_to_a_record_forecast():
    random = np.random.default_rng(0)
    forecast = random.uniform(900, 1100, (40, 24, 1))
    forecast[-1] = 1500
    drawn = draw(forecast, 0.9 * forecast + random.normal(0, 1, forecast.shape))
    assert drawn.mean() == pytest.approx(1350, abs=2)


def test_a_meters_fault_does_not_move_the_next_day():
    random = np.random.default_rng(0)
    actual = (
        500 + random.normal(0, 5, (60, 24, 1)) + 20 * np.sin(np.arange(60) / 58 * 2 * np.pi)[:, None, None]
    )
    actual[-2, 6:18] = 0
    assert np.median(draw(500, actual)[:, 6:18]) == pytest.approx(500, abs=25)


@pytest.mark.parametrize(("delay", "foreseen"), [(1, True), (15, False)])
def test_past_days_are_denied_the_news_that_the_coming_day_lacks(delay, foreseen):
    """Errors keep 0.8 of the day before's. That explains 64% of their variance, but 0.1% after 15 days."""
    errors = lfilter([0.6], [1, -0.8], np.random.default_rng(0).normal(size=(400, 1, 1)), axis=0)
    past = Past(np.full(errors.shape, 100.0), 100 + errors, delay + np.arange(400))
    earlier, _ = predictable_errors(past, np.array([[100.0]]), np.array([0]))
    explained = 1 - (errors - earlier).var() / errors.var()
    assert explained > 0.4 if foreseen else explained < 0.1


def test_totals_of_farms_that_are_often_idle_or_full():
    """Weather is drawn afresh from the model that made the history, and turned into power."""
    random = np.random.default_rng(0)

    def power(wind, days):
        noise = 0.7 * random.normal(size=(days, 1, 1)) + 0.5 * random.normal(size=(days, 24, 3))
        return np.clip(50 + 50 * (wind + noise), 0, 100)

    wind = 1.5 * np.sin(np.arange(24) / 4 + random.uniform(0, 7, (400, 1)))[:, :, None]
    drawn = draw(np.clip(50 + 50 * wind, 0, 100), power(wind, 400), capacity=100).sum(axis=(1, 2))
    low, high = np.quantile(drawn, [0.05, 0.95])
    truth = power(wind[-1], 4000).sum(axis=(1, 2))
    assert ((low < truth) & (truth < high)).mean() == pytest.approx(0.9, abs=0.04)


def test_totals_under_a_coarse_meter():
    """Independent errors of -1, 0 or 1 give a day the variance 24 x 2/3. The fit leaves them nearly tied."""
    random, spreads = np.random.default_rng(0), []
    for forecast in random.uniform(900, 1100, (6, 150, 24, 1)):
        actual = 0.9 * forecast + random.integers(-1, 2, forecast.shape)
        spreads.append(draw(forecast, actual).sum(axis=1).std())
    assert 4 <= np.mean(spreads) < 1.25 * 4  # The fit's own error adds to it.


def test_dawn_stays_under_a_clear_sky():
    sky = 80 * np.maximum(np.sin((np.arange(24) - 6) * np.pi / 12), 0).round(6)[:, None]
    clouds = np.random.default_rng(0).uniform(0.1, 1, (2, 20, 24, 1))
    assert (draw(*(sky * clouds), capacity=100) <= sky + 8).all()


@pytest.mark.parametrize("seed", range(6))
def test_ragged_histories_give_possible_days(records, seed):
    random = np.random.default_rng(seed)
    forecasts, actuals = records(16, step=["h", "15min", "6h"][seed % 3])
    actuals = actuals.mask(random.random(actuals.shape) < 0.3)
    actuals.loc[:"2024-01-05", "west"] = actuals.loc["2024-01-15 10:00":] = np.nan
    actuals.loc[actuals.index.hour == 12, "demand"] = np.nan
    if seed % 2:
        forecasts["east"] = actuals["east"] = 0.0
    history, day = read_history(forecasts, actuals), date(2024, 1, 16)
    drawn = draw_scenarios(history, day, np.array([100, 100, 100, np.nan]), 50, seed)
    assert ((drawn[:, :, :3] >= 0) & (drawn[:, :, :3] <= 100)).all()
    assert not drawn[:, history.forecast_for(day)["sun"] == 0, 2].any()
    assert drawn[:, :, 0].any() != seed % 2
    assert drawn[:, :, 1].std(axis=0).all()
    assert drawn[:, :, 3].mean() == pytest.approx(300, abs=15)
