import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(command):
    return main(command.split())


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_saved_bids_clear_at_the_reported_cost(folder, capsys):
    part = "rts --periods 7:11 --scenarios 0:5"
    assert run(f"optimize {part} --prices 0,2,22 --out best") == 0
    assert run(f"clear {part} --bids best/bids.csv --out again") == 0
    best, again = summary(folder / "best"), summary(folder / "again")
    assert again["cost"] == approx(best["cost"], rel=1e-9)
    assert best["lower_bound"] <= best["cost"] < best["myopic_cost"]
    assert {"format", "day_ahead_cost", "engine", "seconds", "method"} <= best.keys()
    assert pd.read_csv("best/day_ahead_prices.csv", index_col="period").shape == (4, 73)
    printed = capsys.readouterr()
    assert f"{best['cost']:,.2f}" in printed.out
    assert printed.err == ""


def test_part_of_a_bids_file_can_be_cleared(folder):
    assert run("clear rts --periods 0:3 --scenarios 0:2 --out day") == 0
    assert run("clear rts --periods 1:2 --scenarios 0:2 --bids day/bids.csv --out hour") == 0
    assert (
        pd.read_csv("hour/bids.csv")["quantity"].tolist()
        == pd.read_csv("day/bids.csv")["quantity"][4:8].tolist()
    )


@pytest.mark.parametrize(("prices", "expected"), [("-5,0", [-5, 0]), ("prices.csv", [3, 40])])
def test_prices_come_as_a_list_or_a_file(folder, prices, expected):
    (folder / "prices.csv").write_text("renewable,segment,price\nwind,1,3\nwind,2,40\n")
    assert run(f"optimize two-bus --prices {prices} --out best") == 0
    assert pd.read_csv("best/bids.csv")["price"].tolist() == expected


def test_the_whole_lp_warns_in_one_line(folder, capsys):
    assert run("optimize two-bus --method mccormick --whole --out paper") == 0
    assert summary(folder / "paper")["relaxed_cost"] == approx(3430.4)
    assert capsys.readouterr().err.startswith("pybid: warning: The mccormick bids clear at 3,800.00")


def test_a_folder_named_like_an_example_wins_only_if_it_holds_a_case(folder, capsys):
    pybid.example("two-bus").write("texas")
    assert run("clear two-bus --out two-bus") == run("check two-bus") == run("check texas") == 0
    assert capsys.readouterr().out.count("2 buses") == 2


def test_bad_input_lists_every_problem_without_a_traceback(folder):
    pybid.example("two-bus").write("grid")
    (folder / "grid/lines.csv").write_text("line,from_bus,to_bus,reactance\nl1,1,9,0\n")
    command = [sys.executable, "-m", "pybid", "optimize", "grid", "--out", "best"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (finished.returncode, finished.stdout) == (2, "")
    assert "lines.csv, row 2, column to_bus" in finished.stderr
    assert "lines.csv, row 2, column reactance" in finished.stderr
    assert "Traceback" not in finished.stderr
    assert not (folder / "best").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("optimize nowhere", "does not exist"),
        ("optimize rst", "Did you mean the example 'rts'?"),
        ("optimize two-bus --prices 5,2", "prices"),
        ("optimize two-bus --prices cheap", "neither a list of numbers"),
        ("optimize two-bus --periods 3:5", "periods"),
        ("optimize two-bus --workers 0", "workers"),
        ("clear two-bus --bids none.csv", "none.csv"),
    ],
)
def test_bad_arguments_exit_with_2(capsys, command, message):
    assert run(command) == 2
    assert message in capsys.readouterr().err


def test_an_infeasible_case_exits_with_1(capsys):
    case = pybid.example("two-bus")
    case.replace(generators=case.generators.assign(must_run=True, p_min=[100, 100, 0])).write("grid")
    assert run("clear grid") == 1
    assert "period '1': a surplus of 30 MW" in capsys.readouterr().err


def test_nothing_is_replaced_without_consent_and_input_never(folder, capsys):
    assert run("optimize two-bus --out best") == 0
    bids = (folder / "best/bids.csv").read_text()
    assert run("clear two-bus --out best") == 2
    assert run("clear two-bus --bids best/bids.csv --out best --overwrite") == 2
    assert run("clear best/saved_case --out best --overwrite") == 2
    assert capsys.readouterr().err.count("would replace the input") == 2
    assert (folder / "best/bids.csv").read_text() == bids
    assert run("clear two-bus --out best --overwrite") == 0


def test_control_c_saves_the_best_bids_so_far(folder, monkeypatch):
    monkeypatch.setattr(
        "pybid.methods.strategies.bounding_planner", lambda *_: signal.raise_signal(signal.SIGINT)
    )
    assert run("optimize two-bus --out best") == 130
    saved = summary(folder / "best")
    assert saved["status"] == "interrupted"
    assert saved["cost"] < saved["myopic_cost"]


def test_the_flags_that_shape_bids(folder, capsys):
    (folder / "limits.csv").write_text("period,wind\n1,25.26\n")
    assert run("optimize two-bus --cap limits.csv --evenness 1 --quantity-step 0.1 --out bids") == 0
    assert pd.read_csv(folder / "bids" / "bids.csv")["quantity"].item() == 25.2
    assert (summary(folder / "bids")["cost"], summary(folder / "bids")["evenness"]) == approx((3587.2, 1))
    assert run("sweep two-bus --prices 0 --cap limits.csv --workers 1") == 0
    assert "3,586.36" in capsys.readouterr().out
    assert run("optimize two-bus --method mccormick --quantity-scale auto") == 0
    (folder / "limits.csv").write_text("period,wind\n1,-2\n")
    assert run("optimize two-bus --cap limits.csv") == 2
    assert "limits.csv" in capsys.readouterr().err
