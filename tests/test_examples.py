"""The examples run. The notebooks get fewer scenarios, prices and days than they are shipped with."""

import runpy
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[1] / "examples"
SMALLER = {
    "periods=slice(7, 11))": "periods=slice(7, 11), scenarios=slice(0, 4))",
    "sweep_prices(case)": "sweep_prices(case, [0, 9, 30], workers=1)",
    "periods=6, freq": "periods=2, freq",
    "periods=evening)\nplots": "periods=evening, count=6, workers=1)\nplots",
    '"2024-03-30")': '"2024-03-30", count=10)',
}


def execute(name, check, folder):
    """Run a notebook in a real kernel, then `check` in the same one, and count its pictures and tables."""
    notebook = nbformat.read(EXAMPLES / name, as_version=4)
    for cell in notebook.cells:
        for shipped, smaller in SMALLER.items():
            cell.source = cell.source.replace(shipped, smaller)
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
        "assert abs(comparison.loc['myopic', 'cost'] - result.myopic_cost) < 1\n"
        "assert max(result.cost, paper.cost) < paper.myopic_cost\n"
        "assert abs(scores['cost'].sum() - result.saving) < 1\n"
        "assert abs(findings).iloc[:3].max() < 1"
    )
    assert execute("case_study.ipynb", check, tmp_path) == (6, 9)


def test_own_data(tmp_path):
    check = "assert past.failures.empty and len(past.days) == 6 and result.unseen_cost > 0"
    assert execute("own_data.ipynb", check, tmp_path) == (2, 4)
    assert (tmp_path / "my-bids" / "report.html").exists()


def test_storage(tmp_path):
    check = "assert savings.min() >= 0 and savings['all but reserves'] >= savings['renewables'] - 1e-3 > 0"
    assert execute("storage.ipynb", check, tmp_path) == (1, 3)
