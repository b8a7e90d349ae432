"""Choosing and starting the engine."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pybid
from pybid.engines.choice import choose_engine
from pybid.engines.jump import runtime
from pybid.errors import EngineError, InputError

WITHOUT_JULIA = """
import sys
import pybid

assert not {"juliacall", "juliapkg"} & set(sys.modules)
started = []
sys.addaudithook(lambda event, _: event in ("subprocess.Popen", "socket.connect") and started.append(event))
print(pybid.clear_markets(pybid.example("two-bus")).engine, "juliacall" in sys.modules, started)
"""

# Julia is loaded before highspy, and Ctrl-C is a real signal, sent while Julia runs.
JULIA_FIRST = """
import os, signal, time
import juliacall
juliacall.Main.seval("using PyBid")
import pybid
from pybid.methods.control import Control

case = pybid.example("two-bus")
for engine in ("auto", "python", "julia"):
    outcome = pybid.clear_markets(case, engine=engine, workers=2)
    print(outcome.engine, round(outcome.cost))
should_stop = Control.should_stop
Control.should_stop = lambda self: os.kill(os.getpid(), signal.SIGINT) or time.sleep(1) or should_stop(self)
try:
    pybid.clear_markets(case)
except KeyboardInterrupt:
    Control.should_stop = should_stop
    print("interrupted", round(pybid.clear_markets(case).cost))
"""


def test_without_julia_auto_starts_nothing_and_writes_nothing(python, tmp_path):
    finished = python("-c", WITHOUT_JULIA)
    assert finished.stdout == "python False []\n", finished.stderr
    assert list(tmp_path.iterdir()) == []


def test_asking_for_a_missing_julia_says_how_to_get_it(python):
    for arguments, variables in [(["--engine", "julia"], {}), ([], {"PYBID_ENGINE": "julia"})]:
        finished = python("-m", "pybid", "clear", "two-bus", *arguments, **variables)
        assert (finished.returncode, finished.stdout) == (1, "")
        assert "Run `pybid julia install`" in finished.stderr


def test_the_environment_sets_only_what_auto_means(monkeypatch):
    monkeypatch.setenv("PYBID_ENGINE", "Julia ")
    assert choose_engine("python").name == "python"
    with pytest.raises(InputError, match="PYBID_ENGINE is 'Julia '"):
        choose_engine("auto")


@pytest.mark.usefixtures("julia")
def test_both_engines_and_ctrl_c_in_a_process_that_loaded_julia_first(python):
    finished = python("-c", JULIA_FIRST, julia=True)
    expected = ["julia 3720", "python 3720", "julia 3720", "interrupted 3720"]
    assert (finished.stdout.splitlines(), finished.returncode) == (expected, 0), finished.stderr


def test_another_thread_gets_the_python_engine_or_an_error(monkeypatch):
    monkeypatch.delenv("PYBID_ENGINE")
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(choose_engine, "auto").result().name == "python"
        with pytest.raises(EngineError, match="main thread"):
            pool.submit(choose_engine, "julia").result()


@pytest.mark.usefixtures("julia")
def test_a_forked_process_gets_the_python_engine_or_an_error(monkeypatch):
    monkeypatch.delenv("PYBID_ENGINE")
    monkeypatch.setattr(runtime.runtime(), "process", os.getpid() + 1)
    assert pybid.clear_markets(pybid.example("two-bus")).engine == "python"
    with pytest.raises(EngineError, match="'spawn'"):
        choose_engine("julia")


@pytest.mark.usefixtures("julia")
@pytest.mark.parametrize("shape", [(2, 3, 4), (0, 3), (2, 0, 1)])
def test_arrays_cross_with_their_axes_reversed(shape):
    values = np.arange(np.prod(shape), dtype=float).reshape(shape)[::-1]
    crossed = runtime.runtime().array(values)
    assert crossed.shape == shape[::-1]
    assert np.array_equal(runtime.from_julia(crossed), values)


@pytest.mark.usefixtures("julia")
def test_an_unexpected_julia_error_is_an_engine_error():
    julia = runtime.runtime()
    with pytest.raises(EngineError, match="failed in records: InexactError"):
        julia.records("Renewable", {"bus": np.array([0.5]), "capacity": np.ones(1)})
