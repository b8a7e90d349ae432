"""Matplotlib plots. Each draws on `ax`, or on a new figure, and returns the axes."""

from pybid.plots.bids import bid_curves, cleared_quantities, scenario_fan
from pybid.plots.costs import backtest, comparison, convergence
from pybid.plots.incentives import incentives
from pybid.plots.markets import congestion, prices, profits
from pybid.plots.risk import risk
from pybid.plots.storage import storage
from pybid.plots.sweep import price_sweep

__all__ = [
    "backtest",
    "bid_curves",
    "cleared_quantities",
    "comparison",
    "congestion",
    "convergence",
    "incentives",
    "price_sweep",
    "prices",
    "profits",
    "risk",
    "scenario_fan",
    "storage",
]
