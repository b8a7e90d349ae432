import json
import sys

import pandas as pd
import pytest
from pytest import approx

from pybid.cli import main
from tests.support.histories import wind_history

BACKTEST = (
    "backtest two-bus --forecasts f.csv --actuals a.csv --periods 0:1 --strategies myopic,derate --workers 1"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for table, name in zip(wind_history(), ("f.csv", "a.csv"), strict=True):
        table.to_csv(name)
    return tmp_path


def run(command):
    return main(command.split())


def test_validated_bids_at_automatic_prices_with_a_report(folder):
    assert run("optimize two-bus --validate --prices auto --out best --report") == 0
    assert json.loads((folder / "best/summary.json").read_text())["unseen_cost"] == approx(5240)
    bids = pd.read_csv("best/bids.csv")
    assert (bids["price"].tolist(), bids["quantity"].tolist()) == ([0, 30, 35, 39], approx([20, 0, 14, 0]))
    assert "3,660.00" in (folder / "best/report.html").read_text(encoding="utf-8")


def test_sweep(folder, capsys):
    assert run("sweep two-bus --prices 0,50 --workers 1 --out sweep --report page.html") == 0
    assert pd.read_csv("sweep/sweep.csv")["cost"].tolist() == approx([3520, 3720, 3184, 3810, 3810, 3184])
    assert "-900.00" in capsys.readouterr().out
    assert "-900.00" in (folder / "page.html").read_text(encoding="utf-8")


def test_a_backtest_reports_a_failed_day_and_can_be_run_again(folder, capsys):
    command = f"{BACKTEST} --days 2024-01-05:2024-01-15 --every 5 --out run --report"
    for _ in range(2):
        assert run(command) == 1
        printed = capsys.readouterr()
        assert "2 of 3 days" in printed.out
        assert "2024-01-05: day: scenarios need 7 days" in printed.out
    assert pd.read_csv("run/days.csv")["day"].unique().tolist() == ["2024-01-10", "2024-01-15"]
    assert "Every day" in (folder / "run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{BACKTEST} --days 2024-01-15:2024-01-10", "Give the first day first"),
        (f"{BACKTEST} --days 2024-01-15 --every 0", "--every"),
        ("backtest two-bus --days 2024-01-15", "needs a history"),
        ("sweep two-bus --prices cheap", "not a list of numbers"),
        ("clear two-bus --report f.csv --overwrite", "must end in .html"),
    ],
)
def test_bad_input(command, message, capsys):
    assert run(command) == 2
    assert message in capsys.readouterr().err


def test_a_scheduler_needs_dask(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run("sweep two-bus --scheduler tcp://127.0.0.1:1") == 1
    assert "pip install distributed" in capsys.readouterr().err


def test_resuming_refreshes_a_backtests_own_report_and_no_other_page(folder, capsys):
    command = f"{BACKTEST} --days 2024-01-15 --out run --report"
    assert [run(f"{command} mine.html") for _ in range(2)] == [0, 0]
    assert run("clear two-bus --report other.html") == 0
    assert run(f"{command} other.html") == 2
    assert "--overwrite" not in capsys.readouterr().err


def test_overwriting_a_result_leaves_no_stale_report(folder):
    assert run("clear two-bus --out best --report") == 0
    assert run("clear two-bus --out best --overwrite") == 0
    assert not (folder / "best/report.html").exists()
    (folder / "best/report.html").write_text("mine")
    assert run("clear two-bus --out best --overwrite") == 0
    assert (folder / "best/report.html").read_text() == "mine"
