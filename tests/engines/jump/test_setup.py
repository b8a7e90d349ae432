"""`pybid julia status` and `install`, up to the point of download."""

import sys

import juliapkg
import pytest
from juliapkg.state import STATE

from pybid.cli import main

COMMAND = ("-m", "pybid", "julia")


@pytest.fixture
def resolves(monkeypatch, tmp_path, capsys):
    """Stands in for a juliapkg that has no network. Holds what had been printed at each attempt."""
    attempts = []

    def resolve(**options):
        attempts.append(capsys.readouterr().out)
        raise OSError("no route to host")

    for name in ("EXE", "PROJECT", "BINDIR"):
        monkeypatch.delenv(f"PYTHON_JULIACALL_{name}", raising=False)
    for key, value in {"offline": False, "override_executable": None, "meta": str(tmp_path / "none")}.items():
        monkeypatch.setitem(STATE, key, value)
    monkeypatch.setattr(juliapkg, "resolve", resolve)
    return attempts


def test_install_says_first_what_it_downloads_and_reports_a_failure(resolves, capsys):
    assert main(["julia", "install"]) == 1
    (announced,) = resolves
    for part in ("HiGHS, JuMP, PythonCall", "julialang.org", STATE["depot"], STATE["install"]):
        assert part in announced
    assert "juliapkg could not set Julia up: no route to host" in capsys.readouterr().err


def test_a_dry_run_and_status_download_nothing(resolves, capsys):
    assert (main(["julia", "install", "--dry-run"]), main(["julia", "status"]), resolves) == (0, 0, [])
    printed = capsys.readouterr().out
    assert "This downloads" in printed
    assert "Julia is not set up: it has not been installed" in printed
    assert "Default engine: python, set by PYBID_ENGINE" in printed


@pytest.mark.parametrize(
    ("executable", "project", "problem"),
    [
        (sys.executable, None, "must be set together"),
        ("no-such-julia", ".", "which is not an executable"),
        (sys.executable, "no-such-project", "which does not exist"),
        (sys.executable, ".", "does not run as Julia"),
    ],
)
def test_status_names_a_wrong_setting(resolves, monkeypatch, capsys, executable, project, problem):
    monkeypatch.setenv("PYTHON_JULIACALL_EXE", executable)
    if project:
        monkeypatch.setenv("PYTHON_JULIACALL_PROJECT", project)
    assert main(["julia", "status"]) == 0
    assert problem in capsys.readouterr().out


def test_status_of_a_working_julia(python, julia):
    printed = python(*COMMAND, "status", julia=True).stdout
    assert printed.startswith(f"Julia {julia.version}: ")
    assert "  JuMP 1." in printed
    assert printed.endswith("Default engine: julia\n")


def test_juliapkg_s_record_of_an_empty_project_is_not_taken_for_an_installation(python, julia, tmp_path):
    settings = {"PYTHON_JULIAPKG_EXE": julia.executable, "JULIA_DEPOT_PATH": tmp_path / "depot"}
    finished = python(*COMMAND, "install", **settings)
    assert "juliapkg is offline" in finished.stdout
    assert finished.returncode == 1
    assert "lacks PythonCall, PyBid, JuMP, HiGHS" in finished.stderr
    assert python(*COMMAND, "status", **settings).stdout.endswith("Default engine: python\n")
