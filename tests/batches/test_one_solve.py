"""One solve on several workers: threads, processes and a Dask cluster, all on this machine."""

import asyncio
import multiprocessing
import os
import pickle
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
from distributed import Client, LocalCluster
from pytest import approx

import pybid
from pybid.batches import crew, dask_seats, hiring, hosting
from pybid.cli import main
from pybid.methods import real_time
from pybid.methods.control import Control
from pybid.methods.search import Search
from tests.support.device_grids import device_case
from tests.support.grids import random_case
from tests.support.validator import violations

LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
RTS = pybid.example("rts").select(slice(7, 9), slice(0, 5))
TWO_BUS = pybid.example("two-bus")


@pytest.fixture(scope="module")
def serial():
    return pybid.optimize_bids(RTS)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def assert_same(result, serial):
    assert result.cost == serial.cost
    assert result.bids.equals(serial.bids)
    assert result.real_time_output.equals(serial.real_time_output)
    assert result.real_time_prices.equals(serial.real_time_prices)


def at_record(monkeypatch, number, act):
    """Act when the search notes its progress for the given time."""
    record = Search._record

    def counted(search):
        record(search)
        if len(search.history) == number:
            act()

    monkeypatch.setattr(Search, "_record", counted)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (random_case(3, odd=True), {"method": "descent", "window": 2}),
        (device_case(1, traders=True), {"method": "descent"}),
        (TWO_BUS, {"method": "derate", "validate": True, "cost_error": 0.05}),
    ],
)
def test_any_number_of_workers_gives_the_same_bids(case, options):
    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(3) as pool:
        patch.setattr(real_time, "MOST_LIVE", 0)
        assert_same(pybid.optimize_bids(case, executor=pool, **options), pybid.optimize_bids(case, **options))


def test_the_case_travels_once_and_then_only_schedules_and_cuts(monkeypatch):
    answer, seen = hosting.Host.answer, []

    def spy(host, packed):
        reply = answer(host, packed)
        seen.append((pickle.loads(packed), pickle.loads(reply).answer, len(host._kept)))
        return reply

    monkeypatch.setattr(hosting.Host, "answer", spy)
    pybid.optimize_bids(RTS, workers=2)
    openings = [message.opening for message, _, _ in seen if message.opening]
    assert sorted(each.scenarios for each in openings) == [[0, 2, 4], [1, 3]]
    assert all(each.data.scenario_count == len(each.scenarios) for each in openings)
    assert [isinstance(reply, real_time.Tally) for _, reply, _ in seen] == [True] * (len(seen) - 2) + [
        False
    ] * 2
    assert max(kept for _, _, kept in seen) <= 3  # The myopic bids', the best, and one about to go.


def test_dask_gives_the_same_bids_and_keeps_nothing(client, serial):
    assert_same(pybid.optimize_bids(RTS, executor=client), serial)
    assert set(client.run(lambda: len(dask_seats._places)).values()) == {0}


def test_a_reply_that_takes_several_polls_to_arrive_is_fetched_once(client, monkeypatch):
    async def slow(tasks, *arguments, **named):
        assert tasks[0].key not in begun
        begun.add(tasks[0].key)
        await asyncio.sleep(3 * crew.POLL)
        return await gather(tasks, *arguments, **named)

    begun, gather = set(), client._gather
    monkeypatch.setattr(client, "_gather", slow)
    assert pybid.myopic_dispatch(TWO_BUS, executor=client).cost == approx(3720)
    assert begun


def test_a_killed_dask_worker_loses_nothing(client, serial, monkeypatch):
    client.wait_for_workers(2)
    victim = min(client.run(os.getpid).values())
    at_record(monkeypatch, 5, lambda: os.kill(victim, signal.SIGKILL))
    assert_same(pybid.optimize_bids(RTS, executor=client), serial)
    assert victim not in client.run(os.getpid).values()


def test_every_clearing_function_and_command_runs_on_dask(client, tmp_path, monkeypatch):
    monkeypatch.setattr(dask_seats, "LARGE_MESSAGE", 2_000)
    monkeypatch.setattr(real_time.LiveMarkets, "clear", None)  # Only here, so the workers must do it.
    assert pybid.myopic_dispatch(TWO_BUS, executor=client.get_executor()).cost == approx(3720)
    assert pybid.stochastic_dispatch(TWO_BUS, executor=client).cost == approx(3184)
    place = ["--scheduler", client.scheduler.address, "--out"]
    assert main(["optimize", "two-bus", "--method", "derate", *place, str(tmp_path / "bids")]) == 0
    best = pybid.read_result(tmp_path / "bids")
    assert main(["clear", "two-bus", "--bids", str(tmp_path / "bids"), *place, str(tmp_path / "again")]) == 0
    assert pybid.read_result(tmp_path / "again").cost == approx(best.cost)
    assert pybid.clear_markets(TWO_BUS, best, commitment="binary", executor=client).cost == approx(best.cost)
    assert pybid.score_bids(best, None, executor=client)["cost"].sum() == approx(3720 - best.cost)


