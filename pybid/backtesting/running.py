"""The public function: checks a backtest's options, and runs the days that are not yet saved."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from pybid.api.clearing import COMMITMENTS
from pybid.api.optimizing import check_settings, read_choice
from pybid.api.options import Options
from pybid.backtesting.checkpoints import Checkpoints
from pybid.backtesting.day import FIRST_BIDDING, STRATEGIES, Bidding, Record, Rules, run_day
from pybid.backtesting.folder import holding, saved_inputs
from pybid.backtesting.inputs import predates_bidding, run_inputs
from pybid.backtesting.result import Backtest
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
from pybid.scenarios.attaching import add_actuals, add_scenarios
from pybid.scenarios.history import DAY, History, read_day
from pybid.scenarios.sites import match_sites

MAX_DAYS, MAX_DAYS_OUTSIDE, MAX_STRATEGIES = 100_000, 366, 100
NOT_RUN = "It has not been run. Run the backtest again to resume."


@within_memory()
def backtest(
    case: Case,
    history: History,
    days: Iterable[date | str],
    *,
    strategies: Sequence[str] = STRATEGIES,
    prices: float | Sequence[float] | str = 0.0,
    periods: slice | None = None,
    count: int = 20,
    seed: int = 0,
    choose: str | Sequence[str] | None = None,
    cap: str | None = None,
    evenness: float | None = None,
    cost_error: float | None = None,
    demand_error: float | None = None,
    quantity_step: float | None = None,
    commitment: str = "relaxed",
    engine: str = "python",
    folder: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    executor: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Backtest:
    """For each day, make scenarios from earlier days, bid by each strategy, and clear on what happened.

    A day that fails is listed in the result's `failures`, with a warning, and the others go on.

    Args:
        case: The grid. Each day brings its own periods, demand and scenarios.
        history: From `pybid.scenarios.read_history`, or an import's `history`.
        days: Such as `pandas.date_range("2024-02-01", "2024-12-31", freq="8D")`.
        strategies: Any of "myopic", "derate", "mccormick", "auto", "validated" and "perfect".
        prices: Each segment's price: a number, a rising list, or "auto".
        periods: A part of each day, such as `slice(7, 11)`.
        count: How many scenarios each day's bids are made from.
        seed: The same seed gives the same scenarios.
        choose, cap, evenness, cost_error, demand_error, quantity_step: Those of `optimize_bids`, with its
            defaults. The cap is a rule, not a table. "mccormick" ignores the errors.
        commitment: With "binary", the markets that clear the bids commit whole units.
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
        "quantity_step": quantity_step,
    }
    given: dict[str, Any] = {name: value for name, value in stated.items() if value is not None}
    with Options(case, engine, 1 if workers is None else workers) as options:
        _check(options, history, names, periods, count, seed, commitment)
        _check_bidding(options, case, Bidding(**given))
        batch, wanted, curve = Batch(executor, workers, progress), _read_days(days), _curve(case, prices)
        path = None if folder is None else as_path(folder, "folder")
    check_whole("count", count, 1, MAX_SCENARIOS)
    check_whole("seed", seed, 0, 2**64)
    span = periods or slice(None)
    _check_fit(case, history, span)
    # Requirements that the case does not use must not count among a saved day's inputs.
    history = replace(history, reserve_requirements=history.requirements(case.reserves.index))
    outside = _outside_history(history, wanted)
    limits = [int(span.start or 0), None if span.stop is None else int(span.stop)]
    ordered, name = sorted(names, key=STRATEGIES.index), batch.engine(engine)
    with nullcontext() if path is None else holding(path):
        saved = None if path is None or overwrite else saved_inputs(path)
        bidding = _bidding(given, saved)
        # The first release did not round automatic prices to cents.
        if saved and isinstance(prices, str) and np.unique(np.round(saved["prices"], 2)).tolist() == curve:
            curve = saved["prices"]
        rules = Rules(ordered, curve, limits, int(count), int(seed), commitment, name, bidding)
        inputs = run_inputs(case, rules)
        checkpoints, job = Checkpoints(path, inputs, history), partial(_job, case, history, rules)
        finished = checkpoints.resume(wanted, overwrite)
        pending = [day for day in wanted if day not in finished and day not in outside]
        if checkpoints.replacing:
            _check_runnable(pending, job)
        unfinished = {day: outside.get(day, NOT_RUN) for day in wanted if day not in finished}
        result = Backtest(inputs, finished, unfinished)
        checkpoints.save_overview(result)
        try:
            with closing(batch.run(pending, job, "day")) as results:
                for day, record in results:
                    if isinstance(record, Failure):
                        unfinished[day] = record.message
                        continue
                    finished[day] = checkpoints.label(day, record)
                    del unfinished[day]
                    try:
                        checkpoints.save_day(result, day)
                    except BaseException:
                        # The manifest must not list a day whose file may be missing.
                        del finished[day]
                        unfinished[day] = NOT_RUN
                        raise
        finally:
            checkpoints.save_overview(result)
    if unfinished:
        warn(f"{len(unfinished)} of {len(wanted)} days failed: {listed(unfinished)}. `failures` says why.")
    if checkpoints.replacing:
        warn(f"{path}: no day finished, so the earlier backtest was kept.")
    return result


