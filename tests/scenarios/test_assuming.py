import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid import InputError, PybidWarning
from pybid.case.case import describe
from pybid.cli import main
from pybid.scenarios import (
    add_scenarios,
    assume_scenarios,
    read_history,
    reduce_scenarios,
    scale_renewables,
)

SUN = 70 * np.maximum(np.sin((np.arange(24) - 6) * np.pi / 12), 0).round(6)


def forecast_case(grid, hours=1.0, **output):
    """24 periods, with plants of 100 MW."""
    periods = pd.Index(range(24), name="period")
    return grid.replace(
        renewables=pd.DataFrame({"renewable": list(output), "bus": "b", "capacity": 100}),
        demand=pd.DataFrame({"a": 100.0, "b": 200.0}, periods),
        renewable_scenarios=pd.DataFrame({"scenario": "forecast", **output}, periods).reset_index(),
        period_hours=hours,
    )


@pytest.fixture(scope="module")
def day(grid):
    return forecast_case(grid, east=50, west=50, field=SUN)


@pytest.mark.parametrize(("hours", "lag"), [(1, 1), (0.25, 4)])
def test_errors_have_the_stated_sizes_and_correlations(grid, hours, lag):
    stated = {"wind_error": 0.12, "solar_error": 0.05, "load_error": 0.03}
    case = forecast_case(grid, hours, east=50, west=50, PV1=SUN)
    drawn = assume_scenarios(case, count=5000, time_correlation=0.7, site_correlation=0.3, **stated)
    table = pd.concat([drawn.renewable_scenarios, drawn.demand_scenarios], axis=1)
    noon, later = (table.xs(str(period), level="period") for period in (12, 12 + lag))
    assert noon.mean().tolist() == approx([50, 50, 70, 100, 200], abs=0.5)
    assert noon.std().tolist() == approx([12, 12, 5, 3, 6], rel=0.04)
    assert noon.corrwith(later).tolist() == approx([0.7] * 5, abs=0.03)
    expected = np.eye(5)
    expected[[0, 1, 3, 4], [1, 0, 4, 3]] = 0.3
    assert noon.corr().to_numpy() == approx(expected, abs=0.05)


def test_output_keeps_its_mean_within_capacity_and_nights_are_dark(grid):
    ramp = np.linspace(0, 92, 24)
    drawn = assume_scenarios(forecast_case(grid, east=ramp, sun=SUN), count=5000, wind_error=0.25)
    output = drawn.renewable_scenarios.to_numpy().reshape(5000, 24, 2)
    assert (output.min(), output.max()) == (0, 100)
    assert output.mean(axis=0) == approx(np.column_stack([ramp, SUN]), abs=1)
    assert not output[:, SUN == 0, 1].any()


def test_solar_is_told_by_name_or_night_unless_it_is_named(day):
    assert "2 wind plants, 10% of capacity at 1 solar plant" in describe(assume_scenarios(day))
    assert "3 wind plants" in describe(assume_scenarios(day, solar="none"))
    named = assume_scenarios(day, solar="EAST,field", solar_error=0)
    assert named.renewable_scenarios["east"].unique().tolist() == [50]
    assert named.renewable_scenarios["west"].std() > 10


def test_a_seed_gives_the_same_draws_whatever_else_is_drawn(day):
    few, many = assume_scenarios(day, count=3), assume_scenarios(day, count=9, load_error=0)
    assert few.renewable_scenarios.equals(many.select(scenarios=slice(0, 3)).renewable_scenarios)
    assert few != assume_scenarios(day, count=3, seed=1)
    assert "demand is as forecast" in describe(many)


def test_the_forecast_is_the_mean_of_the_cases_scenarios():
    case = pybid.example("two-bus")
    mean = case.scenarios["probability"].to_numpy() @ case.renewable_scenarios.to_numpy()
    assert assume_scenarios(case, count=1, wind_error=0).renewable_scenarios.iloc[0].tolist() == approx(mean)


