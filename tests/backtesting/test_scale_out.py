"""Real processes, on this machine only."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import pybid
from pybid.cli import main
from pybid.scenarios import read_history
from tests.support.histories import DAYS, wind_history

TWO_BUS = pybid.example("two-bus")
OPTIONS = {"strategies": ["myopic", "auto"], "periods": slice(0, 2), "count": 3}
COMMAND = (
    f"backtest two-bus --forecasts forecasts.csv --actuals actuals.csv --days {DAYS[0]}:{DAYS[-1]} "
    "--strategies myopic,auto --periods 0:2 --count 3 --out run"
).split()


@pytest.fixture(scope="module")
def serial():
    return pybid.backtest(TWO_BUS, read_history(*wind_history()), DAYS, workers=1, **OPTIONS)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for table, name in zip(wind_history(), ("forecasts.csv", "actuals.csv"), strict=True):
        table.to_csv(name)


def assert_same(result, serial):
    assert result.failures.empty
    assert result.days.equals(serial.days)
    assert result.bids.equals(serial.bids)


def test_dask_gives_the_serial_result_even_when_a_worker_is_killed(serial, tmp_path):
    class DiesOnce(WorkerPlugin):
        """The first worker to start on a second day is killed in it."""

        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing"
            if self.started == 2 and not os.path.exists(marker):
                os.mkdir(marker)
                os.kill(os.getpid(), signal.SIGKILL)

    marker = str(tmp_path / "killed")
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **place) as cluster,
        Client(cluster) as client,
    ):
        assert main([*COMMAND, "--scheduler", cluster.scheduler_address]) == 0
        assert_same(pybid.read_backtest("run"), serial)
        client.register_plugin(DiesOnce())
        result = pybid.backtest(TWO_BUS, read_history(*wind_history()), DAYS, executor=client, **OPTIONS)
    assert os.path.exists(marker)
    assert_same(result, serial)


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)])
def test_a_run_that_is_stopped_resumes_to_the_same_result(serial, tmp_path, stop, code):
    with subprocess.Popen([sys.executable, "-m", "pybid", *COMMAND, "--workers", "2"]) as process:
        while not (first := list(tmp_path.glob("run/days/*.json"))):
            assert process.poll() is None
            time.sleep(0.005)
        workers = psutil.Process(process.pid).children()
        process.send_signal(stop)
    assert process.returncode == code
    assert 0 < len(pybid.read_backtest("run").failures) < len(DAYS)
    saved_at = first[0].stat().st_mtime_ns
    assert main([*COMMAND, "--workers", "1"]) == 0
    assert_same(pybid.read_backtest("run"), serial)
    assert first[0].stat().st_mtime_ns == saved_at
    left = workers
    for _ in range(300):
        if not (left := [worker for worker in left if _is_alive(worker)]):
            break
        time.sleep(0.1)
    assert left == []


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