def test_a_killed_process_is_replaced_on_either_engine(engine, monkeypatch):
    def kill_one():
        new = set(psutil.Process().children()) - before
        next(each for each in new if "popen_loky" in " ".join(each.cmdline())).kill()

    expected, before = pybid.optimize_bids(RTS, engine=engine), set(psutil.Process().children())
    monkeypatch.setattr(hiring, "MOST_FOR_THREADS", 0)
    at_record(monkeypatch, 5, kill_one)
    assert_same(pybid.optimize_bids(RTS, engine=engine, workers=2), expected)


def test_a_pool_of_processes_is_used_and_left_free(serial):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(pybid.optimize_bids(RTS, executor=pool), serial)
        assert pool.submit(abs, -1).result(timeout=60) == 1


def test_a_worker_that_keeps_dying_ends_the_run(monkeypatch):
    monkeypatch.setattr(hosting.Host, "_answer", lambda *_: hosting.Reply(0, hosting.Amnesia()))
    with pytest.raises(pybid.EngineError, match="died 3 times, perhaps for lack of memory"):
        pybid.myopic_dispatch(TWO_BUS, workers=2)


def test_ctrl_c_stops_the_workers_within_a_clearing_and_keeps_the_best_bids(monkeypatch):
    solve, slowed = real_time.LiveMarkets._solve, []

    def interrupted(markets, scenario, request):
        if slowed == ["now"]:
            slowed.append(scenario)
            os.kill(os.getpid(), signal.SIGINT)
            while not markets._engine._should_stop():
                time.sleep(0.01)
        return solve(markets, scenario, request)

    monkeypatch.setattr(real_time.LiveMarkets, "_solve", interrupted)
    at_record(monkeypatch, 4, lambda: slowed.append("now"))
    result = pybid.optimize_bids(RTS, method="descent", workers=2)
    assert result.status == "interrupted"
    assert result.cost < result.myopic_cost
    assert violations(result) == []


def test_a_time_limit_on_dask_keeps_the_best_bids(client, monkeypatch):
    at_record(monkeypatch, 4, lambda: monkeypatch.setattr(Control, "seconds", 1e9))
    result = pybid.optimize_bids(RTS, method="descent", executor=client, time_limit=1e6)
    assert result.status == "time_limit"
    assert result.cost < result.myopic_cost
    assert violations(result) == []


def test_an_infeasible_scenario_is_named_wherever_it_is():
    stuck = TWO_BUS.replace(
        demand_scenarios=TWO_BUS.renewable_scenarios.rename(columns=lambda _: "2").mul([1, -1e4], axis=0),
        generators=TWO_BUS.generators.assign(bus="1"),
    )
    for workers in (1, 2):
        with pytest.raises(pybid.InfeasibleError, match=f"scenario {TWO_BUS.scenarios.index[1]!r}"):
            pybid.myopic_dispatch(stuck, workers=workers)


def test_a_scheduler_that_is_gone_or_has_no_workers_is_said_to_be(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(crew, "WORKER_WAIT", 0.2)
    with LocalCluster(n_workers=0, local_directory=tmp_path, **LOOPBACK) as cluster:
        address, empty = cluster.scheduler_address, Client(cluster, set_as_default=False)
        with pytest.raises(pybid.EngineError, match="No worker has joined"):
            pybid.myopic_dispatch(TWO_BUS, executor=empty)
        empty.close()
    with pytest.raises(pybid.EngineError, match=r"Dask scheduler .*does not answer"):
        pybid.optimize_bids(TWO_BUS, executor=empty)
    monkeypatch.setattr("pybid.cli.batching.CONNECT_SECONDS", 0.2)
    assert main(["optimize", "two-bus", "--scheduler", address]) != 0
    assert f"--scheduler {address}: no Dask scheduler answered" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"executor": "tcp://127.0.0.1:8786"}, "expected a Dask client"),
        ({"executor": ThreadPoolExecutor(1), "workers": 2}, "only one of the two"),
        ({"executor": ThreadPoolExecutor(1), "engine": "julia"}, "give workers in place of the executor"),
    ],
)
def test_an_executor_that_cannot_be_used_is_refused(options, problem):
    with pytest.raises(pybid.InputError, match=problem):
        pybid.optimize_bids(TWO_BUS, **options)
