"""The tables that the markets give, by name: which there are, and what labels them."""

from typing import Any, NamedTuple

import pandas as pd

from pybid.arrays import Floats
from pybid.case import Case
from pybid.devices import RESULTS
from pybid.devices.device import Result

SUBJECTS = {
    **RESULTS,
    **dict.fromkeys(("prices", "shedding", "spill"), Result("buses", since=1)),
    "flows": Result("lines", since=1),
}


class MarketTable(NamedTuple):
    market: str
    subject: str

    @property
    def since(self) -> int:
        return SUBJECTS[self.subject].since

    def labels(self, case: Case) -> tuple[pd.Index, pd.Index]:
        """Of its rows and its columns."""
        rows = case.periods if self.market == "day_ahead" else case._contents.scenario_periods.copy(deep=True)
        return rows, self.columns(case)

    def columns(self, case: Case) -> pd.Index:
        heads, tables = SUBJECTS[self.subject].columns, case._contents.tables
        return (tables[heads].index if isinstance(heads, str) else heads(tables)).copy(deep=True)


MARKET_TABLES = {
    f"{market}_{subject}": MarketTable(market, subject)
    for market in ("day_ahead", "real_time")
    for subject, result in SUBJECTS.items()
    if (result.real_time if market == "real_time" else subject != "spill")
}


def headings(columns: pd.Index) -> list[str]:
    """A file has one row of them, so labels of several levels are joined."""
    return [": ".join(each) if isinstance(each, tuple) else each for each in columns]


def later_tables(case: Case) -> list[str]:
    """The tables beyond the first format's that say something about this case."""
    return [
        name
        for name, table in MARKET_TABLES.items()
        if 1 < table.since <= case._contents.format and len(table.columns(case))
    ]


def result_arrays(outcome: Any) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """An outcome's device tables as arrays: day-ahead, and in real time with scenarios first."""
    shape = len(outcome.scenario_costs), len(outcome.day_ahead_output)
    early = {name: getattr(outcome, f"day_ahead_{name}").to_numpy(dtype=float) for name in RESULTS}
    late = {name: getattr(outcome, f"real_time_{name}") for name, kind in RESULTS.items() if kind.real_time}
    return early, {
        name: each.to_numpy(dtype=float).reshape(*shape, each.shape[1]) for name, each in late.items()
    }
