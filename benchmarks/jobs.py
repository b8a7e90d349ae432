"""The jobs that speed.py times. Each runs in a process of its own, so that its peak memory is its own."""

import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pybid
from pybid.case.arrays import to_market_data
from pybid.case.caps import cap_array
from pybid.engines.reference.engine import ReferenceEngine
from pybid.engines.reference.network import Network
from pybid.engines.reference.planner import Planner
from pybid.importers import import_rts_gmlc
from pybid.methods.control import Control
from pybid.methods.goal import Goal
from pybid.methods.markets import Markets
from pybid.methods.mccormick import envelope

Figures = dict[str, Any]


@dataclass(frozen=True)
class Study:
    name: str  # An example, a folder here with a case or with tables to add to one, or a day of RTS-GMLC.
    periods: slice | None = None
    scenarios: slice | None = None

    def __str__(self) -> str:
        name = f"RTS-GMLC, {self.name}" if self.name[0].isdigit() else self.name
        return f"{name} {self.periods.start}:{self.periods.stop}" if self.periods else f"{name}, 24 hours"

    def load(self) -> pybid.Case:
        if self.name[0].isdigit():
            return import_rts_gmlc(day=self.name, simple=True).case.select(self.periods, self.scenarios)
        if ((folder := Path(__file__).parent / self.name) / "buses.csv").is_file():
            case = pybid.read_case(folder)
        elif folder.is_dir():
            tables = {path.name.split(".")[0]: pd.read_csv(path) for path in folder.glob("*.csv*")}
            case = pybid.example(self.name.split("-")[0]).replace(**tables)
        else:
            case = pybid.example(self.name)
        return case.select(self.periods, self.scenarios)


def optimize(case: pybid.Case, engine: str = "python", **options: Any) -> Figures:
    result = pybid.optimize_bids(case, engine=engine, progress=False, **options)
    return {
        name: getattr(result, name)
        for name in (
            "cost",
            "myopic_cost",
            "lower_bound",
            "gap",
            "relaxed_cost",
            "quantity_scale",
            "unevenness",
        )
    }


def optimize_in_julia(case: pybid.Case, workers: int = 1) -> Figures:
    """Start Julia and compile on two small jobs, and time that apart."""
    started = time.perf_counter()
    for small in (pybid.example("two-bus"), pybid.example("rts").select(slice(7, 11), slice(0, 4))):
        optimize(small, "julia")
    ready = time.perf_counter()
    return {
        **optimize(case, "julia", workers=workers),
        "start_up": ready - started,
        "seconds": time.perf_counter() - ready,
    }


def optimize_on_dask(case: pybid.Case, workers: int) -> Figures:
    """The cluster is up before the clock starts, and its workers have loaded pybid."""
    from distributed import Client, LocalCluster

    place: Figures = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=workers, **place) as cluster, Client(cluster) as client:
        client.run(pybid.example, "two-bus")
        started = time.perf_counter()
        return {**optimize(case, executor=client), "seconds": time.perf_counter() - started}


def incentives(case: pybid.Case) -> Figures:
    """Every plant's best reply and both mechanisms, timed apart from the benchmark's search."""
    result = pybid.optimize_bids(case, engine="python", progress=False)
    started = time.perf_counter()
    found = pybid.incentives(result, workers=1, progress=False)
    summary = f"{found}\n{found.charges}\n{found.parties}"
    return {"optimizing": result.seconds, "seconds": time.perf_counter() - started, "summary": summary}


def one_piece(case: pybid.Case, **options: Any) -> Figures:
    """The paper's method: build the McCormick LP whole, and solve it. Its bids are not even cleared."""
    data = to_market_data(case, cap_array(case, "scenarios"))
    prices, control = np.zeros((*data.mean_output.shape, 1)), Control()
    box = envelope(Markets(data, prices, ReferenceEngine, control), 1.0, 1.0)
    limits = Goal(data, np.zeros(data.period_count)).limits
    planner = Planner(
        data, Network(data), prices, limits, box, None, np.zeros((2, 0), int), control.should_stop, **options
    )
    return {"relaxed_cost": planner.solve().objective}


def run(
    job: Callable[..., Figures], study: Study, limit: float | None = None, **options: Any
) -> Figures | None:
    """Time a job from its case to its result. None means that it was still running after `limit` seconds."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(theirs, job, study, options))
    process.start()
    theirs.close()
    try:
        ours.recv()
        figures = ours.recv() if ours.poll(limit) else None
    except EOFError:
        figures = {"failed": True, "seconds": np.inf}
    finally:
        process.kill()
        process.join()
    print(
        job.__name__, study, options, figures or f"stopped after {limit:.0f} s", file=sys.stderr, flush=True
    )
    return figures


def _work(pipe: Connection, job: Callable[..., Figures], study: Study, options: Figures) -> None:
    warnings.simplefilter("ignore", pybid.PybidWarning)
    case = study.load()
    pipe.send("started")
    started = time.perf_counter()
    figures = job(case, **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    used = {"seconds": time.perf_counter() - started}
    pipe.send({**used, "gigabytes": peak / 1e9, **figures})
