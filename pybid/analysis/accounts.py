"""Who pays and who earns in the two settlements, by label."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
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
    device_tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Tables like `generators` for the case's other devices that trade energy. Each is also an attribute."""

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in vars(self).get("device_tables", ()):
            raise AttributeError(f"'Accounts' object has no attribute {name!r}")
        return self.device_tables[name]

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
        **{device.name(): getattr(case, device.name()).index for device in ledger.data.devices},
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
    own = {item.name: tables.pop(item.name) for item in fields(Accounts) if item.name in tables}
    return Accounts(**own, device_tables=tables)


def _entries(ledger: Ledger) -> dict[str, dict[str, Entry]]:
    data, loads, prices = ledger.data, ledger.load_payment(), ledger.load_weighted_prices(by_period=True)
    costs, services = ledger.device_costs(), ledger.service_revenues()
    traders, received = {}, [("load", loads)]
    for device in (each for each in data.devices if each.PAID_AS):
        name = device.name()
        revenue = reduce(
            add, (entry for party, entry in services if party == name), ledger.energy_revenue(device)
        )
        own = _added(
            ("energy" if part == name else part, entry) for part, party, entry in costs if party == name
        )
        cost = reduce(add, own.values(), revenue.none())
        traders[name] = {**_revenues(revenue), **own, "cost": cost, "profit": revenue + -cost}
        received.append((device.PAID_AS, revenue))
    del traders["renewables"]["cost"]
    received.append(("congestion_rent", ledger.congestion_rent()))
    payments = _added((name, entry.total()) for name, entry in received)
    relief = {"shedding": ledger.shedding(data.value_of_lost_load), "spill": ledger.spill(data.spill_cost)}
    parts = [*((part, entry) for part, _, entry in costs), *relief.items()]
    return {
        **traders,
        "renewables": {**ledger.renewable_energy(), **traders["renewables"]},
        "loads": {"day_ahead_payment": loads.early(), "imbalance_payment": loads.late(), "payment": loads},
        "prices": {"day_ahead": prices.early(), "real_time": prices.late()},
        "payments": {
            **{f"day_ahead_{name}": entry.early() for name, entry in payments.items()},
            **{f"real_time_{name}": entry.late() for name, entry in payments.items()},
            "real_time_spill": ledger.spill_payment().total(),
        },
        "costs": _added((name, entry.total()) for name, entry in parts),
    }


def _added(entries: Iterable[tuple[str, Entry]]) -> dict[str, Entry]:
    sums: dict[str, Entry] = {}
    for name, entry in entries:
        sums[name] = sums[name] + entry if name in sums else entry
    return sums


def _revenues(revenue: Entry) -> dict[str, Entry]:
    return {"day_ahead_revenue": revenue.early(), "imbalance_revenue": revenue.late()}
