import shutil
from dataclasses import replace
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


def test_the_simple_case_matches_the_bundled_example():
    bundled, imported = pybid.example("rts"), import_rts_gmlc(day=DAY, count=1, simple=True)
    assert imported.case._contents.format == 1
    assert "The DC line and reserves" in str(imported)
    assert "Storage, concentrating solar" in str(imported)
    pd.testing.assert_frame_equal(imported.case.generators, bundled.generators, atol=0.01, rtol=0)
    pd.testing.assert_frame_equal(imported.case.demand[bundled.demand.columns], bundled.demand, atol=0.01)


def test_a_units_curve_and_minimum_times_by_hand(imported):
    case, fuel = imported.case, 10.3494
    unit, steps = case.generators.loc["101_CT_1"], case.cost_curves.set_index("generator").loc["101_CT_1"]
    assert steps["output"].tolist() == pytest.approx([12, 16])
    assert [unit["cost"], *steps["cost"]] == pytest.approx([9.456 * fuel, 9.476 * fuel, 10.352 * fuel])
    assert unit["no_load_cost"] + 8 * unit["cost"] == pytest.approx(8 * 13.114 * fuel)
    assert unit["up_cost"] - unit["cost"] == pytest.approx(0.5 * (9.456 + 9.476 + 10.352) / 3 * fuel + 2)
    assert case.generators.loc["101_STEAM_3", ["min_up", "min_down"]].tolist() == [8, 4]
    assert case.links.loc["DC1"].tolist() == ["113", "316", 100, 100, 1, 0]


def test_the_battery_by_hand(imported):
    assert imported.case.storage.index.tolist() == ["313_STORAGE_1"]
    store = imported.case.storage.iloc[0]
    assert store[["bus", "discharge_max", "charge_max"]].tolist() == ["313", 50, 50]
    assert store[["energy_max", "initial_energy", "inflow"]].tolist() == [150, 75, 0]
    assert store["charge_efficiency"] * store["discharge_efficiency"] == pytest.approx(0.85)


def test_reserves_have_the_days_requirements_and_their_own_providers(imported, noted):
    case = imported.case
    assert case.reserves.loc["Reg_Down"].tolist() == ["down", 5, 500]
    required = case.reserve_requirements
    assert (
        required["Spin_Up_R2"].tolist() == raw("Reserves/DAY_AHEAD_regional_Spin_Up_R2").iloc[:, 0].tolist()
    )
    by_day = pd.read_csv(
        DATA / "timeseries_data_files/Reserves/DAY_AHEAD_regional_Flex_Up.csv", index_col=[1, 2]
    )
    assert required["Flex_Up"].tolist() == by_day.loc[(6, 17)].iloc[1:].tolist()
    providers = case.reserve_providers.groupby("reserve")["provider"].agg(set)
    assert providers["Reg_Up"] == set(case.generators.index) - {"121_NUCLEAR_1"}
    assert providers["Spin_Up_R3"] == {name for name in providers["Reg_Up"] if name.startswith("3")}
    assert "303_WIND_1" in noted(imported, "Only thermal units and storage hold")


def test_a_backtest_of_it_needs_no_other_history(tmp_path):
    command = "backtest rts-gmlc --days 2020-04-02 --periods 0:2 --strategies myopic,perfect --out"
    assert main([*command.split(), str(tmp_path)]) == 0
    myopic, perfect = pd.read_csv(tmp_path / "days.csv")["cost"]
    assert 0 < perfect < myopic


def test_a_detailed_backtest_has_each_days_reserves(imported, tmp_path, capsys):
    day = "2020-04-02"
    command = f"backtest rts-gmlc --days {day} --periods 0:2 --count 2 --strategies myopic --workers 1"
    command = [*command.split(), "--out", str(tmp_path)]
    assert main([*command, "--detailed"]) == 0
    planned = import_rts_gmlc(day=day, count=2).case
    real = add_actuals(planned, replace(imported.history, reserve_requirements=None), day)
    bids = pybid.myopic_dispatch(planned.select(slice(0, 2))).bids
    expected = pybid.clear_markets(real.select(slice(0, 2)), bids).cost
    assert pd.read_csv(tmp_path / "days.csv")["cost"].item() == pytest.approx(expected)
    assert main(command) == 2
    assert "the case differs" in capsys.readouterr().err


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
    dropped = set(report.loc[report["action"] == "dropped", "element"])
    assert dropped & {"212_CSP_1", "313_STORAGE_1"} == {"212_CSP_1"}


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


@pytest.mark.filterwarnings("ignore:.*fewer than 7 days")
def test_the_folders_own_reserves_and_storage_are_read(two_days, noted):
    folder, _ = two_days
    volumes = folder / "SourceData/storage.csv"
    volumes.write_text("GEN UID,Max Volume GWh\n313_STORAGE_1,0.2\n313_STORAGE_1,0.2\n")
    with pytest.raises(pybid.InputError, match=r"row 3 of storage\.csv gives '313_STORAGE_1' a second head"):
        import_rts_gmlc(folder, day="2020-01-01")
    volumes.write_text("GEN UID,Max Volume GWh\n313_STORAGE_1,0.2\n")
    (folder / "SourceData/reserves.csv").write_text(
        "Reserve Product,Timeframe (sec),Eligible Regions,Eligible Device SubCategories\n"
        'Flex_Down,900,"(1,3)","(Nuclear,Wind,Storage)"\nReg_Up,300,1,(Wind)\nOther,60,1,(Coal)\n'
    )
    imported = import_rts_gmlc(folder, day="2020-01-01")
    assert imported.case.reserves.to_numpy().tolist() == [["down", 15, 500]]
    assert imported.case.reserve_providers["provider"].tolist() == ["121_NUCLEAR_1", "313_STORAGE_1"]
    assert list(noted(imported, "begins half full")) == ["313_STORAGE_1"]
    assert list(noted(imported, "are not required")) == ["Other", "Reg_Up"]
    series = folder / "timeseries_data_files/Reserves/DAY_AHEAD_regional_Flex_Down.csv"
    series.write_text(series.read_text().replace("2020,1,2,", "2020,1,1,"))
    with pytest.raises(pybid.InputError, match="row 3, column Day: repeats"):
        import_rts_gmlc(folder, day="2020-01-01")
    (folder / "SourceData/reserves.csv").write_text(
        "Reserve Product,Timeframe (sec),Eligible Regions,Eligible Device SubCategories\n"
    )
    (folder / "SourceData/dc_branch.csv").unlink()
    volumes.unlink()
    case = import_rts_gmlc(folder, day="2020-01-01").case
    assert (len(case.reserves), len(case.links), len(case.storage)) == (0, 0, 0)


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
