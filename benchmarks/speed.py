"""Measures pybid against the paper's method, and prints the tables of docs/benchmarks.md.

Run it from the repository's root on an idle machine, with the benchmark extra installed:

python -m benchmarks.speed [targets] [scenarios] [largest] [engines] [windows] [skipping]
"""

import math
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from benchmarks import jobs
from benchmarks.jobs import Figures, Study
from pybid.engines.jump.runtime import obstacle

MORNING = slice(7, 11)
RTS, TEXAS = Study("rts", MORNING), Study("texas", MORNING)
RTS_DAY, TEXAS_DAY = Study("rts"), Study("texas")
ALGORITHMS: dict[str, Figures] = {name: {"solver": name, "threads": 0} for name in ("simplex", "ipx", "hipo")}
ALGORITHMS["scaled simplex"] = {"solver": "simplex", "simplex_scale_strategy": 4}
SHARING = 1.15  # More than one busy core slows the other.

# From a separate implementation of the model.
CHEAPEST_KNOWN = {"rts": 296_705, "texas": 2_028_502, "texas day": 11_423_294}
TEXAS_STOCHASTIC, TEXAS_MCCORMICK = 1_998_441, 1_999_000

Row = tuple[Any, ...]


def timed(job: Callable[..., Figures], study: Study, repeats: int = 1, **options: Any) -> Figures:
    """The median of some runs."""
    runs = [jobs.run(job, study, **options) for _ in range(repeats)]
    finished = [figures for figures in runs if figures and "failed" not in figures]
    if len(finished) < repeats:
        raise SystemExit(f"{job.__name__} failed on {study}.")
    return sorted(finished, key=lambda figures: figures["seconds"])[repeats // 2]


def baseline(study: Study, limit: float, heats: list[list[str]]) -> tuple[float, str, str]:
    """The one-piece LP's time with its fastest algorithm, or `limit` if all need longer.

    The algorithms of a heat run at once, each on one core, and have their times divided by `SHARING`.
    """
    winner, failed = "", []
    for heat in heats:
        allowance = SHARING if len(heat) > 1 else 1.0
        with ThreadPoolExecutor() as pool:
            runs = [
                pool.submit(jobs.run, jobs.one_piece, study, allowance * limit, **ALGORITHMS[name])
                for name in heat
            ]
        for name, figures in zip(heat, (run.result() for run in runs), strict=True):
            if figures and "failed" in figures:
                failed.append(name)
            elif figures and figures["seconds"] / allowance < limit:
                limit, winner = figures["seconds"] / allowance, name
    unfinished = ", ".join(name for heat in heats for name in heat if name not in failed)
    remark = f"fastest: {winner}" if winner else f"unfinished: {unfinished}"
    return limit, "" if winner else "over ", remark + (f"; failed: {', '.join(failed)}" if failed else "")


def usage(figures: Figures) -> Row:
    seconds = figures["seconds"]
    return (
        f"{seconds:.{2 if seconds < 10 else 1 if seconds < 100 else 0}f} s",
        f"{figures['gigabytes']:.1f} GB",
    )


def quality(figures: Figures) -> str:
    return f"cost {figures['cost']:,.0f}, bound {figures['lower_bound']:,.0f}, gap {figures['gap']:.2%}"


def verdict(*conditions: bool) -> str:
    return "yes" if all(conditions) else "**no**"


def targets() -> Iterator[Row]:
    day, relaxed = timed(jobs.optimize, TEXAS_DAY), timed(jobs.optimize, TEXAS, method="mccormick")
    auto, rts = timed(jobs.optimize, TEXAS, 3), timed(jobs.optimize, RTS, 5)
    small, small_over, small_remark = baseline(RTS, 60, [[name] for name in ALGORITHMS])
    needed = math.ceil(max(50 * auto["seconds"], 10 * relaxed["seconds"], 8 * day["seconds"]))
    large, over, remark = baseline(TEXAS, needed, [["simplex", "ipx"], ["hipo"]])

    def against(figures: Figures, seconds: float = large, over: str = over) -> str:
        return f"{over}{math.floor(10 * seconds / figures['seconds']) / 10} times"

    yield "work", "time", "memory", "faster than the baseline", "result", "target", "met"
    yield "baseline, texas 7:11", f"{over}{large:.0f} s", "", "", remark, "", ""
    bound_met = auto["lower_bound"] >= 0.999 * TEXAS_STOCHASTIC
    met = verdict(large >= 50 * auto["seconds"], auto["cost"] <= CHEAPEST_KNOWN["texas"], bound_met)
    target = f"50 times; cost {CHEAPEST_KNOWN['texas']:,}; bound within 0.1% of {TEXAS_STOCHASTIC:,}"
    yield "texas 7:11, `auto`", *usage(auto), against(auto), quality(auto), target, met
    met = verdict(
        large >= 10 * relaxed["seconds"], abs(relaxed["relaxed_cost"] / TEXAS_MCCORMICK - 1) <= 1e-3
    )
    result = f"objective {relaxed['relaxed_cost']:,.0f}, cost {relaxed['cost']:,.0f}"
    target = f"10 times; objective within 0.1% of {TEXAS_MCCORMICK:,}"
    yield "texas 7:11, `mccormick`", *usage(relaxed), against(relaxed), result, target, met
    cheap = day["cost"] <= CHEAPEST_KNOWN["texas day"]
    met = verdict(large >= 8 * day["seconds"], cheap, day["gap"] <= 0.03, day["gigabytes"] < 4)
    target = f"8 times; cost {CHEAPEST_KNOWN['texas day']:,}; gap 3%; 4 GB"
    yield "texas, 24 hours, `auto`", *usage(day), against(day), quality(day), target, met
    yield "baseline, rts 7:11", f"{small_over}{small:.2f} s", "", "", small_remark, "", ""
    met = verdict(small >= 5 * rts["seconds"], rts["cost"] <= CHEAPEST_KNOWN["rts"])
    target = f"5 times; cost {CHEAPEST_KNOWN['rts']:,}"
    yield "rts 7:11, `auto`", *usage(rts), against(rts, small, small_over), quality(rts), target, met


def scenarios() -> Iterator[Row]:
    many = Study("texas-200", MORNING)
    yield "work", "time", "memory", "result", "target", "met"
    few = timed(jobs.optimize, Study("texas-200", MORNING, slice(0, 20)))
    yield "texas-200 7:11, first 20 scenarios", *usage(few), quality(few), "", ""
    every = timed(jobs.optimize, many)
    ratio = every["seconds"] / few["seconds"]
    met = verdict(ratio <= 11, every["gigabytes"] < 4)
    yield (
        "texas-200 7:11",
        *usage(every),
        f"{ratio:.1f} times as long; {quality(every)}",
        "11 times; 4 GB",
        met,
    )
    one, two = (timed(jobs.clear, many, 3, workers=workers) for workers in (1, 2))
    yield "clearing it, one worker", *usage(one), f"cost {one['cost']:,.0f}", "", ""
    ratio, same = one["seconds"] / two["seconds"], all(one[name] == two[name] for name in ("cost", "prices"))
    result = f"{ratio:.2f} times faster; {'the same' if same else 'another'} result"
    yield "clearing it, two workers", *usage(two), result, "1.6 times", verdict(ratio >= 1.6, same)


def largest() -> Iterator[Row]:
    day = timed(jobs.optimize, Study("texas-200"))
    yield "work", "processor time", "memory", "result", "target", "met"
    used = f"{day['processor_seconds'] / 60:.0f} min", usage(day)[1]
    yield "texas-200, 24 hours", *used, quality(day), "finishes; 8 GB", verdict(day["gigabytes"] < 8)


def engines() -> Iterator[Row]:
    yield "engine", "time", "memory", "start-up", "result", "target", "met"
    if obstacle() is not None:
        yield "Julia", "", "", "", "not set up", "", ""
        return
    python, julia = timed(jobs.optimize, TEXAS), timed(jobs.optimize_in_julia, TEXAS)
    ratio = julia["seconds"] / python["seconds"]
    yield "Python", *usage(python), "", f"cost {python['cost']:,.0f}", "", ""
    result, met = f"{ratio:.2f} times as long; cost {julia['cost']:,.0f}", verdict(ratio <= 1.5)
    yield "Julia", *usage(julia), f"{julia['start_up']:.0f} s", result, "1.5 times", met


def windows() -> Iterator[Row]:
    yield "case", "window + look-ahead", "cost", "above the whole day", "share of the saving lost"
    for study in (RTS_DAY, TEXAS_DAY):
        whole = timed(jobs.optimize, study)
        yield study.name, "whole day", f"{whole['cost']:,.0f}", "", ""
        for lookahead in (0, 2):
            cost = timed(jobs.optimize, study, window=4, lookahead=lookahead)["cost"]
            loss, saving = cost - whole["cost"], whole["myopic_cost"] - whole["cost"]
            yield (
                study.name,
                f"4 + {lookahead}",
                f"{cost:,.0f}",
                f"{loss / whole['cost']:.2%}",
                f"{loss / saving:.0%}",
            )


def skipping() -> Iterator[Row]:
    yield "case", "`auto`", "`auto` after the McCormick LP"
    for name, first in (("rts", 0), ("rts", 7), ("rts", 16), ("texas", 7)):
        study = Study(name, slice(first, first + 4))
        costs = (timed(job, study)["cost"] for job in (jobs.optimize, jobs.optimize_after_mccormick))
        yield f"{name} {first}:{first + 4}", *(f"{cost:,.0f}" for cost in costs)


TABLES = {table.__name__: table for table in (targets, scenarios, largest, engines, windows, skipping)}


def require_hipo() -> None:
    """Without a matching highspy-extras, HiGHS would run simplex in HiPO's place and not say so."""
    try:
        matched = version("highspy-extras") == version("highspy")
    except PackageNotFoundError:
        matched = False
    if not matched:
        raise SystemExit('HiPO needs highspy-extras at the version of highspy: pip install ".[benchmark]".')


def main(names: list[str]) -> None:
    if not set(names) <= TABLES.keys():
        raise SystemExit(__doc__)
    if "targets" in names:
        require_hipo()
    print(f"highspy {version('highspy')}")
    for name in names:
        header, *rows = TABLES[name]()
        print(f"\n{name}\n")
        for row in (header, ["---"] * len(header), *rows):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(TABLES))
