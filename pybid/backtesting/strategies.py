"""The ways of bidding that a backtest compares."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pybid.api.optimizing import find_bids
from pybid.arrays import Floats
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_table, myopic_bids
from pybid.case.caps import cap_array
from pybid.market_data import MarketData
from pybid.methods.curves import pad
from pybid.methods.settings import EVENNESS, Settings
from pybid.risk import RISK_LEVEL

STRATEGIES = ("myopic", "derate", "mccormick", "auto", "validated", "perfect")  # Those run by default.
NAMES = ("myopic", "quantile30", *STRATEGIES[1:-1], "polished", "reserves", "perfect")
METHODS = {
    "derate": "derate",
    "mccormick": "mccormick",
    **dict.fromkeys(("auto", "validated", "polished", "reserves"), "auto"),
}


@dataclass(frozen=True)
class Bidding:
    """The options of `optimize_bids` that a backtest passes on."""

    cap: str = "scenarios"
    evenness: float = EVENNESS
    cost_error: float = 0.0
    demand_error: float = 0.0
    risk_weight: float = 0.0
    risk_level: float = RISK_LEVEL
    quantity_step: float | None = None
    choose: list[str] | None = None
    window: int | None = None
    lookahead: int = 0

    def settings(self, method: str = "auto") -> Settings:
        known = method == "mccormick"  # The paper's LP takes the market as it is stated.
        return Settings(
            method,
            evenness=self.evenness,
            cost_error=0.0 if known else self.cost_error,
            demand_error=0.0 if known else self.demand_error,
            risk_weight=self.risk_weight,
            risk_level=self.risk_level,
            quantity_step=self.quantity_step,
            choose=None if method == "derate" else self.choose,
            window=None if method == "derate" else self.window,
            lookahead=0 if method == "derate" else self.lookahead,
            bids_only=True,
        )


FIRST_BIDDING = Bidding(cap="capacity", evenness=0.0)
"""That of backtests whose saved inputs name none. Their validated bids hold back a margin."""


def percent(strategy: str) -> int | None:
    """That of a fixed quantile, such as 30 for "quantile30"."""
    named = re.fullmatch(r"quantile(0|[1-9][0-9]?|100)", strategy)
    return int(named[1]) if named else None


def in_order(strategies: Iterable[str]) -> list[str]:
    def place(name: str) -> tuple[int, int]:
        return NAMES.index(name if percent(name) is None else "quantile30"), percent(name) or 0

    return sorted(strategies, key=place)


def make_bids(
    known: Case,
    strategy: str,
    prices: Floats,
    bidding: Bidding | None,
    engine: str,
    commitment_gap: float,
    adjust: Callable[[MarketData], MarketData],
) -> dict[str, Any]:
    """The tables of bids, by their names in `clear_markets`. `adjust` gives a search its market."""
    if (level := percent(strategy)) is not None:
        output = np.quantile(to_market_data(known).scenario_output, level / 100, axis=0)
        return {"bids": bid_table(known, prices, pad(output[:, :, None], prices))}
    if strategy not in METHODS:
        return {"bids": myopic_bids(known, prices)}
    options = bidding or FIRST_BIDDING
    settings = options.settings(METHODS[strategy])
    if strategy == "validated":
        # The real day is the test here, so folds are needed only to choose a margin.
        settings = replace(settings, widen=bidding is not None, validate=bidding is None)
    if strategy == "polished":
        settings = replace(settings, cost_error=0.0, demand_error=0.0, commitment_gap=commitment_gap)
    if strategy == "reserves":
        settings = replace(settings, choose=["reserves"])
    result = find_bids(known, prices, cap_array(known, options.cap), settings, engine, False, adjust=adjust)
    return {"bids": result.bids, **result.device_bids}
