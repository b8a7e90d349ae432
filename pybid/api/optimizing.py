"""Optimising bids."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pybid.api.infeasibility import explaining_infeasibility
from pybid.api.options import Options
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_table, price_array
from pybid.engines.choice import choose_engine
from pybid.errors import PybidWarning
from pybid.market_data import Floats, MarketData
from pybid.methods.control import Control
from pybid.methods.optimizer import optimize
from pybid.methods.search import Candidate
from pybid.methods.settings import METHODS, Settings
from pybid.results.labelling import outcome_fields
from pybid.results.outcome import BidResult


def optimize_bids(
    case: Case,
    prices: float | Sequence[float] | pd.DataFrame | str | os.PathLike[str] = 0.0,
    *,
    method: str = "auto",
    validate: bool = False,
    engine: str = "auto",
    decompose: bool = True,
    time_limit: float | None = None,
    tolerance: float | None = None,
    window: int | None = None,
    lookahead: int = 0,
    quantity_scale: float = 1.0,
    rent_scale: float = 1.0,
    workers: int = 1,
    progress: bool | None = None,
) -> BidResult:
    """Find the day-ahead bid quantities, at the given prices, that minimise both markets' expected cost.

    A time limit or Ctrl-C returns the best bids so far, and the result's `status` says so.

    Args:
        case: The grid, its demand and its scenarios.
        prices: Each segment's price: a number, a rising list for all plants, "auto" for six prices from
            the units' supply curve, or a table or CSV file with the columns segment and price, and period or
            renewable if the prices differ by them.
        method: "auto", "mccormick", "descent", "exact", or "derate" for the best flat share of the mean.
            See docs/methods.md.
        validate: Hold back a safety margin, chosen by cross-validation, and estimate `unseen_cost`. It pays
            where a shortfall of renewables can mean shedding.
        engine: "python", "julia", or "auto" for Julia if it is set up.
        decompose: With False, the McCormick LP is solved in one piece, as in the paper.
        time_limit: Seconds after which the search stops. The myopic bids are always cleared first.
        tolerance: Stop once the gap to the lower bound is at most this share of the cost.
        window: Optimise this many periods at a time, instead of all at once.
        lookahead: Periods beyond each window that it plans for, but does not bid for.
        quantity_scale: The McCormick box's largest quantity, as a multiple of the mean output.
        rent_scale: Its largest scarcity rent, as a multiple of the rent when no renewable offers anything.
        workers: How many scenarios are cleared at once. It does not change the result.
        progress: Whether a long run shows progress. By default it does in a terminal or notebook.

    Raises:
        InputError: listing every problem with the prices and options.
        InfeasibleError: naming the periods and the units or lines at fault.
    """
    settings = Settings(
        method,
        not decompose,
        tolerance,
        time_limit,
        quantity_scale,
        rent_scale,
        workers,
        window,
        lookahead,
        validate,
    )
    with Options(case, engine, workers) as options:
        check_settings(options, case, settings, engine)
        price_curves = price_array(case, prices)
    result = find_bids(case, price_curves, settings, engine, progress)
    if method == "mccormick" and result.saving < -1e-6 * max(abs(result.cost), 1.0):
        warnings.warn(
            f"The {method} bids clear at {result.cost:,.2f}, above the myopic cost of "
            f"{result.myopic_cost:,.2f}. Use method 'auto', which is never worse than myopic.",
            PybidWarning,
            stacklevel=2,
        )
    return result


def find_bids(
    case: Case, prices: Floats, settings: Settings, engine: str, progress: bool | None
) -> BidResult:
    """`optimize_bids` on checked options, without its warning."""
    engine_class = choose_engine("python" if settings.method == "exact" else engine)
    data = to_market_data(case)
    with Control(progress) as control, explaining_infeasibility(case, control):
        search = optimize(data, prices, settings, engine_class, control)
    best = search.best
    return BidResult(
        **outcome_fields(case, best.clearing, best.dispatches),
        bids=bid_table(case, prices, best.quantities),
        method=settings.method,
        status=search.status,
        myopic_cost=search.myopic_cost,
        lower_bound=min(search.bound, best.cost),  # Only rounding can put the bound above the cost.
        relaxed_cost=search.relaxed_cost,
        derate=search.derate,
        **_validation_fields(search.validation),
        notes=(*search.notes, *_overbidding(data, best.clearing.day_ahead.accepted)),
        history=pd.DataFrame(search.history, columns=["seconds", "stage", "cost", "lower_bound"]),
        engine=engine_class.name,
        seconds=control.seconds,
    )


def _validation_fields(candidates: list[Candidate]) -> dict[str, Any]:
    if not candidates:
        return {}
    table = pd.DataFrame(candidates).replace(np.inf, np.nan)
    cost = table["unseen_cost"][table["chosen"]].item()
    return {"validation": table, "unseen_cost": None if np.isnan(cost) else cost}


def _overbidding(data: MarketData, accepted: Floats) -> list[str]:
    """The model caps a bid at capacity only, and a market's rules may ask for more than that."""
    count = int(data.undeliverable(accepted.sum(axis=2)).sum())
    if count == 0:
        return []
    return [
        f"In {count:,} of {accepted[:, :, 0].size:,} plant-periods, the market accepts more than the plant "
        "produces in any scenario."
    ]


def check_settings(options: Options, case: Case, settings: Settings, engine: str) -> None:
    options.one_of("method", settings.method, METHODS)
    options.require(len(case.renewables) > 0, "The case has no renewables to bid for. Add some, or clear it.")
    options.require(
        (settings.method, engine) != ("exact", "julia"),
        "engine: method 'exact' needs the Python engine. Leave engine out.",
    )
    options.require(
        settings.validate in (True, False), f"validate: {settings.validate!r} is not True or False."
    )
    options.require(
        not settings.validate or int((case.scenarios["probability"] > 0).sum()) > 1,
        "validate: needs at least two scenarios that can happen, and is rough with fewer than ten. Add some.",
    )
    options.require(
        settings.method != "derate" or settings.window is None,
        "window: method 'derate' takes one share for all periods. Leave window out.",
    )
    options.amount("quantity_scale", settings.quantity_scale)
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
            not settings.lookahead, "lookahead: needs a window. Give one, or leave lookahead out."
        )
