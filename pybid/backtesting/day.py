"""One day of a backtest. This is the job that a worker runs."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pybid.analysis.figures import key_figures
from pybid.api.clearing import clear_markets
from pybid.api.optimizing import find_bids
from pybid.case import Case
from pybid.case.bids import myopic_bids, price_array
from pybid.case.caps import cap_array
from pybid.errors import SolveError
from pybid.methods.settings import EVENNESS, Settings

METHODS = {"derate": "derate", "mccormick": "mccormick", "auto": "auto", "validated": "auto"}
STRATEGIES = ("myopic", *METHODS, "perfect")

Record = dict[str, Any]
"""A finished day as plain JSON: by strategy, its figures and its bids."""


@dataclass(frozen=True)
class Bidding:
    """The options of `optimize_bids` that a backtest passes on."""

    cap: str = "scenarios"
    evenness: float = EVENNESS
    cost_error: float = 0.0
    demand_error: float = 0.0
    quantity_step: float | None = None
    choose: list[str] | None = None

    def settings(self, method: str = "auto") -> Settings:
        known = method == "mccormick"  # The paper's LP takes the market as it is stated.
        return Settings(
            method,
            evenness=self.evenness,
            cost_error=0.0 if known else self.cost_error,
            demand_error=0.0 if known else self.demand_error,
            quantity_step=self.quantity_step,
            choose=None if method == "derate" else self.choose,
            fresh_states=False,
        )


FIRST_BIDDING = Bidding(cap="capacity", evenness=0.0)
"""That of backtests whose saved inputs name none. Their validated bids hold back a margin."""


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
    bidding: Bidding | None  # None for a backtest that was begun before there were such options.


def run_day(forecast: Case, actual: Case, rules: Rules) -> Record:
    """`forecast` is the day as it looked the day before. No strategy but "perfect" bids from `actual`."""
    record = {}
    for strategy in rules.strategies:
        market = _foreseen(actual) if strategy == "perfect" else actual
        try:
            bids = _bid(market if strategy == "perfect" else forecast, strategy, rules)
            outcome = clear_markets(
                market, **bids, commitment=rules.commitment, engine=rules.engine, progress=False
            )
        except SolveError as error:
            raise type(error)(f"Strategy {strategy!r}: {error}") from None
        record[strategy] = {
            "figures": key_figures(outcome),
            **{name: _plain(table) for name, table in bids.items()},
        }
    return record


def _bid(known: Case, strategy: str, rules: Rules) -> dict[str, Any]:
    """The tables of bids, by their names in `clear_markets`."""
    prices = price_array(known, rules.prices)
    if strategy not in METHODS:
        return {"bids": myopic_bids(known, prices)}
    bidding = rules.bidding or FIRST_BIDDING
    settings = bidding.settings(METHODS[strategy])
    if strategy == "validated":
        # The real day is the test here, so folds are needed only to choose a margin.
        settings = replace(settings, widen=rules.bidding is not None, validate=rules.bidding is None)
    result = find_bids(known, prices, cap_array(known, bidding.cap), settings, rules.engine, False)
    return {"bids": result.bids, **result.device_bids}


def _plain(table: pd.DataFrame) -> dict[Any, Any]:
    return (table.reset_index() if table.index.name else table).to_dict("list")


def _foreseen(actual: Case) -> Case:
    """The day-ahead market knows the demand to come, too."""
    return actual.replace(demand=actual.demand_scenarios.droplevel("scenario"))
