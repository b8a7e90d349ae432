"""The public function: checks a backtest's options, and runs the days that are not yet saved."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext
from dataclasses import fields, replace
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pybid.api.clearing import COMMITMENTS
from pybid.api.optimizing import check_settings, read_choice
from pybid.api.options import Options
from pybid.backtesting.cases import day_cases
from pybid.backtesting.checkpoints import Checkpoints
from pybid.backtesting.conditions import check_conditions, read_conditions, with_realistic
from pybid.backtesting.day import Record, Rules, run_day
from pybid.backtesting.days import Days, check_unbroken, outside_history, read_runs
from pybid.backtesting.folder import holding, saved_inputs
from pybid.backtesting.inputs import predates_bidding, run_inputs, saved_method, was_first_drawn
from pybid.backtesting.result import Backtest
from pybid.backtesting.strategies import FIRST_BIDDING, NAMES, STRATEGIES, Bidding, in_order, percent
from pybid.batches.running import Batch, Failure
from pybid.case import Case
from pybid.case.bids import price_array
from pybid.case.caps import CAPS
from pybid.case.schema import MAX_SCENARIOS
from pybid.case.selection import read_positions
from pybid.errors import InputError
from pybid.files.memory import within_memory
from pybid.files.options import check_whole, read_names
from pybid.files.paths import as_path
from pybid.files.problems import warn
from pybid.files.text import listed
from pybid.scenarios.generation import DEFAULT_METHOD, check_method
from pybid.scenarios.history import DAY, History
from pybid.scenarios.sites import match_sites

MAX_STRATEGIES = 100
NOT_RUN = "It has not been run. Run the backtest again to resume."
NO_STATE = "It was not run, since {} failed and left no state to start from."


@within_memory()
def backtest(
    case: Case,
    history: History,
    days: Days,
    *,
    strategies: Sequence[str] = STRATEGIES,
    prices: float | Sequence[float] | str = 0.0,
    periods: slice | None = None,
    count: int = 20,
    seed: int = 0,
    scenario_method: str | None = None,
    choose: str | Sequence[str] | None = None,
    cap: str | None = None,
    evenness: float | None = None,
    cost_error: float | None = None,
    demand_error: float | None = None,
    risk_weight: float | None = None,
    risk_level: float | None = None,
    quantity_step: float | None = None,
    window: int | None = None,
    lookahead: int | None = None,
    commitment: str | None = None,
    commitment_gap: float | None = None,
    real_time_lookahead: int | None = None,
    carry: bool | None = None,
    overlap_hours: float | None = None,
    gate_closure: float | None = None,
    unknown_market: bool | None = None,
    realistic: bool = False,
    engine: str = "python",
    folder: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    executor: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Backtest:
    """For each day, make scenarios from earlier days, bid by each strategy, and clear on what happened.

    A day that fails is listed in the result's `failures`, with a warning, and the others go on. With
    `carry`, so are the later days of its run.

    Tables by period, such as outages, give a day its own rows if the case's periods include it. Otherwise the
    case's one day is repeated by time of day, with a warning.

    With `carry`, days must be whole and in the history, as must the day after if there is an overlap. Past
    midnight the next day's forecast is used, though it is issued later, and real time sees no actuals after
    the next closure. Only a day's own periods count. A store aims at `final_energy` at the overlap's end; a
    cyclic one starts from, and aims at, `initial_energy`. One that is emptier than planned sells less than it
    bid, or as a last resort buys more. `savings` prices each day's `energy_drawn` at the first strategy's
    median day-ahead price. Flexible loads pay back within the day.

    The result holds the days that this run asked for; other saved days stay in `folder`. Each records the
    version of pybid that made it, and another version may resume.

    Args:
        case: The grid. Each day brings its own periods, demand and scenarios.
        history: From `pybid.scenarios.read_history`, or an import's `history`.
        days: Such as `pandas.date_range("2024-02-01", "2024-12-31", freq="8D")`. With `carry` they must be
            consecutive, or a list of such runs, which go in parallel.
        strategies: Any of "myopic", "derate", "mccormick", "auto", "validated" and "perfect", which are the
            default; "reserves"; "polished"; and a quantile of each plant's scenarios, such as "quantile30".
        prices: Each segment's price: a number, a rising list, or "auto".
        periods: A part of each day, such as `slice(7, 11)`. It counts positions, which shift on a day when
            the clocks change. The whole day's forecasts and actuals are needed even so.
        count: How many scenarios each day's bids are made from.
        seed: The same seed gives the same scenarios.
        scenario_method: The `method` of `add_scenarios`. By default that of the backtest in `folder`, if any.
        choose, cap, evenness, cost_error, demand_error, risk_weight, risk_level, quantity_step, window,
            lookahead: Those of `optimize_bids`, with its defaults. The cap is a rule, not a table.
            "mccormick" and "polished" ignore the errors, and "derate" the window.
        commitment: With "binary", the markets that clear the bids commit whole units. By default "relaxed".
        commitment_gap, real_time_lookahead: Those of `clear_markets`.
        carry: Start each day from the strategy's real commitment, output and stored energy at midnight.
        overlap_hours: With `carry`, how far past midnight the markets and the bidder look. By default 12.
        gate_closure: Bids see the actuals up to this hour of the day before. By default 24, midnight.
        unknown_market: Clear each day in a state of the market drawn from `cost_error` and `demand_error`.
            Without it, the bids allow for those errors, but the market is as stated.
        realistic: Whole units within a gap of 0.01, a look-ahead of two hours, `carry`, closure at 10, and an
            unknown market with errors of 0.05 and 0.02. Any of these that is given stands.
        engine: Python by default, since every process would have to start Julia anew.
        folder: Each day is saved here as it finishes. A rerun on the same inputs resumes.
        overwrite: Replace the backtest that is in `folder`, once the first new day has finished.
        executor: A `concurrent.futures` executor or a Dask client. By default, local processes.
        workers: How many local processes. By default, one per core.
        progress: Whether a long run shows progress. By default it does in a terminal or notebook.

    Raises:
        InputError: for bad options, or if `folder` is in use or holds days made from other inputs.
    """
    listing = [strategies] if isinstance(strategies, str) else strategies
    names = list(dict.fromkeys(read_names("strategies", listing, MAX_STRATEGIES)))
    stated = {
        "choose": read_choice(choose),
        "cap": cap,
        "evenness": evenness,
        "cost_error": cost_error,
        "demand_error": demand_error,
        "risk_weight": risk_weight,
        "risk_level": risk_level,
        "quantity_step": quantity_step,
        "window": window,
        "lookahead": lookahead,
        "commitment": commitment,
        "commitment_gap": commitment_gap,
        "real_time_lookahead": real_time_lookahead,
        "carry": carry,
        "overlap_hours": overlap_hours,
        "gate_closure": gate_closure,
        "unknown_market": unknown_market,
    }
    given: dict[str, Any] = {name: value for name, value in stated.items() if value is not None}
    with Options(case, engine, 1 if workers is None else workers) as options:
        for flag, value in {"carry": carry, "unknown_market": unknown_market, "realistic": realistic}.items():
            options.flag(flag, value)
        if realistic and isinstance(history, History):
            given = with_realistic(given, history.period.total_seconds() / 3600)
        units = given.get("commitment", "relaxed")
        offered = {item.name: given[item.name] for item in fields(Bidding) if item.name in given}
        _check(options, history, names, periods, count, seed, units)
        _check_bidding(options, case, Bidding(**offered), names)
        check_conditions(options, given)
        batch, curve = Batch(executor, workers, progress), _curve(case, prices)
        runs = read_runs(days, bool(given.get("carry")))
        path = None if folder is None else as_path(folder, "folder")
    check_whole("count", count, 1, MAX_SCENARIOS)
    check_whole("seed", seed, 0, 2**64)
    check_method(DEFAULT_METHOD if scenario_method is None else scenario_method, "scenario_method")
    span, conditions = periods or slice(None), read_conditions(given)
    _check_fit(case, history, span, conditions.carry)
    if conditions.unknown_market and not any(Bidding(**offered).settings().errors):
        raise InputError("unknown_market: needs cost_error or demand_error above 0. Give one, such as 0.05.")
    # Requirements that the case does not use must not count among a saved day's inputs.
    history = replace(history, reserve_requirements=history.requirements(case.reserves.index))
    wanted = [day for run in runs for day in run]
    outside = outside_history(history, wanted)
    if conditions.carry:
        check_unbroken(history, runs, conditions.overlap_hours > 0)
    limits = [int(span.start or 0), None if span.stop is None else int(span.stop)]
    ordered, name = in_order(names), batch.engine(engine)
    with nullcontext() if path is None else holding(path):
        saved = None if path is None or overwrite else saved_inputs(path)
        bidding = _bidding(offered, saved)
        # The first release did not round automatic prices to cents.
        if saved and isinstance(prices, str) and np.unique(np.round(saved["prices"], 2)).tolist() == curve:
            curve = saved["prices"]
        method = scenario_method or (saved_method(saved) if saved else DEFAULT_METHOD)
        rules = Rules(ordered, curve, limits, int(count), int(seed), units, name, bidding, conditions, method)
        inputs = run_inputs(case, rules)
        if saved and inputs["case"] != saved["case"] and was_first_drawn(case, history, saved):
            inputs["case"] = saved["case"]
        checkpoints = Checkpoints(path, inputs, history, runs)
        checkpoints.resume(overwrite)
        left = (
            [day for day in run if day not in checkpoints.finished and day not in outside] for run in runs
        )
        pending, job = list(filter(None, left)), partial(_job, case, history, rules, checkpoints)
        if checkpoints.replacing:
            _check_runnable([run[0] for run in pending], job)
        unfinished = {day: outside.get(day, NOT_RUN) for day in wanted if day not in checkpoints.finished}
        result = Backtest(inputs, checkpoints.finished, unfinished)
        checkpoints.save_overview(result)
        try:
            _run(batch, pending, job, checkpoints, result, unfinished)
        finally:
            checkpoints.save_overview(result)
    if unfinished:
        warn(f"{len(unfinished)} of {len(wanted)} days failed: {listed(unfinished)}. `failures` says why.")
    if checkpoints.replacing:
        warn(f"{path}: no day finished, so the earlier backtest was kept.")
    return result


def _run(
    batch: Batch,
    runs: list[list[str]],
    job: Callable[[str], Callable[[], Record]],
    checkpoints: Checkpoints,
    result: Backtest,
    unfinished: dict[str, str],
) -> None:
    """Move days from `unfinished` to the checkpoints' finished ones. `result` shows both."""
    following = dict(pair for run in runs for pair in pairwise(run))
    with closing(batch.run([run[0] for run in runs], job, "day", following)) as results:
        for day, record in results:
            if isinstance(record, Failure):
                unfinished[day], later = record.message, day
                while later := following.get(later, ""):
                    unfinished[later] = NO_STATE.format(day)
                continue
            checkpoints.finished[day] = checkpoints.label(day, record)
            del unfinished[day]
            try:
                checkpoints.save_day(result, day)
            except BaseException:
                # The manifest must not list a day whose file may be missing.
                del checkpoints.finished[day]
                unfinished[day] = NOT_RUN
                raise


