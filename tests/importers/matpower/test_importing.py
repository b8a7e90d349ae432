import numpy as np
import pandas as pd
import pytest

import pybid
from pybid import InputError, PybidWarning, clear_markets
from pybid.cli import main


def cost(imported):
    return clear_markets(imported.case).cost


def test_the_triangle_clears_as_worked_out_by_hand(triangle):
    outcome = clear_markets(triangle().case)
    assert outcome.cost == pytest.approx(2700)
    assert outcome.day_ahead_prices.iloc[0].to_dict() == pytest.approx({"10": 10, "20": 30, "35": 50})


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("mpc.branch(3, RATE_A) = 0;", 1500),
        ("mpc.branch(3, BR_STATUS) = 0;", 1500),
        # With twice the reactance, the direct line takes half of gen1's 150 MW.
        ("mpc.branch(3, TAP) = 2;", 1500),
        # A shift of 0.03 rad drives 10 MW round the loop, which lets gen1 give 30 MW more.
        ("mpc.branch(3, SHIFT) = 0.03 * 180 / pi;", 2100),
        # 153 MW of demand: (2 x 87 + 66) / 3 = 80.
        ("mpc.bus(3, GS) = 3;", 870 + 1980),
        # Bus 20 injects 20 of its 60 MW for nothing.
        ("mpc.bus(2, PD) = -20;", 2100),
        # The detour has a reactance of 0.05, so the direct line takes a third.
        ("mpc.branch(2, BR_X) = -0.05;", 1500),
        # A consumer who pays 30 takes 20 MW from gen1.
        ("mpc.branch(3, RATE_A) = 0; mpc.gen(2, [PMAX PMIN]) = [0 -20];", 1700 - 600),
        # 0.07 rad is 70 MW on the direct line: gen1 60, gen2 90.
        ("mpc.branch(3, [ANGMIN ANGMAX]) = [0 1] * 0.07 * 180 / pi;", 3300),
        ("mpc.branch(3, ANGMAX) = 0.07 * 180 / pi; mpc.branch(3, RATE_A) = 0;", 3300),
        ("mpc.branch(3, ANGMIN) = -1;", 2700),
        ("mpc.branch(3, [ANGMIN, ANGMAX]) = 0;", 2700),
        # Two islands, each with its own unit.
        ("mpc.branch(1:2, BR_STATUS) = 0; mpc.bus(2:3, PD) = 50;", 500 + 1500),
    ],
)
def test_matpowers_dc_model(triangle, code, expected):
    assert cost(triangle(code, must_run=True)) == pytest.approx(expected)


def test_the_halves_of_a_split_line_carry_its_flow(triangle):
    flows = clear_markets(triangle("mpc.branch(3, ANGMAX) = 0.07 * 180 / pi;").case).day_ahead_flows.iloc[0]
    assert flows["3 (a)"] + flows["3 (b)"] == pytest.approx(70)


def test_only_must_run_enforces_the_minimum_and_all_of_the_no_load_cost(triangle):
    code = "mpc.branch(3, RATE_A) = 0; mpc.gen(2, PMIN) = 40; mpc.gencost(1, 6) = 100;"
    assert cost(triangle(code, must_run=True)) == pytest.approx(1100 + 1200 + 100)
    assert cost(triangle(code)) == pytest.approx(1500 + 75)


def test_an_isolated_bus_takes_its_elements_with_it(triangle, noted):
    imported = triangle("mpc.bus(2, BUS_TYPE) = NONE; mpc.bus(2:3, PD) = 70;")
    assert cost(imported) == pytest.approx(700)
    assert noted(imported, "Isolated buses") == {"20": 70}
    assert noted(imported, "Generators at an isolated bus") == {"gen2": 100}
    assert list(noted(imported, "Branches out of service")) == ["1", "2"]


def test_simple_curves_are_chords_and_their_error_is_reported(triangle, noted):
    costs = "[2 5 7 3 0.01 10 50 0 0 0; 1 0 0 3 0 0 50 1000 100 3000]"
    imported = triangle("mpc.gen(1, PMIN) = 100;", {"gencost": costs}, simple=True)
    units = imported.case.generators
    assert units["cost"].tolist() == pytest.approx([13, 30])
    assert units["no_load_cost"].tolist() == pytest.approx([-150, 0])
    assert units["startup_cost"].tolist() == [5, 0]
    assert noted(imported, "Cost curves") == pytest.approx({"gen1": 25, "gen2": 500})
    assert noted(imported, "Shutdown") == {"gen1": 7}


def test_a_fixed_output_costs_what_its_curve_says(triangle):
    imported = triangle(
        "mpc.gen(2, 9:10) = 60;", {"gencost": "[2 0 0 3 0 10 0; 2 0 0 3 1 0 0]"}, must_run=True
    )
    assert cost(imported) == pytest.approx(900 + 3600)


@pytest.mark.parametrize(
    ("rates", "ramp"), [("3 3 3", 180), ("3 20 45", 90), ("0 20 0", 120), ("0 0 0", np.inf)]
)
def test_ramps(triangle, rates, ramp):
    rows = (f"{bus} 0 0 0 0 1 100 1 200 0 0 0 0 0 0 0 {rates} 0 0" for bus in (10, 20))
    assert triangle(fields={"gen": f"[{';'.join(rows)}]"}).case.generators["ramp_up"].tolist() == [ramp] * 2


