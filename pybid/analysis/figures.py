"""The few numbers by which every study compares outcomes."""

import numpy as np

from pybid.analysis.ledger import Ledger
from pybid.results.outcome import Outcome


def key_figures(outcome: Outcome) -> dict[str, float]:
    """Expected values over all periods. docs/studies.md defines them."""
    ledger = Ledger(outcome)
    probability, energy = ledger.data.probability, ledger.renewable_energy()
    prices, shedding = ledger.load_weighted_prices(by_period=False), ledger.shedding().total()
    by_period = ledger.load_weighted_prices(by_period=True).real_time
    variance = probability @ np.mean((by_period - probability @ by_period.mean(axis=1)) ** 2, axis=1)
    figures = {
        "cost": outcome.cost,
        "day_ahead_cost": outcome.day_ahead_cost,
        "real_time_cost": outcome.real_time_cost,
        "scheduled": energy["scheduled"].total().day_ahead,
        "shedding": probability @ shedding.by_scenario(),
        "curtailment": energy["curtailed"].total().expected(probability),
        "spill": ledger.spill().total().expected(probability),
        "day_ahead_price": prices.day_ahead,
        "real_time_price": prices.late().expected(probability),
        "price_volatility": np.sqrt(variance),
        "renewable_profit": ledger.energy_revenue(ledger.data.renewables).total().expected(probability),
    }
    return {name: float(value) + 0.0 for name, value in figures.items()}