def _job(case: Case, history: History, rules: Rules, day: str) -> Callable[[], Record]:
    """A worker gets the day's two cases, and never the history."""
    actual = add_actuals(case, history, day).select(slice(*rules.periods))
    forecast = add_scenarios(case, history, day, count=rules.count, seed=rules.seed)
    return partial(run_day, forecast.select(slice(*rules.periods)), actual, rules)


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
    options.require(bool(strategies), f"strategies: give at least one of {', '.join(STRATEGIES)}.")
    for name in strategies:
        options.one_of("strategies", name, STRATEGIES)
    options.require(isinstance(periods, slice | None), "periods: give a slice, such as slice(7, 11).")
    options.count("count", count, 2 if "validated" in strategies else 1)
    options.count("seed", seed, 0)
    options.one_of("commitment", commitment, COMMITMENTS)


def _check_bidding(options: Options, case: Case, bidding: Bidding) -> None:
    check_settings(options, case, bidding.settings(), "python")
    if isinstance(bidding.cap, str):
        options.one_of("cap", bidding.cap, CAPS)
    else:
        options.require(False, f"cap: each day has its own periods, so give one of {', '.join(CAPS)}.")


def _bidding(given: dict[str, Any], saved: dict[str, Any] | None) -> Bidding | None:
    """A backtest from before these options keeps its own rules, unless others are asked for."""
    plain: dict[str, Any] = {
        name: each if name in ("cap", "choose") else float(each) for name, each in given.items()
    }
    if saved is not None and predates_bidding(saved) and replace(FIRST_BIDDING, **plain) == FIRST_BIDDING:
        return None
    return Bidding(**plain)


def _check_fit(case: Case, history: History, periods: slice) -> None:
    """A mistake that would fail every day is the input's, and is reported before anything is replaced."""
    match_sites(case, history.forecasts.columns.tolist(), "The history")
    if (np.diff(read_positions(periods, DAY // history.period, "periods")) != 1).any():
        raise InputError("periods: must be consecutive and in order, such as slice(7, 11).")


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


def _outside_history(history: History, days: list[str]) -> dict[str, str]:
    """Why each of those days fails. A few are failures like any other, but many are a slip in a year."""
    first, last = (f"{time:%Y-%m-%d}" for time in history.forecasts.index[[0, -1]])
    span = f"the history, which runs from {first} to {last}"
    outside = [day for day in days if not first <= day <= last]
    if len(outside) == len(days):
        raise InputError(f"days: none is within {span}.")
    if len(outside) > MAX_DAYS_OUTSIDE or not all("1700" < day < "2260" for day in outside):
        raise InputError(
            f"days: {len(outside):,} of those from {days[0]} to {days[-1]} are outside {span}. "
            "Look for a wrong year."
        )
    return dict.fromkeys(outside, f"There are no forecasts for it: it is outside {span}.")


def _read_days(days: Iterable[date | str]) -> list[str]:
    single = isinstance(days, str | date) or not isinstance(days, Iterable)
    given: list[Any] = [days] if single else list(islice(days, MAX_DAYS + 1))
    if len(given) > MAX_DAYS:
        raise InputError(f"days: more than {MAX_DAYS:,} were given. Look for a wrong year.")
    if not given:
        raise InputError("days: is empty. Give at least one day.")
    return sorted({read_day(day).isoformat() for day in given})


def _curve(case: Case, prices: Any) -> list[float]:
    curves = price_array(case, prices)
    if curves.size and (curves != curves[0, 0]).any():
        raise InputError("prices: a backtest takes one curve for all plants and periods, such as [0, 22].")
    return curves[0, 0].tolist() if curves.size else []
