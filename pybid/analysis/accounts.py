"""Who pays and who earns in the two settlements, by label."""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from pybid.analysis.ledger import Entry, Ledger
from pybid.api.options import require_result
from pybid.files.display import Displayed, Summary
from pybid.results.outcome import Outcome


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Accounts(Displayed):
    """Money and MWh over all periods, in expectation and by scenario. docs/studies.md defines the columns."""

    renewables: pd.DataFrame
    generators: pd.DataFrame
    loads: pd.DataFrame
    """By bus."""
    prices: pd.DataFrame
    """Load-weighted, by period."""
    payments: "pd.Series[float]"
    """The whole system's. What loads and spill pay is what producers and congestion rent receive."""
    costs: "pd.Series[float]"
    """The parts of the system's cost."""
    renewables_by_scenario: pd.DataFrame
    generators_by_scenario: pd.DataFrame
    loads_by_scenario: pd.DataFrame
    prices_by_scenario: pd.DataFrame
    payments_by_scenario: pd.DataFrame
    costs_by_scenario: pd.DataFrame

    def _summary(self) -> Summary:
        amounts = {
            **{f"{name} cost": value for name, value in self.costs.items()},
            **{str(name): value for name, value in self.payments.items()},
            "renewables' profit": self.renewables["profit"].sum(skipna=False),
            "generators' profit": self.generators["profit"].sum(skipna=False),
        }
        return Summary("Expected accounts", [(name, f"{value:z,.2f}") for name, value in amounts.items()])


def settle(outcome: Outcome) -> Accounts:
    """Settle both markets: schedules at day-ahead prices, and deviations from them at real-time prices.

    Stochastic dispatch has no day-ahead prices, so whatever depends on them is NaN.
    """
    require_result("outcome", outcome, Outcome)
    ledger, case = Ledger(outcome), outcome.case
    scenarios, probability = case.scenarios.index, ledger.data.probability
    parties = {
        "renewables": case.renewables.index,
        "generators": case.generators.index,
        "loads": case.buses.index,
        "prices": case.periods,
    }
    tables: dict[str, Any] = {}
    for name, columns in _entries(ledger).items():
        expected = {column: entry.expected(probability) + 0.0 for column, entry in columns.items()}
        each = {column: np.ravel(entry.by_scenario()) + 0.0 for column, entry in columns.items()}
        if name in parties:
            tables[name] = pd.DataFrame(expected, parties[name])
            rows = pd.MultiIndex.from_product([scenarios, parties[name]])
            tables[f"{name}_by_scenario"] = pd.DataFrame(each, rows)
        else:
            tables[name] = pd.Series(expected, dtype=float, name=name)
            tables[f"{name}_by_scenario"] = pd.DataFrame(each, scenarios)
    if scenarios.empty:
        tables["prices"]["real_time"] = np.nan
    return Accounts(**tables)


def _entries(ledger: Ledger) -> dict[str, dict[str, Entry]]:
    plants, units, loads = ledger.renewable_revenue(), ledger.generator_revenue(), ledger.load_payment()
    costs, prices, data = ledger.generator_costs(), ledger.load_weighted_prices(by_period=True), ledger.data
    cost = reduce(add, costs.values())
    payments = {
        "load": loads,
        "generators": units,
        "renewables": plants,
        "congestion_rent": ledger.congestion_rent(),
    }
    relief = {"shedding": ledger.shedding(data.value_of_lost_load), "spill": ledger.spill(data.spill_cost)}
    return {
        "renewables": {**ledger.renewable_energy(), **_revenues(plants), "profit": plants},
        "generators": {**_revenues(units), **costs, "cost": cost, "profit": units + -cost},
        "loads": {"day_ahead_payment": loads.early(), "imbalance_payment": loads.late(), "payment": loads},
        "prices": {"day_ahead": prices.early(), "real_time": prices.late()},
        "payments": {
            **{f"day_ahead_{name}": entry.total().early() for name, entry in payments.items()},
            **{f"real_time_{name}": entry.total().late() for name, entry in payments.items()},
            "real_time_spill": ledger.spill_payment().total(),
        },
        "costs": {name: entry.total() for name, entry in {**costs, **relief}.items()},
    }


def _revenues(revenue: Entry) -> dict[str, Entry]:
    return {"day_ahead_revenue": revenue.early(), "imbalance_revenue": revenue.late()}
