"""Turns the options `workers` and `executor` into the workers of one solve."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from pybid.batches.crew import Workers
from pybid.batches.dask_seats import DaskHall
from pybid.batches.processes import LocalProcesses
from pybid.batches.seats import ExecutorHall, Hall
from pybid.engines.choice import preferred_engine
from pybid.engines.protocol import Engine
from pybid.errors import InputError
from pybid.files.options import shown
from pybid.market_data import MarketData
from pybid.methods.control import Control

# Unit-periods times scenarios. Threads wait for each other's Python, but a process takes a second to start.
MOST_FOR_THREADS = 50_000


def check_executor(executor: Any, workers: object, engine: object) -> None:
    if executor is None:
        return
    if _dask_client(executor) is None and _size(executor) is None:
        raise InputError(
            f"executor: expected a Dask client, or a pool of threads or processes, not {shown(executor)}."
        )
    if isinstance(workers, int) and workers != 1:
        raise InputError("workers: an executor or scheduler brings its own. Give only one of the two.")
    threads = _dask_client(executor) is not None or isinstance(executor, ThreadPoolExecutor)
    if threads and isinstance(engine, str) and engine_for(engine, executor) == "julia":
        raise InputError(
            "executor: Julia needs a process's main thread, which this executor does not give. "
            "Use engine 'python', or give workers in place of the executor."
        )


def engine_for(name: str, executor: Any) -> str:
    """An executor's workers may not have Julia, or not be able to run it, so it must be asked for."""
    if executor is None or name != "auto":
        return name
    return "julia" if preferred_engine() == "julia" else "python"


@contextmanager
def hire(
    data: MarketData, engine: type[Engine], control: Control, workers: int = 1, executor: Any = None
) -> Iterator[Workers | None]:
    """None means that the scenarios are cleared here."""
    with ExitStack() as stack:
        hall = _hall(stack, data, engine, min(int(workers), data.scenario_count), executor)
        yield None if hall is None else stack.enter_context(closing(Workers(hall, engine.name, control)))


def _hall(
    stack: ExitStack, data: MarketData, engine: type[Engine], workers: int, executor: Any
) -> Hall | None:
    if (client := _dask_client(executor)) is not None:
        return DaskHall(client)
    if executor is not None:
        return ExecutorHall(executor, min(_size(executor) or 1, max(data.scenario_count, 1)))
    childless = multiprocessing.current_process().daemon  # Such a process may start none of its own.
    if workers < 2 or (childless and not engine.thread_safe):
        return None
    small = data.size * data.scenario_count <= MOST_FOR_THREADS
    kind = ThreadPoolExecutor if childless or (small and engine.thread_safe) else LocalProcesses
    return ExecutorHall(stack.enter_context(kind(workers)), workers)


def _dask_client(executor: Any) -> Any:
    client = getattr(executor, "_client", executor)  # What `Client.get_executor` gives has its client there.
    return client if hasattr(client, "nthreads") and hasattr(client, "scatter") else None


def _size(executor: Any) -> int | None:
    """The standard pools have no public way to say."""
    return getattr(executor, "_max_workers", None) if isinstance(executor, Executor) else None
