"""Day-ahead bidding curves for wind and solar that minimise the expected cost of both electricity markets."""

from importlib import import_module
from types import ModuleType

from pybid.analysis.accounts import Accounts, settle
from pybid.analysis.comparison import compare_dispatch
from pybid.analysis.incentive_result import Incentives
from pybid.analysis.incentives import incentives
from pybid.analysis.monitoring import score_bids
from pybid.analysis.sweep import sweep_prices
from pybid.api.clearing import clear_markets, myopic_dispatch, stochastic_dispatch
from pybid.api.optimizing import optimize_bids
from pybid.backtesting.result import Backtest, read_backtest
from pybid.backtesting.running import backtest
from pybid.case import Case, example, read_case
from pybid.errors import EngineError, InfeasibleError, InputError, PybidError, PybidWarning, SolveError
from pybid.reporting.writing import write_report
from pybid.results.outcome import BidResult, Outcome
from pybid.results.reading import read_result

__all__ = [
    "Accounts",
    "Backtest",
    "BidResult",
    "Case",
    "EngineError",
    "Incentives",
    "InfeasibleError",
    "InputError",
    "Outcome",
    "PybidError",
    "PybidWarning",
    "SolveError",
    "backtest",
    "clear_markets",
    "compare_dispatch",
    "example",
    "incentives",
    "myopic_dispatch",
    "optimize_bids",
    "read_backtest",
    "read_case",
    "read_result",
    "score_bids",
    "settle",
    "stochastic_dispatch",
    "sweep_prices",
    "write_report",
]


def __getattr__(name: str) -> ModuleType:
    """`pybid.plots` loads Matplotlib, which takes a while, so it waits until it is used."""
    if name == "plots":
        return import_module("pybid.plots")
    raise AttributeError(f"module 'pybid' has no attribute {name!r}")