def _job(
    case: Case, history: History, rules: Rules, checkpoints: Checkpoints, day: str
) -> Callable[[], Record]:
    """A worker gets the day's cases, and never the history."""
    when, periods = date.fromisoformat(day), slice(*rules.periods)
    drawing = {"count": rules.count, "seed": rules.seed, "method": rules.scenario_method}
    cases = day_cases(case, history, when, periods, rules.conditions, **drawing)
    return partial(run_day, cases, rules, checkpoints.states(day))


def _check(
    options: Options,
    history: object,
    strategies: list[str],
    periods: object,
    count: int,
    seed: int,
    commitment: str,
) -> None:
    options.require(
        isinstance(history, History), "history: give a History, from pybid.scenarios.read_history."
    )
    options.require(bool(strategies), f"strategies: give at least one of {', '.join(NAMES)}.")
    for name in strategies:
        if percent(name) is None:
            options.one_of("strategies", name, NAMES)
    options.require(isinstance(periods, slice | None), "periods: give a slice, such as slice(7, 11).")
    options.count("count", count, 2 if "validated" in strategies else 1)
    options.count("seed", seed, 0)
    options.one_of("commitment", commitment, COMMITMENTS)
    options.require(
        "polished" not in strategies or commitment != "relaxed",
        "strategies: 'polished' bids are for whole units. Make commitment binary, or use 'auto'.",
    )


