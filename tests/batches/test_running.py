import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import pybid
from pybid.batches.processes import LocalProcesses
from pybid.batches.running import Batch, Failure


def test_a_crash_or_an_error_fails_only_its_own_job():
    jobs = {
        "crash": partial(os._exit, 9),
        "error": partial(int, "x"),
        **{n: partial(pow, n, 2) for n in range(4)},
    }
    found = dict(Batch(workers=2).run([*jobs, "unmade"], jobs.__getitem__, "job"))
    assert "process died" in found.pop("crash").message
    assert found.pop("error").message.startswith("ValueError: invalid literal")
    assert found == {0: 0, 1: 1, 2: 4, 3: 9, "unmade": Failure("KeyError: 'unmade'")}


def test_auto_takes_julia_only_where_jobs_can_use_it(monkeypatch):
    monkeypatch.delenv("PYBID_ENGINE")
    monkeypatch.setattr("pybid.batches.running.engine_name", {"auto": "julia", "julia": "julia"}.get)
    monkeypatch.setitem(sys.modules, "juliacall", None)
    assert Batch().engine("auto") == "julia"
    for method in {"spawn", "fork"} & set(multiprocessing.get_all_start_methods()):
        with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
            assert Batch(pool).engine("auto") == ("python" if method == "fork" else "julia")
    with ThreadPoolExecutor(1) as pool:
        assert Batch(pool).engine("julia") == "julia"
        table = pybid.sweep_prices(pybid.example("two-bus"), [0], engine="auto", executor=pool)
    assert table["cost"].tolist() == pytest.approx([3520, 3720, 3184])


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import pybid\n"
        "table = pybid.sweep_prices(pybid.example('two-bus'), [0], workers=2)\n"
        "print(table['cost'].round().tolist())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[3520.0, 3720.0, 3184.0]\n", "")


def test_no_thread_outlives_the_processes_even_with_a_job_half_sent():
    before = set(threading.enumerate())
    with LocalProcesses(1) as processes:
        job = processes.submit(len, bytes(10**7))
        while not any("Feeder" in thread.name for thread in set(threading.enumerate()) - before):
            assert not job.done()
            time.sleep(0.01)
    assert set(threading.enumerate()) <= before


def test_leaving_early_cancels_what_waits_on_the_users_executor():
    class FirstOnly:
        def submit(self, job):
            futures.append(Future())
            if len(futures) == 3:
                futures[0].set_result(job())
            return futures[-1]

    futures = []
    results = Batch(FirstOnly()).run([0, 1, 2], lambda key: lambda: "done", "job")
    assert next(results) == (0, "done")
    results.close()
    assert [future.cancelled() for future in futures] == [False, True, True]


def test_bad_executors():
    with pytest.raises(pybid.InputError, match=r"expected a concurrent\.futures executor"):
        Batch("tcp://127.0.0.1:8786")
    with pytest.raises(pybid.InputError, match="only one of the two"):
        Batch(type("Pool", (), {"submit": None})(), workers=2)