def test_a_rating_or_nothing_in_place_of_a_forecast(grid):
    with pytest.warns(PybidWarning) as caught:
        drawn = assume_scenarios(forecast_case(grid, full=100, idle=0), count=2000)
    assert [str(item.message)[:26] for item in caught] == [
        "The forecast of 'full' is ",
        "The forecast of 'idle' is ",
    ]
    assert drawn.renewable_scenarios.mean().tolist() == approx([100 - 15 / np.sqrt(2 * np.pi), 0], abs=0.3)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore:The forecast of")
def test_any_draw_is_a_valid_case(grid, seed):
    random = np.random.default_rng(seed)
    case = forecast_case(grid, **{name: random.choice([0, 1e-7, 33.3, 100], 24) for name in ("a1", "pv")})
    case = scale_renewables(case, factor=10 ** random.uniform(-4, 4))
    case = case.replace(demand=case.demand.assign(a=-5))
    names = ("wind_error", "solar_error", "load_error", "time_correlation", "site_correlation")
    drawn = assume_scenarios(case, **{name: random.choice([0, 0.4, 1]) for name in names})
    assert drawn.replace() == drawn
    assert (drawn.demand_scenarios["a"] <= 0).all()


def test_the_record_lasts_as_long_as_the_scenarios(day, records, tmp_path):
    drawn = assume_scenarios(assume_scenarios(day), wind_error=0.07)
    scale_renewables(reduce_scenarios(drawn, 5), factor=2).select(scenarios=[1, 2]).write(tmp_path / "a")
    text = describe(pybid.read_case(tmp_path / "a"))
    assert "2 assumed" in text
    assert "errors of 7% of capacity at 2 wind plants" in text
    history = read_history(*(table.rename(columns={"sun": "field"}) for table in records(9)))
    add_scenarios(drawn, history, "2024-01-09").write(tmp_path / "b")
    assert not any("assumed" in path.read_text() for path in (tmp_path / "b").iterdir())


def test_the_sources_credits_stay():
    case = pybid.example("rts")
    again = assume_scenarios(case).replace(
        renewable_scenarios=case.renewable_scenarios, demand_scenarios=None
    )
    assert again._contents.notice == case._contents.notice


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wind_error": 15}, "wind_error: 15 is not a number from 0 to 1. Write 0.15"),
        ({"load_error": float("nan")}, "load_error"),
        ({"site_correlation": -0.1}, "site_correlation"),
        ({"time_correlation": "high"}, "time_correlation"),
        ({"count": 10**5000}, "count: a huge number"),
        ({"solar": ["feild"]}, "Did you mean 'field'"),
        ({"solar": 3}, "solar: expected a list"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_options(day, options, message):
    with pytest.raises(InputError, match=message):
        assume_scenarios(day, **options)


def test_too_many_values_are_refused_with_the_most_that_fit(grid):
    case = forecast_case(grid, **{f"farm{number}": 50 for number in range(98)})
    with pytest.raises(InputError, match="at most 20,833, or keep demand certain"):
        assume_scenarios(case, count=20_834)


def test_the_command_draws_around_a_files_forecast(grid, records, tmp_path, capsys):
    grid.write(tmp_path / "grid")
    forecast = records(1)[0]
    forecast.to_csv(tmp_path / "forecast.csv")
    command = ["scenarios", str(tmp_path / "grid"), "--out", str(tmp_path / "day"), "--wind-error", "0"]
    assert main([*command, "--actuals", "a.csv"]) == main([*command, "--day", "2024-01-01"]) == 2
    assert main([*command, "--forecasts", str(tmp_path / "forecast.csv"), "--day", "2024-01-01"]) == 0
    east = pybid.read_case(tmp_path / "day").renewable_scenarios.loc["assumed20", "east"]
    assert east.tolist() == approx(forecast["east"].tolist())
    capsys.readouterr()
    assert main(["check", str(tmp_path / "day")]) == 0
    assert "20 assumed" in capsys.readouterr().out
