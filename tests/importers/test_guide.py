"""Runs docs/own-data.md as it is written."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import pybid
from pybid.cli import main

DOCS = Path(__file__).parents[2] / "docs"


def blocks(language):
    return re.findall(
        rf"```{language}\n(.*?)```", (DOCS / "own-data.md").read_text(encoding="utf-8"), re.DOTALL
    )


def test_the_guide_shows_the_files_that_it_ships():
    assert blocks("csv") == [(DOCS / "own-data" / name).read_text() for name in ("plants.csv", "units.csv")]


def test_the_guide_leads_to_bids(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(DOCS / "own-data", tmp_path / "own-data"))
    for program, *words in map(shlex.split, "".join(blocks("sh")).splitlines()):
        if program == "python":
            runpy.run_path(*words)
        else:
            assert main(words) == 0, words
    assert "warning" not in capsys.readouterr().err
    result = pybid.read_result("result")
    assert result.cost < 0.999 * result.myopic_cost
    bids = pd.read_csv("result/bids.csv").set_index(["renewable", "period"])["quantity"]
    assert len(bids) == 2 * 24
    assert bids["Ridge Wind"].max() > 0
    for name in ("import-report.csv", "DATA-NOTICE.md"):
        assert Path("day", name).read_text() == Path("grid", name).read_text()

    # The same case gives the same bids, so the search need not run twice.
    monkeypatch.setattr(pybid, "optimize_bids", lambda case: result)
    names = {}
    exec(blocks("python")[0], names)
    assert names["case"] == pybid.read_case("day")
    assert names["real"].cost == pytest.approx(pybid.read_result("real-cost").cost)