def _check_bidding(options: Options, case: Case, bidding: Bidding, strategies: list[str]) -> None:
    options.require(
        "reserves" not in strategies or len(case.reserves) > 0,
        "strategies: the case has no reserves to choose. Add reserves.csv, or leave 'reserves' out.",
    )
    check_settings(options, case, bidding.settings(), "python")
    if isinstance(bidding.cap, str):
        options.one_of("cap", bidding.cap, CAPS)
    else:
        options.require(False, f"cap: each day has its own periods, so give one of {', '.join(CAPS)}.")


def _bidding(given: dict[str, Any], saved: dict[str, Any] | None) -> Bidding | None:
    """A backtest from before these options keeps its own rules, unless others are asked for."""
    kinds: dict[str, Any] = {"cap": str, "choose": list, "window": int, "lookahead": int}
    plain = {name: kinds.get(name, float)(each) for name, each in given.items()}
    if saved is not None and predates_bidding(saved) and replace(FIRST_BIDDING, **plain) == FIRST_BIDDING:
        return None
    return Bidding(**plain)


def _check_fit(case: Case, history: History, periods: slice, carry: bool) -> None:
    """A mistake that would fail every day is the input's, and is reported before anything is replaced."""
    match_sites(case, history.forecasts.columns.tolist(), "The history")
    if (np.diff(read_positions(periods, DAY // history.period, "periods")) != 1).any():
        raise InputError("periods: must be consecutive and in order, such as slice(7, 11).")
    if carry and (periods.start or periods.stop is not None):
        raise InputError(
            "periods: a part of a day does not lead into the next. Leave it out, or turn carry off."
        )


def _check_runnable(days: list[str], job: Callable[[str], object]) -> None:
    """Options that leave no day to run must not cost an earlier backtest."""
    errors = []
    for day in days:
        try:
            job(day)
        except InputError as error:
            errors.append(error)
        else:
            return
    raise InputError(f"No day can be run, so nothing was replaced. {days[0]}: {errors[0]}")


def _curve(case: Case, prices: Any) -> list[float]:
    curves = price_array(case, prices)
    if curves.size and (curves != curves[0, 0]).any():
        raise InputError("prices: a backtest takes one curve for all plants and periods, such as [0, 22].")
    return curves[0, 0].tolist() if curves.size else []
