"""Cost curves and dispatchable loads, by hand."""

import pandas as pd
import pytest

from pybid import InputError, clear_markets, read_case
from pybid.cli import main

FREE_FLOW = "mpc.branch(3, RATE_A) = 0;"
# gen1 costs 0.1 p^2 + 10 p + 50. gen2 costs 20 per MWh up to 50 MW, and then 40.
CURVES = {"gencost": "[2 0 7 3 0.1 10 50 0 0 0; 1 0 0 3 0 0 50 1000 100 3000]"}


def steps(case, name):
    rows = case.cost_curves[case.cost_curves["generator"] == name]
    return [case.generators["cost"][name], *rows[["output", "cost"]].to_numpy().ravel()]


def test_curves_become_steps(triangle, noted):
    imported = triangle(FREE_FLOW, CURVES, must_run=True)
    assert steps(imported.case, "gen1") == pytest.approx([15, 50, 25, 100, 35, 150, 45])
    assert steps(imported.case, "gen2") == pytest.approx([20, 50, 40])
    assert imported.case.generators["shutdown_cost"].tolist() == [7, 0]
    assert noted(imported, "Polynomial costs") == pytest.approx({"gen1": 0.1 * 25**2})
    assert clear_markets(imported.case).cost == pytest.approx(2050 + 1000)


def test_the_command_sets_the_steps(triangle_file, tmp_path, capsys):
    command = [
        "import",
        "matpower",
        str(triangle_file(**CURVES)),
        "--out",
        str(tmp_path / "a"),
        "--overwrite",
    ]
    assert main([*command, "--cost-steps", "2"]) == 0
    assert steps(read_case(tmp_path / "a"), "gen1") == pytest.approx([20, 100, 40])
    assert main([*command, "--simple"]) == 0
    assert steps(read_case(tmp_path / "a"), "gen1") == pytest.approx([30])
    assert main([*command, "--cost-steps", "0"]) == 2
    assert "not a whole number from 1" in capsys.readouterr().err


def test_a_falling_cost_is_bridged_and_reported(triangle, noted):
    costs = "[2 0 0 3 -0.01 10 0 0 0 0 0 0; 1 0 0 4 0 0 20 600 50 900 100 2900]"
    imported = triangle(fields={"gencost": costs})
    assert steps(imported.case, "gen1") == pytest.approx([8])
    assert steps(imported.case, "gen2") == pytest.approx([18, 50, 40])
    assert noted(imported, "cost per MWh falls") == pytest.approx({"gen1": 100, "gen2": 600 - 360})


@pytest.mark.parametrize(
    ("code", "options"),
    [("", {"renewables": ["gen1"]}), ("mpc.gen(1, GEN_STATUS) = 0; mpc.bus(3, PD) = 9;", {})],
)
def test_a_unit_that_goes_takes_its_curve(triangle, code, options):
    assert triangle(code, CURVES, **options).case.cost_curves["generator"].tolist() == ["gen2"]


def test_a_units_table_shifts_or_stretches_a_curve(triangle, noted):
    units = pd.DataFrame({"generator": ["gen1", "gen2"], "p_max": [20, 130], "cost": [None, 300]})
    imported = triangle(FREE_FLOW, CURVES, units=units, must_run=True)
    assert clear_markets(imported.case).cost == pytest.approx(50 + 20 * 15 + 50 * 300 + 80 * 320)
    assert imported.case.value_of_lost_load == 100_000
    assert triangle("", CURVES, units=units).case.value_of_lost_load == 5 * 320
    assert list(noted(imported, "A new cost")) == ["gen2"]
    assert list(noted(imported, "Under a new p_max")) == ["gen1", "gen2"]


def test_a_dispatchable_load_buys_the_steps_that_are_worth_their_price(triangle, noted):
    # It pays 30 for its first 20 MW, and 5 for 20 more.
    costs = {"gencost": "[2 0 0 2 10 0 0 0 0 0; 1 0 0 3 -40 -700 -20 -600 0 0]"}
    imported = triangle(f"{FREE_FLOW} mpc.gen(2, [PMAX PMIN]) = [0 -40];", costs)
    assert clear_markets(imported.case).cost == pytest.approx(1700 - 600)
    assert imported.case.generators["must_run"].tolist() == [False, True]
    assert noted(imported, "Dispatchable loads") == {"gen2": 40}


def test_simple_must_be_true_or_false(triangle):
    with pytest.raises(InputError, match="simple: 'no' is neither"):
        triangle(simple="no")
