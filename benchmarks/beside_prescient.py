"""Two days of RTS-GMLC on myopic bids, in Prescient and in pybid: python -m benchmarks.beside_prescient.

It needs the extra `prescient`, and CBC on the PATH. Times are CPU times, children included, and run from the
prepared input to the result.
"""

import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest import mock

import pandas as pd
from prescient.simulator import Prescient

import pybid
from benchmarks.tables import Row, print_tables
from pybid.analysis.figures import key_figures
from pybid.importers import import_rts_gmlc
from pybid.scenarios import History, add_actuals

DAYS = pd.date_range("2020-06-17", periods=2)
GAP, LOOKAHEAD, OVERLAP = 0.01, 2, 12
LOST_LOAD = 1000.0
KINDS = ["NUCLEAR", "STEAM", "CC", "CT"]  # As in the units' names, such as 101_CT_1.


class Run(NamedTuple):
    cost: float  # With lost load, and with any premiums.
    premiums: float
    shedding: float
    curtailment: float
    seconds: float
    output: pd.DataFrame  # In real time, by hour and thermal unit.
    commitment: pd.DataFrame


def cpu_time() -> float:
    return sum(os.times()[:4])


def copy_data(folder: Path) -> Path:
    """RTS-GMLC with hourly means and hot starts, as pybid imports it. Reserves would make CBC too slow."""
    shutil.copytree(str(files("dispatches_data.packages.rts_gmlc")), folder)
    source = folder / "SourceData"
    pointers = pd.read_csv(source / "timeseries_pointers.csv")
    pointers = pointers[pointers["Category"] != "Reserve"]
    pointers.to_csv(source / "timeseries_pointers.csv", index=False)
    for name in pointers.loc[pointers["Simulation"] == "REAL_TIME", "Data File"].unique():
        series = pd.read_csv(source / name)  # Prescient would take each hour's first five minutes.
        series["Period"] = (series["Period"] - 1) // 12 + 1
        series.groupby(["Year", "Month", "Day", "Period"]).mean().to_csv(source / name)
    settings = pd.read_csv(source / "simulation_objects.csv", index_col=0)
    settings.loc["Period_Resolution", "REAL_TIME"] = "3600"
    settings.to_csv(source / "simulation_objects.csv")
    units = pd.read_csv(source / "gen.csv")
    units[["Start Heat Cold MBTU", "Start Heat Warm MBTU"]] = float("nan")
    units.to_csv(source / "gen.csv", index=False)
    return source


def run_prescient(folder: Path) -> Run:
    source, results = copy_data(folder / "data"), folder / "results"
    start = cpu_time()
    with redirect_stdout(sys.stderr):
        Prescient().simulate(
            data_path=str(source),
            output_directory=str(results),
            start_date=DAYS[0].date(),
            num_days=len(DAYS),
            simulate_out_of_sample=True,  # Without this, real time replays the forecast.
            ruc_horizon=24 + OVERLAP,
            run_ruc_with_next_day_data=True,
            ruc_mipgap=GAP,
            sced_frequency_minutes=60,
            sced_horizon=1 + LOOKAHEAD,
            run_sced_with_persistent_forecast_errors=False,
            enforce_sced_shutdown_ramprate=True,
            disable_stackgraphs=True,
            price_threshold=LOST_LOAD / 1000,  # Commitment and dispatch take 1000 times this as the penalty.
        )
    seconds = cpu_time() - start
    total = pd.read_csv(results / "hourly_summary.csv").sum(numeric_only=True)
    units = pd.read_csv(results / "thermal_detail.csv")
    output, commitment = (
        units.pivot(index=["Date", "Hour"], columns="Generator", values=name)
        for name in ("Dispatch", "Unit State")
    )
    shedding = total["LoadShedding"]
    cost = total["TotalCosts"] + LOST_LOAD * shedding
    return Run(cost, 0.0, shedding, total["RenewablesCurtailment"], seconds, output, commitment)


