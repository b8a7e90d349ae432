"""Optimising bids."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pybid.api.bid_result import label_search, warn_of_losses
from pybid.api.clearing import COMMITMENT_GAP, market_rules
from pybid.api.infeasibility import explaining_infeasibility
from pybid.api.options import Options
from pybid.arrays import Floats
from pybid.batches.hiring import engine_for, hire
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import price_array
from pybid.case.caps import cap_array
from pybid.engines.choice import choose_engine
from pybid.files.memory import within_memory
from pybid.files.options import TableSource, read_names
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.optimizer import optimize
from pybid.methods.settings import CHOICES, EVENNESS, METHODS, Settings
from pybid.results.outcome import BidResult
from pybid.risk import RISK_LEVEL

MOST_CHOICES = 100
MOST_EVENNESS = 1e6
MOST_RISK_LEVEL = 0.9999
MOST_COST_ERROR, MOST_DEMAND_ERROR = 1.0, 0.3
LEAST_STEP, MOST_STEP = 1e-6, 1e6


@within_memory()
def optimize_bids(
    case: Case,
    prices: float | Sequence[float] | pd.DataFrame | str | os.PathLike[str] = 0.0,
    *,
    method: str = "auto",
    choose: str | Sequence[str] | None = None,
    cap: TableSource = "scenarios",
    evenness: float = EVENNESS,
    cost_error: float = 0.0,
    demand_error: float = 0.0,
    risk_weight: float = 0.0,
    risk_level: float = RISK_LEVEL,
    quantity_step: float | None = None,
    validate: bool = False,
    commitment: str = "relaxed",
    commitment_gap: float = COMMITMENT_GAP,
    engine: str = "auto",
    decompose: bool = True,
    time_limit: float | None = None,
    tolerance: float | None = None,
    window: int | None = None,
    lookahead: int = 0,
    quantity_scale: float | str = 1.0,
    rent_scale: float = 1.0,
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
) -> BidResult:
    """Find the day-ahead bid quantities, at the given prices, that minimise both markets' expected cost.

    A time limit or Ctrl-C returns the best bids so far, and the result's `status` says so.

    Args:
        case: The grid, its demand and its scenarios.
        prices: Each segment's price: a number, a rising list for all plants, or a table or CSV file with
            the columns segment and price, and period or renewable if the prices differ by them. "auto" takes
            0, the units' costs at 20, 40, 60 and 80% of their capacity, and the next whole number above 1.1
            times the highest, in cents and without repeated or negative ones.
        method: "auto", "mccormick", "descent", "exact", or "derate" for the best flat share of the mean.
            See docs/methods.md.
        choose: What is optimised: any of "renewables", "storage", "flexible_loads" and "reserves". The rest
            stays myopic. By default it is all that the case has, but reserves.
        cap: The most that a plant may offer in a period: "scenarios" for its highest output in any, "mean",
            "capacity", or a table or CSV file with a period column and a column of MW for each plant.
        evenness: A price per MWh on a plant's departure from its period's common share of the forecast. It
            steers the search and is no part of any cost. 0 asks for the cheapest bids, however they look.
        cost_error: How far each unit's costs may be from the case's when the market clears, such as 0.05.
        demand_error: The same for day-ahead demand, such as 0.02. With either, every segment is optimised for
            the mean cost over such states of the market, and `state_costs` has the cost in fresh ones.
        risk_weight: From 0 to 1. Minimise (1 - this) times the expected cost, plus this times `tail_cost`.
        risk_level: The tail is the dearest (1 - this) of probability.
        quantity_step: Round every quantity to a multiple of this many MW, before the final clearing.
        validate: Allow for days that are worse than any scenario, and estimate `unseen_cost`.
        commitment, commitment_gap: With "binary", the bids are then polished in a market of whole units, as
            `clear_markets` clears it. `cost` and `myopic_cost` are that market's. Its first and last
            clearings may run over a time limit.
        engine: "python", "julia", or "auto" for Julia if it is set up.
        decompose: With False, the McCormick LP is solved in one piece, as in the paper.
        time_limit: Seconds after which the search stops. The myopic bids are always cleared first. Windows
            that were not finished keep theirs, and clearing the joined bids may run over.
        tolerance: Stop once the gap to the lower bound is at most this share of the cost.
        window: Optimise this many periods at a time, instead of all at once.
        lookahead: Periods beyond each window that it plans for, but does not bid for.
        quantity_scale: The McCormick box's largest quantity, as a multiple of the mean output. With
            "auto", several boxes are solved and cleared, and the cheapest bids are kept.
        rent_scale: Its largest scarcity rent, as a multiple of the rent when no renewable offers anything.
        workers: How many scenarios are cleared at once. It does not change the result.
        executor: A Dask client, or a pool of threads or processes, whose workers clear the scenarios instead.
        progress: Whether a long run shows progress. By default it does in a terminal or notebook.

    Raises:
        InputError: listing every problem with the prices and options.
        InfeasibleError: naming the periods and the units or lines at fault.
    """
    settings = Settings(
        method=method,
        one_piece=not decompose,
        tolerance=tolerance,
        time_limit=time_limit,
        quantity_scale=quantity_scale,
        rent_scale=rent_scale,
        window=window,
        lookahead=lookahead,
        evenness=evenness,
        cost_error=cost_error,
        demand_error=demand_error,
        risk_weight=risk_weight,
        risk_level=risk_level,
        quantity_step=quantity_step,
        choose=read_choice(choose),
        widen=validate,
        validate=validate,
    )
    with Options(case, engine, workers, executor) as options:
        check_settings(options, case, settings, engine)
        gap = market_rules(options, commitment, commitment_gap, None).gap
        with options.collecting():
            price_curves = price_array(case, prices)
        most = cap_array(case, cap)
    settings = replace(settings, commitment_gap=gap)
    result = find_bids(case, price_curves, most, settings, engine, progress, workers, executor)
    warn_of_losses(result)
    return result


def find_bids(
    case: Case,
    prices: Floats,
    cap: Floats,
    settings: Settings,
    engine: str,
    progress: bool | None,
    workers: int = 1,
    executor: Any = None,
    adjust: Callable[[MarketData], MarketData] = lambda data: data,
) -> BidResult:
    """`optimize_bids` on checked options, without its warnings. `adjust` gives what no case can state."""
    engine_class = choose_engine("python" if settings.method == "exact" else engine_for(engine, executor))
    data = replace(adjust(to_market_data(case, cap)), chosen=_chosen(case, settings), risk=settings.risk)
    with (
        Control(progress) as control,
        explaining_infeasibility(case, control),
        hire(data, engine_class, control, workers, executor) as crew,
    ):
        search = optimize(data, prices, settings, engine_class, control, crew)
        return label_search(case, prices, settings, search)


def read_choice(choose: str | Sequence[str] | None) -> list[str] | None:
    """One text may list several, between commas."""
    if choose is None:
        return None
    names = choose.split(",") if isinstance(choose, str) else choose
    return sorted({name.replace("-", "_") for name in read_names("choose", names, MOST_CHOICES)})


def _chosen(case: Case, settings: Settings) -> frozenset[str]:
    if settings.choose is not None:
        return frozenset(settings.choose)
    usual = CHOICES[:1] if settings.method == "derate" else CHOICES[:-1]
    return frozenset(name for name in usual if len(getattr(case, name)))


def _check_choice(options: Options, case: Case, settings: Settings) -> None:
    chosen = _chosen(case, settings)
    if settings.choose is None:
        options.require(bool(chosen), "The case has no renewables to bid for. Add some, or clear it.")
    else:
        options.require(bool(chosen), f"choose: is empty. Give any of {', '.join(CHOICES)}.")
    for name in sorted(chosen):
        options.one_of("choose", name, CHOICES)
        if name in CHOICES:
            options.require(
                len(getattr(case, name)) > 0,
                f"choose: the case has no {name}. Add {name}.csv, or leave it out.",
            )
    options.require(
        not chosen or len(case.scenarios) > 0,
        "The case has no scenarios to bid for. Add some with `pybid scenarios`.",
    )
    options.require(
        settings.method != "derate" or chosen <= {"renewables"},
        "choose: method 'derate' scales only the renewables' bids. Use method 'auto', or leave choose out.",
    )


def check_settings(options: Options, case: Case, settings: Settings, engine: str) -> None:
    options.one_of("method", settings.method, METHODS)
    _check_choice(options, case, settings)
    options.require(
        (settings.method, engine) != ("exact", "julia"),
        "engine: method 'exact' needs the Python engine. Leave engine out.",
    )
    options.flag("validate", settings.validate)
    options.require(
        not settings.validate or int((case.scenarios["probability"] > 0).sum()) > 1,
        "validate: needs at least two scenarios that can happen, and is rough with fewer than ten. Add some.",
    )
    options.require(
        settings.method != "derate" or settings.window is None,
        "window: method 'derate' takes one share for all periods. Leave window out.",
    )
    options.amount("evenness", settings.evenness, MOST_EVENNESS, hint="It is a price per MWh, such as 0.3.")
    options.amount("cost_error", settings.cost_error, MOST_COST_ERROR, hint="Write 5% as 0.05.")
    options.amount("demand_error", settings.demand_error, MOST_DEMAND_ERROR, hint="Write 2% as 0.02.")
    options.amount("risk_weight", settings.risk_weight, 1.0, hint="At 1, only the tail counts.")
    options.amount("risk_level", settings.risk_level, MOST_RISK_LEVEL, hint="For the dearest 10%, write 0.9.")
    options.require(
        settings.method not in ("mccormick", "exact") or not any(np.any(error) for error in settings.errors),
        f"method: {settings.method!r} needs a market that is known exactly. Use method 'auto', or leave "
        "cost_error and demand_error out.",
    )
    if settings.quantity_step is not None:
        options.amount(
            "quantity_step", settings.quantity_step, MOST_STEP, LEAST_STEP, "It is in MW, such as 0.1."
        )
    if not (isinstance(settings.quantity_scale, str) and settings.quantity_scale == "auto"):
        options.amount("quantity_scale", settings.quantity_scale, hint="Or give 'auto'.")
    options.amount("rent_scale", settings.rent_scale)
    options.count("lookahead", settings.lookahead, 0)
    if settings.time_limit is not None:
        options.amount("time_limit", settings.time_limit)
    if settings.tolerance is not None:
        options.amount("tolerance", settings.tolerance)
    if settings.window is not None:
        options.count("window", settings.window, 1)
    else:
        options.require(
            not np.any(settings.lookahead), "lookahead: needs a window. Give one, or leave lookahead out."
        )
