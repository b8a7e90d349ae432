"""Whole days on large grids, beside the first release, which is installed from this repository's history.

Run it from the repository's root on an idle machine. It takes about an hour:

python -m benchmarks.scale [hours] [days] [cluster]
"""

import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pybid
from benchmarks.jobs import Figures, Study
from benchmarks.speed import MORNING, usage
from benchmarks.tables import Row, print_tables
from pybid.methods.sampling import sample_size
from pybid.scenarios import assume_scenarios

ROOT, RELEASE = Path(__file__).parent.parent, "070b4b2"
PROJECTED_SCENARIOS, PROJECTED_WORKERS = 1_000, (16, 64, 256)
BYTES_PER_SECOND = 125e6  # One gigabit, through which everything to and from the driver is taken to pass.


def run(case: pybid.Case, source: Path, repeats: int = 1) -> Figures:
    """The median of some runs."""
    runs = []
    with TemporaryDirectory() as folder:
        case.write(Path(folder, "case"))
        command = [sys.executable, str(ROOT / "benchmarks" / "scale_job.py"), str(Path(folder, "case"))]
        for _ in range(repeats):
            printed = subprocess.check_output(
                command, env={**os.environ, "PYTHONPATH": str(source)}, text=True
            )
            print(printed, end="", file=sys.stderr, flush=True)
            runs.append(json.loads(printed))
    if not Path(runs[0]["source"]).is_relative_to(source):
        raise SystemExit(f"{runs[0]['source']} ran in place of the pybid in {source}.")
    return sorted(runs, key=lambda figures: figures["seconds"])[repeats // 2]


def beside_release(studies: list[Study], repeats: int) -> Iterator[Row]:
    yield "work", "time", "memory", "cost", "gap", "first release's time", "its memory", "its cost", "its gap"
    with TemporaryDirectory() as release:
        install = ["install", "--quiet", "--no-deps", "--target", release, f"git+{ROOT.as_uri()}@{RELEASE}"]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True, stderr=subprocess.DEVNULL)
        for study in studies:
            runs = [run(study.load(), source, repeats) for source in (ROOT, Path(release))]
            yield str(study), *(cell for figures in runs for cell in cells(figures))


def cells(figures: Figures) -> Row:
    return *usage(figures), f"{figures['cost']:,.0f}", f"{figures['gap']:.2%}"


def hours() -> Iterator[Row]:
    yield from beside_release([Study("rts", MORNING), Study("texas", MORNING)], repeats=3)


def days() -> Iterator[Row]:
    yield from beside_release([Study("texas"), Study("west"), Study("texas-200")], repeats=1)


def cluster() -> Iterator[Row]:
    """A run on one core, and a projection from it: the same rounds, each on more scenarios."""
    figures = run(assume_scenarios(Study("west").load(), count=100), ROOT)
    yield "work", "time", "memory", "cost", "gap"
    yield "west, 24 hours, 100 assumed scenarios", *cells(figures)
    yield "projected workers", "time", "serial", "scenarios", "network"
    count, rounds = figures["scenarios"], figures["rounds"]
    grown = dict(zip(round_sizes(count), round_sizes(PROJECTED_SCENARIOS), strict=True))
    serial = figures["seconds"] - sum(seconds for _, seconds in rounds) - figures["result_seconds"]
    serial += figures["result_seconds"] * PROJECTED_SCENARIOS / count
    for workers in PROJECTED_WORKERS:
        shared = sum(seconds / size * math.ceil(grown[size] / workers) for size, seconds in rounds)
        sent = workers * figures["round_bytes"] + PROJECTED_SCENARIOS * figures["scenario_bytes"]
        parts = serial, shared, sent / BYTES_PER_SECOND
        yield str(workers), *(f"{seconds / 60:.1f} min" for seconds in (sum(parts), *parts))


def round_sizes(scenarios: int) -> tuple[int, int, int]:
    """A round clears all scenarios, the sample, or the rest."""
    return scenarios, sample_size(scenarios), scenarios - sample_size(scenarios)


if __name__ == "__main__":
    print_tables([hours, days, cluster], sys.argv[1:], __doc__)