def published_forecast(case: pybid.Case, history: History, day: date, **_: object) -> pybid.Case:
    """In place of `add_scenarios`: the forecast is the only scenario."""
    return add_actuals(case, replace(history, actuals=history.forecasts), day)


def run_pybid(case: pybid.Case, history: History) -> Run:
    """A backtest keeps only key figures, so each day's dispatch is taken from the call that makes them."""
    offers = mock.patch("pybid.backtesting.cases.add_scenarios", published_forecast)
    watched = mock.patch("pybid.backtesting.day.key_figures", wraps=key_figures)
    start = cpu_time()
    with offers, watched as figures:
        past = pybid.backtest(
            case,
            history,
            DAYS,
            strategies=["myopic"],
            realistic=True,
            unknown_market=False,
            commitment_gap=GAP,
            real_time_lookahead=LOOKAHEAD,
            overlap_hours=OVERLAP,
            workers=1,
        )
    seconds = cpu_time() - start
    if len(past.failures):
        raise SystemExit(past.failures.to_string())
    planned, output, commitment = (
        pd.concat([getattr(call.args[0], name) for call in figures.call_args_list], ignore_index=True)
        for name in ("day_ahead_output", "real_time_output", "real_time_commitment")
    )
    units, moves = case.generators, output - planned
    up, down = units["up_cost"] - units["cost"], units["cost"] - units["down_cost"]
    premiums = moves.clip(lower=0).sum() @ up - moves.clip(upper=0).sum() @ down
    cost, shedding, curtailment = past.days[["cost", "shedding", "curtailment"]].sum()
    return Run(cost, premiums, shedding, curtailment, seconds, output, commitment)


def variants(imported: pybid.Case) -> Iterator[tuple[str, pybid.Case]]:
    """From Prescient's rules to pybid's own, step by step. None has reserves."""
    units, none = imported.generators, pd.DataFrame()
    units = units.assign(initial_commitment=1.0, initial_output=units["p_min"])  # As Prescient starts.
    free = units.assign(up_cost=units["cost"], down_cost=units["cost"])
    slow = free.assign(fast_start=False, startup_ramp=units["p_min"], shutdown_ramp=units["p_min"])
    case = imported.replace(
        generators=units, reserves=none, reserve_providers=none, reserve_requirements=none
    )
    yield "pybid, aligned", case.replace(generators=slow, storage=none)
    yield "+ fast starts and stops", case.replace(generators=free, storage=none)
    yield "+ battery, premiums", case


def row(name: str, run: Run) -> Row:
    thermal = run.commitment.filter(regex="|".join(KINDS))  # Prescient lists the condensers too.
    starts = (thermal.astype(float).round().diff() > 0).to_numpy().sum()
    energy = (run.output.filter(like=f"_{kind}_").to_numpy().sum() for kind in KINDS)
    figures = run.cost, run.cost - run.premiums, run.shedding, run.curtailment, run.seconds, starts, *energy
    return name, *(f"{figure:z,.0f}" for figure in figures)


def comparison() -> Iterator[Row]:
    rts = import_rts_gmlc(day=DAYS[0].date(), value_of_lost_load=LOST_LOAD)
    assert rts.history is not None
    kinds = (f"{kind}, MWh" for kind in KINDS)
    yield "run", "cost", "without premiums", "shed, MWh", "curtailed, MWh", "CPU s", "starts", *kinds
    with TemporaryDirectory() as folder:
        yield row(f"Prescient {version('gridx-prescient')}", run_prescient(Path(folder)))
    for name, case in variants(rts.case):
        yield row(name, run_pybid(case, rts.history))


if __name__ == "__main__":
    if not shutil.which("cbc"):
        raise SystemExit("Prescient needs the solver CBC. Install it, as with: apt install coinor-cbc")
    logging.disable(logging.WARNING)  # Pyomo's and Egret's warnings would land inside the table.
    print_tables([comparison], sys.argv[1:], __doc__)
