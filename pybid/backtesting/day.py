"""One day of a backtest. This is the job that a worker runs."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pybid.analysis.figures import key_figures
from pybid.api.clearing import clear_markets
from pybid.api.optimizing import find_bids
from pybid.case import Case
from pybid.case.bids import myopic_bids, price_array
from pybid.errors import SolveError
from pybid.methods.settings import Settings

OPTIMISED = {
    "derate": Settings("derate"),
    "mccormick": Settings("mccormick"),
    "auto": Settings("auto"),
    "validated": Settings("auto", validate=True),
}
STRATEGIES = ("myopic", *OPTIMISED, "perfect")

Record = dict[str, Any]
"""A finished day as plain JSON: by strategy, its figures and its bids."""


@dataclass(frozen=True)
class Rules:
    """All that shapes a day's result, besides the case and the history."""

    strategies: list[str]
    prices: list[float]
    periods: list[int | None]  # A slice's start and stop.
    count: int
    seed: int
    commitment: str
    engine: str


def run_day(forecast: Case, actual: Case, rules: Rules) -> Record:
    """`forecast` is the day as it looked the day before. No strategy but "perfect" bids from `actual`."""
    record = {}
    for strategy in rules.strategies:
        market = _foreseen(actual) if strategy == "perfect" else actual
        try:
            bids = _bid(market if strategy == "perfect" else forecast, strategy, rules)
            outcome = clear_markets(
                market, bids, commitment=rules.commitment, engine=rules.engine, progress=False
            )
        except SolveError as error:
            raise type(error)(f"Strategy {strategy!r}: {error}") from None
        record[strategy] = {"figures": key_figures(outcome), "bids": bids.to_dict("list")}
    return record


def _bid(known: Case, strategy: str, rules: Rules) -> pd.DataFrame:
    prices = price_array(known, rules.prices)
    if strategy in OPTIMISED:
        return find_bids(known, prices, OPTIMISED[strategy], rules.engine, progress=False).bids
    return myopic_bids(known, prices)


def _foreseen(actual: Case) -> Case:
    """The day-ahead market knows the demand to come, too."""
    return actual.replace(demand=actual.demand_scenarios.droplevel("scenario"))