@pytest.mark.parametrize(
    "fields",
    [
        {"genfuel": "{'coal'; 'Wind'}"},
        {"gentype": "{'ST', 'WT'}"},
        {"gen_name": "{\n'gen1' 'STEAM' 'Coal';\n'gen2' 'PV' 'Solar';\n}"},
        {"gen": "[\n10 0 0 0 0 1 100 1 200 0; % NG\n20 0 0 0 0 1 100 1 100 0; % WND\n]"},
    ],
)
def test_wind_and_solar_are_found_even_out_of_service(triangle, fields):
    case = triangle("mpc.gen(2, GEN_STATUS) = 0;", fields).case
    assert case.renewables.to_dict("index") == {"gen2": {"bus": "20", "capacity": 100}}
    assert case.generators.index.tolist() == ["gen1"]
    assert case.renewable_scenarios["gen2"].tolist() == [0]


def test_loads_by_area_give_the_same_market(triangle):
    code = "mpc.bus(1, PD) = 10; mpc.bus(2, PD) = 30;"
    by_area = triangle(code, loads="area")
    assert by_area.case.demand.iloc[0].to_dict() == {"area1": 40, "area2": 150}
    assert cost(by_area) == pytest.approx(cost(triangle(code)))
    cancelling = "mpc.bus(1, PD) = 10; mpc.bus(2, PD) = -10;"
    assert cost(triangle(cancelling, loads="area")) == pytest.approx(cost(triangle(cancelling)))


def test_what_is_changed_or_left_out_is_reported(triangle, noted):
    code = "mpc.branch(1, BR_X) = 0; mpc.gen(1, PMAX) = Inf; mpc.bus(2, BUS_TYPE) = REF; mpc.if.map = foo(1);"
    imported = triangle(code, {"dcline": "[10 35 1]", "bus_name": "{'a'; 'b; % c'; 'it''s'}"})
    assert list(noted(imported, "reactance of 0")) == ["1"]
    assert list(noted(imported, "infinite output limit")) == ["gen1"]
    assert list(noted(imported, "further reference buses")) == ["20"]
    assert list(noted(imported, "Other fields")) == ["mpc.bus_name", "mpc.if.map"]
    assert "DC lines" in str(imported)


def test_a_case_that_cannot_balance_is_warned_of(triangle):
    with pytest.warns(PybidWarning, match="at least 160 MW, but demand is 150 MW"):
        triangle("mpc.gen(1, PMIN) = 160;", must_run=True)
    with pytest.warns(PybidWarning, match="capacity 20 MW"):
        triangle("mpc.gen(:, PMAX) = 10;")


@pytest.mark.parametrize(
    ("code", "fields", "message"),
    [
        ("", {"gencost": ""}, "no mpc.gencost.*gen1, gen2.*--units"),
        ("", {"branch": ""}, "sets no matrix mpc.branch"),
        ("", {"baseMVA": "0"}, "baseMVA"),
        ("", {"gen": "[10 0 0]"}, "has 3 columns, but needs 10"),
        ("", {"gencost": "[2 0 0 2 10 0]"}, "has 1 rows for 2 generators"),
        ("", {"genfuel": "{'wind'}"}, "genfuel has 1 rows"),
        ("mpc.gencost(2, MODEL) = 3;", {}, "row 21, column gencost: cost model 3"),
        ("mpc.gencost(2, NCOST) = 3;", {}, "row 21.*NCOST is 3"),
        ("mpc.bus(3, PD) = NaN;", {}, "row 8, column PD: is NaN"),
        ("mpc.gen(2, GEN_BUS) = 21;", {}, "triangle.m, generators, row 12, column bus: unknown bus '21'"),
        ("mpc.gen(1, PMIN) = 300;", {}, "row 11, column p_min"),
        ("mpc.bus(2, BUS_I) = 10;", {}, "row 7, column bus: duplicate"),
    ],
)
def test_a_faulty_file_is_refused_with_its_row(triangle, code, fields, message):
    with pytest.raises(InputError, match=message):
        triangle(code, fields)


def test_the_command_saves_the_case_its_credits_and_the_report(triangle_file, tmp_path, capsys):
    out, source = tmp_path / "case", triangle_file(gen_name="{'=1+1'; 'b'}")
    command = ["import", "matpower", str(source), "--must-run", "--out", str(out)]
    assert main(command) == 0
    assert "Assumed:" in capsys.readouterr().out
    assert "Credit: the test suite" in (out / "DATA-NOTICE.md").read_text()
    assert "'=1+1" in pd.read_csv(out / "import-report.csv")["element"].tolist()
    assert pybid.read_case(out).generators["must_run"].to_dict() == {"=1+1": True, "b": True}
    assert main(command) == 2
    assert main([*command, "--overwrite", "--renewables", "b"]) == 0
    assert main([*command, "--overwrite", "--renewables", "none"]) == 0
    assert pybid.read_case(out).renewables.empty


def test_the_command_never_replaces_its_input(triangle_file, tmp_path, capsys):
    plants = tmp_path / "renewables.csv"
    plants.write_text("renewable,generator\nwind,2\n")
    options = ["--renewables", str(plants), "--out", str(tmp_path), "--overwrite"]
    assert main(["import", "matpower", str(triangle_file()), *options]) == 2
    assert "would replace the input" in capsys.readouterr().err
    assert plants.read_text() == "renewable,generator\nwind,2\n"
