"""Day-ahead bidding curves for wind and solar that minimise the expected cost of both electricity markets."""

from pybid.api.clearing import clear_markets, myopic_dispatch, stochastic_dispatch
from pybid.api.optimizing import optimize_bids
from pybid.case import Case, example, read_case
from pybid.errors import EngineError, InfeasibleError, InputError, PybidError, PybidWarning, SolveError
from pybid.results.outcome import BidResult, Outcome
from pybid.results.reading import read_result

__all__ = [
    "BidResult",
    "Case",
    "EngineError",
    "InfeasibleError",
    "InputError",
    "Outcome",
    "PybidError",
    "PybidWarning",
    "SolveError",
    "clear_markets",
    "example",
    "myopic_dispatch",
    "optimize_bids",
    "read_case",
    "read_result",
    "stochastic_dispatch",
]
