"""A Julia that does not start. Stand-ins play Julia's executable and juliacall, in real subprocesses."""

import importlib
import os
import sys
import warnings

import pytest

import pybid
from pybid.cli import main
from pybid.engines.choice import choose_engine, engine_name
from pybid.engines.jump import installation, runtime, trial

pytestmark = pytest.mark.skipif(os.name == "nt", reason="The stand-in for Julia is a shell script.")

EXITS = "import os, sys; print('ERROR: GLIBCXX_3.4.30 not found', file=sys.stderr, flush=True); os._exit(1)"
STARTS = f"print({trial.STARTED!r})"


@pytest.fixture
def settings(tmp_path):
    """Those of an installation that lacks no package."""
    executable = tmp_path / "julia"
    executable.write_text("#!/bin/sh\necho 1.11.0\nfor name in a b c d; do echo /$name/src/main.jl; done\n")
    executable.chmod(0o755)
    return {"PYTHON_JULIACALL_EXE": str(executable), "PYTHON_JULIACALL_PROJECT": str(tmp_path)}


@pytest.fixture
def script(settings, tmp_path, monkeypatch):
    """Sets what the trial runs, in a process where Julia has not started."""
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("PYBID_ENGINE")
    monkeypatch.delitem(sys.modules, "juliacall", raising=False)
    monkeypatch.setattr(trial, "user_cache_path", lambda name: tmp_path / "cache")
    monkeypatch.setattr(runtime, "_failures", [])
    monkeypatch.setattr(runtime, "_start", runtime.cache(runtime._start.__wrapped__))
    return lambda text: monkeypatch.setattr(trial, "SCRIPT", text)


def test_a_julia_that_exits_the_process_breaks_no_command(python, settings, tmp_path):
    (tmp_path / "juliacall.py").write_text(EXITS)
    done = python("-m", "pybid", "clear", "two-bus", **settings, HOME=tmp_path, XDG_CACHE_HOME=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "by the python engine" in done.stdout
    assert "GLIBCXX_3.4.30 not found" in done.stderr
    assert "PYBID_ENGINE=python" in done.stderr


@pytest.mark.parametrize(
    "failure", [EXITS, "raise Exception('no')", "pass", "import os; os.kill(os.getpid(), 9)"]
)
def test_a_failure_is_recorded_until_julia_is_asked_for(script, failure, capsys):
    script(failure)
    assert main(["julia", "install"]) == 1
    assert "PYBID_ENGINE=python" in capsys.readouterr().err
    with pytest.raises(pybid.EngineError, match=r"did not start.*PYBID_ENGINE=python"):
        choose_engine("julia")
    script(STARTS)
    with pytest.warns(pybid.PybidWarning, match="Using the Python engine"):
        assert engine_name("auto") == "python"
    assert main(["julia", "status"]) == 0
    assert capsys.readouterr().out.endswith("Default engine: julia\n")
    assert engine_name("auto") == "julia"


def test_the_error_that_killed_julia_at_its_start_is_shown(script):
    thrown = 'InitError(mod=:OpenBLAS_jll, error=ErrorException("could not load library\nno such file"))'
    stack = "ijl_errorf at /src/rtutils.c:77\nunknown function (ip: 0x7f)"
    message = f"fatal: error thrown and no exception handler available.\n{thrown}\n{stack}"
    script(f"import sys; sys.exit({message!r})")
    with pytest.raises(pybid.EngineError, match=r'start: InitError.*library no such file"\)\) \(exit code 1'):
        choose_engine("julia")


@pytest.mark.parametrize("cache_is_writable", [True, False])
def test_a_success_holds_until_the_set_up_changes(script, monkeypatch, tmp_path, cache_is_writable):
    if not cache_is_writable:
        (tmp_path / "cache").write_text("a file")
    script(STARTS)
    assert engine_name("auto") == "julia"
    script(EXITS)
    assert engine_name("auto") == "julia"
    monkeypatch.setenv("JULIA_DEPOT_PATH", str(tmp_path))
    with pytest.warns(pybid.PybidWarning, match="GLIBCXX"):
        assert engine_name("auto") == "python"


def test_a_process_that_died_while_julia_started_voids_the_record(script, tmp_path):
    script(STARTS)
    assert engine_name("auto") == "julia"
    script(EXITS)
    with trial.Trial(installation.find_installation()).starting():
        (mark,) = tmp_path.rglob("starting-*")
        assert engine_name("auto") == "julia"
    mark.touch()
    with warnings.catch_warnings(action="ignore"):
        assert engine_name("auto") == "python"


def test_auto_falls_back_if_julia_broke_after_its_trial(script, monkeypatch):
    script(STARTS)
    monkeypatch.setattr(runtime, "Runtime", lambda: int("broken"))
    with pytest.warns(pybid.PybidWarning, match=r"did not start.*broken.*PYBID_ENGINE=python"):
        assert choose_engine("auto").name == "python"


@pytest.mark.parametrize(("asked", "threads"), [(None, "1"), ("4", "4")])
def test_julia_gets_one_thread_unless_asked(monkeypatch, asked, threads):
    monkeypatch.setattr(
        os, "environ", {"JULIA_NUM_THREADS": "8"} | ({runtime.THREADS: asked} if asked else {})
    )
    with monkeypatch.context() as patch:
        patch.setattr(importlib, "import_module", lambda name: os.environ["PYTHON_JULIACALL_THREADS"])
        seen = runtime._import_juliacall()
    assert (seen, os.environ.get(runtime.THREADS)) == (threads, asked)
