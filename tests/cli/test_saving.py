import shutil
from pathlib import Path

import pytest

import pybid
from pybid.cli import main

FORMAT_1 = Path(__file__).parents[1] / "results" / "format_1"
TWO_BUS = pybid.example("two-bus")
CLEAR, SWEEP = "clear two-bus --engine python", "sweep two-bus --prices 0 --method derate --workers 1"
CASE = "scenarios two-bus --reduce 1"


def run(command):
    return main(command.split())


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("edited", [False, True])
@pytest.mark.parametrize(
    ("command", "name"),
    [
        (CLEAR, "bids.csv"),
        (CLEAR, "summary.json"),
        (CLEAR, "saved_case/loads.csv"),
        (f"{CLEAR} --report", "report.html"),
        (SWEEP, "sweep.csv"),
        (CASE, "generators.csv"),
        (CASE, "Loads.CSV"),
        (CASE, "DATA-NOTICE.md"),
    ],
)
def test_a_file_that_the_user_wrote_or_changed_is_refused(capsys, command, name, edited):
    if edited:
        assert run(f"{command.removesuffix(' --report')} --out work") == 0
    Path("work", name).parent.mkdir(parents=True, exist_ok=True)
    Path("work", name).write_text("mine")
    before = contents("work")
    assert run(f"{command} --out work --overwrite") == 2
    assert name in capsys.readouterr().err
    assert contents("work") == before


def test_a_file_that_is_not_in_the_way_stays():
    Path("history.csv").write_text("mine")
    assert [run(f"{CLEAR} --out . {flag}") for flag in ("", "--overwrite")] == [0, 0]
    assert Path("history.csv").read_text() == "mine"


@pytest.mark.parametrize("command", [CLEAR, SWEEP, CASE])
def test_a_copy_without_its_record_or_with_other_line_ends_is_still_ours(command):
    assert run(f"{command} --out work") == 0
    for path in Path("work").glob("*.csv"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert run(f"{command} --out work --overwrite") == 0
    next(Path("work").glob(".pybid.*.json")).unlink()
    assert run(f"{command} --out work") == 2
    assert run(f"{command} --out work --overwrite") == 0


def test_format_1_is_still_ours_to_replace():
    shutil.copytree(FORMAT_1, "result")
    shutil.copytree(FORMAT_1 / "saved_case", "grid")
    assert run(f"{CLEAR} --out result --overwrite") == run(f"{CASE} --out grid --overwrite") == 0
    assert not Path("result/history.csv").exists()
    assert len(pybid.read_case("grid").scenarios) == 1


def test_results_beside_their_case_leave_it_readable(capsys):
    case = TWO_BUS.replace(scenarios=None)
    case.write("grid")
    Path("grid/scenarios.csv").unlink(missing_ok=True)
    for command in (CLEAR, SWEEP, f"{CLEAR} --overwrite"):
        assert run(f"{command.replace('two-bus', 'grid')} --out grid") == 0
    assert pybid.read_case("grid") == case
    assert capsys.readouterr().err == ""


def test_an_input_is_known_through_a_link(capsys):
    assert run(f"{CLEAR} --out best") == 0
    Path("link.csv").symlink_to("best/bids.csv")
    assert run(f"{CLEAR} --bids link.csv --out best --overwrite") == 2
    assert "would replace the input" in capsys.readouterr().err


@pytest.mark.parametrize(
    "path", [None, 3, b"x", "x" * 300, "new/" + "é" * 200, "a/" * 3000, "a\0b", "~no one/x"], ids=range(8)
)
def test_a_bad_path_is_an_input_error(path):
    outcome = pybid.read_result(FORMAT_1)
    past = pybid.read_backtest(FORMAT_1.parents[1] / "backtesting" / "format_1")
    writers = (TWO_BUS.write, outcome.write, past.write, lambda file: pybid.write_report(outcome, file))
    for use in (*writers, pybid.read_case, pybid.read_result, pybid.read_backtest):
        with pytest.raises(pybid.InputError, match=r"^(folder|file|path): "):
            use(path)
    assert list(Path().iterdir()) == []
