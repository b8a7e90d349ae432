"""Measures pybid's time and memory, and prints the tables of docs/benchmarks.md.

Run it from the repository's root on an idle machine:

python -m benchmarks.speed [methods] [baseline] [workers] [devices] [incentives] [engines] [windows]
"""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks import jobs
from benchmarks.jobs import Figures, Study
from benchmarks.tables import Row, print_tables
from pybid.engines.jump.runtime import obstacle

MORNING = slice(7, 11)
RTS, TEXAS = Study("rts", MORNING), Study("texas", MORNING)
RTS_DAY, TEXAS_DAY = Study("rts"), Study("texas")
MANY = Study("texas-200", MORNING)
ALGORITHMS: dict[str, Figures] = {name: {"solver": name} for name in ("simplex", "ipx")}
SCALED = {"scaled simplex": {"solver": "simplex", "simplex_scale_strategy": 4}}
BASELINE_SECONDS = 300


def timed(job: Callable[..., Figures], study: Study, repeats: int = 1, **options: Any) -> Figures:
    """The median of some runs."""
    runs = [jobs.run(job, study, **options) for _ in range(repeats)]
    finished = [figures for figures in runs if figures and "failed" not in figures]
    if len(finished) < repeats:
        raise SystemExit(f"{job.__name__} failed on {study}.")
    return sorted(finished, key=lambda figures: figures["seconds"])[repeats // 2]


def usage(figures: Figures) -> Row:
    seconds = figures["seconds"]
    return (
        f"{seconds:.{2 if seconds < 10 else 1 if seconds < 100 else 0}f} s",
        f"{figures['gigabytes']:.1f} GB",
    )


def quality(figures: Figures) -> str:
    return f"cost {figures['cost']:,.0f}, bound {figures['lower_bound']:,.0f}, gap {figures['gap']:.2%}"


def methods() -> Iterator[Row]:
    yield "work", "time", "memory", "result"
    for study, repeats in ((RTS, 5), (TEXAS, 3), (Study("west", MORNING), 1)):
        auto = timed(jobs.optimize, study, repeats)
        yield f"{study}, `auto`", *usage(auto), f"{quality(auto)}, unevenness {auto['unevenness']:.2f}"
    relaxed = timed(jobs.optimize, TEXAS, method="mccormick")
    yield f"{TEXAS}, `mccormick`", *usage(relaxed), f"objective {relaxed['relaxed_cost']:,.0f}"


def baseline() -> Iterator[Row]:
    """The McCormick LP in one piece. On texas, both algorithms run at once."""

    def row(study: Study, name: str) -> Row:
        figures = jobs.run(jobs.one_piece, study, BASELINE_SECONDS, **(ALGORITHMS | SCALED)[name])
        if figures is None:
            return str(study), name, f"unfinished after {BASELINE_SECONDS} s"
        return str(study), name, "failed" if "failed" in figures else usage(figures)[0]

    yield "case", "algorithm", "time"
    yield from (row(RTS, name) for name in ALGORITHMS | SCALED)
    with ThreadPoolExecutor() as pool:
        yield from pool.map(lambda name: row(TEXAS, name), ALGORITHMS)


def workers() -> Iterator[Row]:
    yield "workers", "time", "cost"
    runs = {"none": timed(jobs.optimize, MANY)}
    for count in (1, 2):
        runs[f"{count} on Dask"] = timed(jobs.optimize_on_dask, MANY, workers=count)
    runs["`workers=2`"] = timed(jobs.optimize, MANY, workers=2)
    yield from ((name, usage(run)[0], f"{run['cost']:,.4f}") for name, run in runs.items())


def devices() -> Iterator[Row]:
    yield "work", "time", "memory", "result"
    storage = Study("texas-storage", MORNING), Study("texas-storage")
    for study in (Study("rts-detailed", MORNING), TEXAS, storage[0], TEXAS_DAY, storage[1]):
        auto = timed(jobs.optimize, study, 5 if study.name == "rts-detailed" else 1)
        yield f"{study}, `auto`", *usage(auto), quality(auto)


def incentives() -> Iterator[Row]:
    yield "work", "time", "memory", "times one `optimize_bids`"
    found = timed(jobs.incentives, TEXAS)
    yield f"{TEXAS}, `incentives`", *usage(found), f"{found['seconds'] / found['optimizing']:.1f}"
    print(found["summary"], file=sys.stderr)


def engines() -> Iterator[Row]:
    yield "work", "Python", "Julia", "Julia's start-up", "costs"
    if obstacle() is not None:
        raise SystemExit(obstacle())
    for study, count in ((TEXAS, 1), (TEXAS_DAY, 1), (MANY, 2)):
        runs = [timed(job, study, workers=count) for job in (jobs.optimize, jobs.optimize_in_julia)]
        times, costs = (usage(run)[0] for run in runs), (f"{run['cost']:,.0f}" for run in runs)
        yield f"{study}, `workers={count}`", *times, f"{runs[1]['start_up']:.0f} s", ", ".join(costs)


def windows() -> Iterator[Row]:
    yield "case", "window + look-ahead", "above the whole day", "share of the saving lost"
    for study in (RTS_DAY, TEXAS_DAY):
        whole = timed(jobs.optimize, study)
        for lookahead in (0, 2):
            cost = timed(jobs.optimize, study, window=4, lookahead=lookahead)["cost"]
            loss, saving = cost - whole["cost"], whole["myopic_cost"] - whole["cost"]
            yield study.name, f"4 + {lookahead}", f"{loss / whole['cost']:.2%}", f"{loss / saving:.0%}"


if __name__ == "__main__":
    print_tables([methods, baseline, workers, devices, incentives, engines, windows], sys.argv[1:], __doc__)
