"""Two halves of two-bus's wind farm. Above 30 MW in all, a MW costs 0.4 x 200 - 30. Below, it saves 14."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.cli import main
from pybid.reporting import scores as score_page

TWO_BUS = pybid.example("two-bus")
ODD = "=<b>x</b>"
HEADER = "period,renewable,price,cumulative_mw\n"


@pytest.fixture(scope="module")
def benchmark():
    half = TWO_BUS.renewable_scenarios["wind"] / 2
    case = TWO_BUS.replace(
        renewables=pd.DataFrame({"renewable": ["a", ODD], "bus": "1", "capacity": 25}),
        renewable_scenarios=pd.DataFrame({"a": half, ODD: half}),
    )
    return pybid.clear_markets(case, sheet(("a", 0, 15), (ODD, 0, 15)))


@pytest.fixture(autouse=True)
def _files(benchmark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    benchmark.write("best")
    Path("in").mkdir()
    Path("in/a.csv").write_text(HEADER + "1,a,0,13\n")
    Path("in/odd.csv").write_text(HEADER.replace(",", ";") + f"1;{ODD};0;21,0\n")


def sheet(*rows):
    return pd.DataFrame(rows, columns=["renewable", "price", "cumulative_mw"]).assign(period=1)


def run(command):
    return main(["score", *command.split()])


def test_the_ranking_the_files_and_the_report(capsys):
    assert run("best in --out out --report") == 0
    lines = capsys.readouterr().out.splitlines()
    assert "raise the system's expected cost by 200.00 (5.68%), from the benchmark's 3,520.00" in lines[0]
    assert [line.split() for line in lines[2:5]] == [
        [ODD, "124%", "6.0", "0.0", "40%", "40%", "300.00", "100%"],
        ["a", "76%", "0.0", "2.0", "40%", "40%", "-100.00"],
        ["all", "together", "6.0", "2.0", "200.00"],
    ]
    assert "Shares are of the 300.00 that plants add. Other bids offset 100.00." in lines
    for name in ("scores", "scores_by_plant"):
        saved = pd.read_csv(f"out/{name}.csv", index_col="renewable")
        assert saved["cost"].to_dict() == approx({"a": -100, f"'{ODD}": 300})
    manifest = json.loads(Path("out/scores.json").read_text())
    assert (manifest["format"], manifest["sources"]) == (1, {"a.csv": ["a"], "odd.csv": [ODD]})
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;x&lt;/b&gt; adds 300.00, a share of 100%." in page
    assert "<td>21.0</td><td>15.0</td><td>40%</td><td>40%</td><td>6.4</td><td>300.00</td>" in page
    assert (ODD in page, "no proof of intent" in page, page.count("<img")) == (False, True, 2)


def test_the_benchmarks_own_sheet_adds_nothing(capsys):
    assert run("best best/submission.csv") == 0
    assert "the same as the benchmark's: 3,520.00" in capsys.readouterr().out


@pytest.mark.parametrize(("missing", "total"), [("benchmark", "300.00"), ("nothing", "126.00")])
def test_a_missing_bid_is_an_error_until_something_stands_in(missing, total, capsys):
    assert run("best in/odd.csv --out out") == 2
    assert "odd.csv: renewable 'a' is missing" in capsys.readouterr().err
    assert not Path("out").exists()
    assert run(f"best in/odd.csv --missing {missing} --out out") == 0
    printed = capsys.readouterr()
    assert f"cost by {total}" in printed.out
    assert printed.err.count("No bid was submitted for a (1 period)") == 1
    assert pd.read_csv("out/scores.csv")["offered"].isna().tolist() == [True, False]


def test_rows_for_other_periods_are_left_out_with_a_warning(capsys):
    Path("in/a.csv").write_text(HEADER + "1,a,0,13\n2,a,0,25\n")
    assert run("best in") == 0
    printed = capsys.readouterr()
    assert "cost by 200.00" in printed.out
    assert "a.csv: left out 1 row for periods before or after the benchmark's" in printed.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("best in --out in --overwrite", "would replace the input in"),
        ("best in --out best --overwrite", "would replace the input best"),
        ("best in in/a.csv", "already has a bid"),
        ("best none.csv", "none.csv: does not exist"),
        ("in best", "Give a saved result's folder"),
    ],
)
def test_bad_input(command, message, capsys):
    assert run(command) == 2
    assert message in capsys.readouterr().err


def test_only_unchanged_scores_are_overwritten():
    assert [run(f"best in --out out {flag}") for flag in ("", "", "--overwrite")] == [0, 2, 0]
    Path("out/scores.csv").write_text("mine")
    assert run("best in --out out --overwrite") == 2
    assert Path("out/scores.csv").read_text() == "mine"


def test_a_plant_that_is_crowded_out_is_not_blamed(benchmark, monkeypatch):
    # At 32 a's 15 MW no longer clear, at a price of 30. That is its own doing.
    scores = pybid.score_bids(benchmark, sheet(("a", 32, 15), (ODD, 0, 15)))
    assert (scores["cost"].tolist(), scores["displaced_cost"].sum()) == (approx([210, 0]), 0)
    # With less wind the price is 35 and a's 4 MW clear, until 8 MW more at 0 push them out.
    tight = pybid.clear_markets(benchmark.case, sheet(("a", 32, 4), (ODD, 0, 2)))
    scores = pybid.score_bids(tight, sheet(("a", 32, 4), (ODD, 0, 10)))
    # Up to 10 MW, a MW of wind saves g1's 35 day-ahead, not the 34 that real time would refund.
    assert scores["cost"].tolist() == approx([4, -8])
    assert scores["displaced_cost"].tolist() == approx([4, 0])
    monkeypatch.setattr(score_page, "picture", lambda *arguments, **options: "")
    pybid.write_report(scores, "page.html")
    assert "charged 4.00 where other bids" in Path("page.html").read_text(encoding="utf-8")
    with pytest.raises(pybid.InputError, match="the whole table"):
        pybid.write_report(scores.head(1), "part.html")


def test_a_store_without_bids_is_named_and_ranked(capsys, monkeypatch):
    monkeypatch.setattr(score_page, "picture", lambda *arguments, **options: "")
    pybid.optimize_bids(pybid.example("battery"), choose="storage").write("stored")
    assert run("stored stored/bids.csv --report") == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[2].split()[:2] == ["storage", "battery"]
    assert "The benchmark has storage_bids, but none were submitted" in printed.err
    assert run("stored stored/bids.csv stored/storage_bids.csv") == 0
    assert "the same as the benchmark's" in capsys.readouterr().out
