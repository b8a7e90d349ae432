"""The examples run as they are shipped."""

import runpy
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[1] / "examples"


def execute(name, check, folder):
    """Run a notebook in a real kernel, then `check` in the same one, and count its pictures and tables."""
    notebook = nbformat.read(EXAMPLES / name, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(check))
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    kinds = [
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        for kind in output.get("data", ())
    ]
    return kinds.count("image/png"), kinds.count("text/html")


def test_the_quick_start_script(capsys):
    names = runpy.run_path(str(EXAMPLES / "quick_start.py"))
    assert names["outcome"].cost == pytest.approx(names["result"].cost)
    assert "saving" in capsys.readouterr().out


def test_the_case_study(tmp_path):
    check = (
        "assert round(comparison.loc['myopic', 'cost']) == 298_308\n"
        "assert result.cost <= paper.cost < paper.myopic_cost\n"
        "assert abs(scores['cost'].sum() - result.saving) < 1\n"
        "assert abs(findings).iloc[:3].max() < 1"
    )
    assert execute("case_study.ipynb", check, tmp_path) == (6, 9)


def test_own_data(tmp_path):
    check = "assert past.failures.empty and len(past.days) == 18 and result.unseen_cost > 0"
    assert execute("own_data.ipynb", check, tmp_path) == (2, 4)
    assert (tmp_path / "my-bids" / "report.html").exists()


def test_storage(tmp_path):
    check = "assert savings.min() >= 0 and savings['all but reserves'] >= savings['renewables'] - 1e-3 > 0"
    assert execute("storage.ipynb", check, tmp_path) == (1, 3)
