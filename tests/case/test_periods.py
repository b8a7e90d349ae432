import pandas as pd
import pytest

from pybid.case import Case
from pybid.errors import InputError, PybidWarning


def with_periods(periods, in_scenarios=None, **settings):
    """Demand counts the rows, so it shows where each one went."""
    counts = list(range(len(periods)))
    scenario_periods = periods if in_scenarios is None else in_scenarios
    return Case(
        buses=pd.DataFrame({"bus": ["a"]}),
        generators=pd.DataFrame({"generator": ["g"], "bus": ["a"], "p_max": [1], "cost": [1]}),
        demand=pd.DataFrame({"period": periods, "a": counts}),
        demand_scenarios=pd.DataFrame({"scenario": "s", "period": scenario_periods, "a": counts}),
        **settings,
    )


def berlin_day(day):
    start = pd.Timestamp(day)
    return pd.date_range(start, start + pd.Timedelta(days=1), freq="h", tz="Europe/Berlin", inclusive="left")


@pytest.mark.parametrize(
    ("periods", "hours"),
    [
        (["2024-01-01 00:00", "2024-01-01 00:15"], 0.25),
        (["23:30", "0:00", "00:30"], 0.5),
        (["23:45", "24:00"], 0.25),
        (["2024-01-01", "2024-01-02"], 24),
        (["2024-01-01 23:00", "2024-01-01 24:00"], 1),
        (["01/02/2024 23:00", "01/02/2024 23:30", "02/02/2024 00:00"], 0.5),
        (pd.period_range("2024-01-01", periods=3, freq="5min"), 1 / 12),
        (["peak", "night"], 1),
        ([0, 15, 30], 1),
    ],
)
def test_period_length(periods, hours):
    assert with_periods(periods).period_hours == pytest.approx(hours)


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_clock_changes_line_up_with_utc(day, count):
    local = berlin_day(day)
    case = with_periods(local, local.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ"))
    assert case.period_hours == 1
    assert case.demand["a"].tolist() == case.demand_scenarios["a"].tolist() == list(range(count))
    assert case == case.replace()


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_clock_changes_need_offsets(day):
    with pytest.raises(InputError, match="give every period its UTC offset"):
        with_periods(berlin_day(day).tz_localize(None))


def test_times_are_sorted_and_respelt():
    case = with_periods(["17.06.2024 14:00", "17.06.2024 13:00"], ["6/17/24 1:00 PM", "6/17/24 2:00 PM"])
    assert case.demand["a"].to_dict() == {"2024-06-17 13:00": 1, "2024-06-17 14:00": 0}
    assert case.demand_scenarios["a"].tolist() == [0, 1]


def test_the_forecast_settles_day_and_month_elsewhere():
    assert with_periods(["2024-02-01 00:00"], ["01/02/2024 00:00"]) == with_periods(["2024-02-01"])


def test_numbered_periods_are_sorted_with_a_warning():
    with pytest.warns(PybidWarning, match="rising order"):
        assert with_periods([10, 9]).periods.tolist() == ["9", "10"]


def test_a_set_length_wins_with_a_warning():
    with pytest.warns(PybidWarning, match="not all 2 h apart"):
        assert with_periods(["2024-01-01 00:00", "2024-01-01 01:00"], period_hours=2).period_hours == 2


def test_names_that_hold_times_get_a_warning():
    with pytest.warns(PybidWarning, match="Set period_hours"):
        with_periods(["00:00-00:15", "00:15-00:30"])


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        (["01/02/2024 00:00", "01/02/2024 01:00"], "could be 2024-02-01 or 2024-01-02"),
        (["2024-02-30 00:00"], "cannot be read as a time"),
        (["2024-01-01 00:00 EST"], "cannot be read as a time"),
        (["2024-01-01 00:00", "Total"], "'Total' cannot be read"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00"], "has no UTC offset"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00+01:00"], "duplicate period"),
        (["2024-01-01 00:00-01:00", "2024-01-01 01:00-02:00"], "ranges of time"),
        (["00:00", "01:00", "03:00"], r"iloc\[2\], column period: comes 2 h after"),
        ([45292.0, 45292.041667], "dates saved as numbers"),
        (["a", "a"], "duplicate period 'a'"),
    ],
)
def test_bad_periods(periods, message):
    with pytest.raises(InputError, match=message):
        with_periods(periods)


def test_local_times_are_not_matched_to_utc():
    with pytest.raises(InputError, match="only one has a UTC offset"):
        with_periods(["2024-01-01 00:00"], ["2024-01-01 00:00Z"])
