import shutil
from pathlib import Path

import pandas as pd
import pytest
from dispatches_data.packages import rts_gmlc

import pybid
from pybid.cli import main
from pybid.importers import import_rts_gmlc
from pybid.scenarios import add_actuals, add_scenarios

DATA = Path(rts_gmlc.__file__).parent
DAY = "2020-06-17"


@pytest.fixture(scope="module")
def imported():
    return import_rts_gmlc(day=DAY, count=5)


def raw(name):
    table = pd.read_csv(DATA / "timeseries_data_files" / f"{name}.csv")
    return table[(table["Month"] == 6) & (table["Day"] == 17)].iloc[:, 4:]


def test_units_and_demand_match_the_bundled_example(imported):
    bundled = pybid.example("rts")
    pd.testing.assert_frame_equal(imported.case.generators, bundled.generators, atol=0.01, rtol=0)
    pd.testing.assert_frame_equal(imported.case.demand[bundled.demand.columns], bundled.demand, atol=0.01)


def test_hydro_and_rooftop_solar_are_netted_at_their_buses(imported):
    case = imported.case
    names = ("Load/DAY_AHEAD_regional_Load", "Hydro/DAY_AHEAD_hydro", "RTPV/DAY_AHEAD_rtpv")
    load, hydro, rooftop = (raw(name).sum(axis=1).to_numpy() for name in names)
    assert case.demand.sum(axis=1).to_numpy() == pytest.approx(load - hydro - rooftop)
    assert case.loads.set_index("load").loc["rooftop313"].tolist() == ["313", 1]
    assert (case.demand_scenarios["rooftop313"] <= 0).all()


def test_wind_and_solar_bid_and_nights_are_dark(imported):
    case = imported.case
    assert case.renewables.index.str.split("_").str[1].value_counts().to_dict() == {"PV": 25, "WIND": 4}
    night = case.renewable_scenarios.xs(f"{DAY} 01:00", level="period")
    assert not night.filter(like="PV").to_numpy().any()
    assert night["317_WIND_1"].nunique() > 1


def test_the_days_actuals_are_hourly_means_and_clear_its_bids(imported):
    real = add_actuals(imported.case, imported.history, DAY)
    wind = raw("WIND/REAL_TIME_wind")["303_WIND_1"].to_numpy().reshape(24, 12).mean(axis=1)
    assert real.renewable_scenarios["303_WIND_1"].to_numpy() == pytest.approx(wind)
    planned = pybid.myopic_dispatch(imported.case.select(periods=slice(7, 11)))
    happened = pybid.clear_markets(real.select(periods=slice(7, 11)), planned.bids)
    assert happened.day_ahead_cost == pytest.approx(planned.day_ahead_cost)
    assert happened.cost != pytest.approx(planned.cost)


def test_the_history_makes_any_other_day(imported):
    last = import_rts_gmlc(DATA / "SourceData", day="2020-12-31", count=2).case
    assert add_scenarios(imported.case, imported.history, "2020-12-31", count=2) == last


def test_the_first_week_has_just_the_forecast():
    with pytest.warns(pybid.PybidWarning, match="fewer than 7 days"):
        assert import_rts_gmlc(day="2020-01-01").case.scenarios.index.tolist() == ["forecast"]


def test_the_command_saves_the_notice_and_what_was_dropped(imported, tmp_path):
    assert main(["import", "rts-gmlc", str(DATA), "--day", DAY, "--count", "5", "--out", str(tmp_path)]) == 0
    assert pybid.read_case(tmp_path) == imported.case
    notice = (tmp_path / "DATA-NOTICE.md").read_text(encoding="utf-8")
    assert (DATA / "LICENSE.md").read_text(encoding="utf-8").strip() in notice
    report = pd.read_csv(tmp_path / "import-report.csv")
    assert {"212_CSP_1", "313_STORAGE_1"} <= set(report.loc[report["action"] == "dropped", "element"])


def test_a_wrong_day_or_folder(tmp_path):
    with pytest.raises(pybid.InputError, match=r"no forecasts for 2021-01-01.*2020-01-01 to 2020-12-31"):
        import_rts_gmlc(day="2021-01-01")
    with pytest.raises(pybid.InputError, match="has no SourceData"):
        import_rts_gmlc(tmp_path, day=DAY)


def test_the_manuals_example_runs():
    manual = (Path(__file__).parents[2] / "docs" / "importing.md").read_text(encoding="utf-8")
    names = {}
    exec(manual.split("```python\n")[1].split("```")[0], names)
    assert names["happened"].day_ahead_cost == pytest.approx(names["planned"].day_ahead_cost)


@pytest.fixture
def two_days(tmp_path):
    """A copy of the data that is quick to read, and its pointers."""
    shutil.copytree(DATA / "SourceData", tmp_path / "SourceData")
    for path in DATA.glob("timeseries_data_files/*/*.csv"):
        copy = tmp_path / path.relative_to(DATA)
        copy.parent.mkdir(parents=True, exist_ok=True)
        pd.read_csv(path, nrows=2 * (24 if "DAY_AHEAD" in path.name else 288)).to_csv(copy, index=False)
    return tmp_path, tmp_path / "SourceData" / "timeseries_pointers.csv"


@pytest.mark.filterwarnings("ignore:.*fewer than 7 days")
def test_a_series_is_read_from_where_its_pointer_says(two_days, noted):
    folder, pointers = two_days
    wind = pd.read_csv(folder / "timeseries_data_files/WIND/DAY_AHEAD_wind.csv")
    wind.iloc[:, 4:] *= 0.5
    wind.to_csv(folder / "timeseries_data_files/WIND/calm.csv", index=False)
    usual = "303_WIND_1,PMax MW,847,../timeseries_data_files/WIND/DAY_AHEAD_wind.csv"
    text = pointers.read_text().replace("/Hydro/", "/HYDRO/")
    pointers.write_text(text.replace(usual, r"303_WIND_1,PMax MW,847,..\timeseries_data_files\wind\calm.csv"))
    imported = import_rts_gmlc(folder, day="2020-01-01")
    assert imported.case.renewable_scenarios.iloc[0][["303_WIND_1", "309_WIND_1"]].tolist() == [240.4, 142.8]
    assert list(noted(imported, "its pointer says")) == ["303_WIND_1"]
    pointers.unlink()
    imported = import_rts_gmlc(folder, day="2020-01-01")
    assert imported.case.renewable_scenarios["303_WIND_1"].iloc[0] == 480.8
    assert "303_WIND_1" in noted(imported, "With no pointer")


def test_pointers_that_lead_nowhere(two_days):
    folder, pointers = two_days
    text = pointers.read_text()
    for changed, message in (
        (text.replace("REAL_TIME_wind", "gone"), r"gone.csv: is not a file. Row \d+ of timeseries_pointers"),
        (text.replace("WIND/DAY_AHEAD_wind", "PV/DAY_AHEAD_pv"), "pv.csv: has no column '309_WIND_1'"),
        (text.rstrip() + "\nDAY_AHEAD,Area,1,MW Load,1,other.csv\n", "points '1' to a second file"),
    ):
        pointers.write_text(changed)
        with pytest.raises(pybid.InputError, match=message):
            import_rts_gmlc(folder, day="2020-01-01")
