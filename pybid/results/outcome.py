"""What both markets did, by label."""

import os
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from pybid.case import Case
from pybid.results.writing import write_result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome:
    """The result of clearing both markets.

    Costs are over all periods, power is in MW and prices are per MWh. Day-ahead tables are indexed by
    period and real-time tables by scenario and period; each has a column per unit, plant, bus or line.
    """

    case: Case
    engine: str
    seconds: float
    cost: float
    """Day-ahead cost plus expected real-time cost. Bid prices are transfers, and are not part of it."""
    day_ahead_cost: float
    commitment: str = "relaxed"
    """"relaxed" if a unit may be committed in part, as in the paper, or "binary"."""
    commitment_gap: float | None = None
    """With binary commitment: the most by which any one market may have missed its optimum, as a share."""
    bids: pd.DataFrame
    """Columns period, renewable, segment, price and quantity. Stochastic dispatch has none."""
    scenario_costs: pd.DataFrame
    """Indexed by scenario, with the columns probability, real_time_cost and cost."""
    day_ahead_output: pd.DataFrame
    day_ahead_commitment: pd.DataFrame
    day_ahead_startup_cost: pd.DataFrame
    day_ahead_renewables: pd.DataFrame
    day_ahead_prices: pd.DataFrame
    day_ahead_flows: pd.DataFrame
    day_ahead_shedding: pd.DataFrame
    real_time_output: pd.DataFrame
    real_time_commitment: pd.DataFrame
    real_time_startup_cost: pd.DataFrame
    """What real time adds to the day-ahead start-up cost."""
    real_time_renewables: pd.DataFrame
    """Delivered output: what is available less what is curtailed."""
    real_time_prices: pd.DataFrame
    real_time_flows: pd.DataFrame
    real_time_shedding: pd.DataFrame
    real_time_spill: pd.DataFrame

    @property
    def real_time_cost(self) -> float:
        """The expected cost of balancing."""
        return self.cost - self.day_ahead_cost

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save summary.json, every table and the case, whole or not at all. `read_result` reads them back."""
        write_result(self._contents(), folder, TABLES, overwrite)

    def _contents(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _expected_energy(self, table: pd.DataFrame) -> float:
        by_scenario = table.sum(axis=1).groupby(level="scenario", sort=False).sum()
        return float((by_scenario * self.scenario_costs["probability"]).sum()) * self.case.period_hours

    def _rows(self) -> list[tuple[str, str]]:
        hours = self.case.period_hours
        return [
            ("expected cost", f"{self.cost:,.2f}"),
            ("  day-ahead", f"{self.day_ahead_cost:,.2f}"),
            ("  real time", f"{self.real_time_cost:z,.2f}"),
            ("renewables scheduled, MWh", f"{hours * self.day_ahead_renewables.to_numpy().sum():z,.2f}"),
            ("unserved day-ahead, MWh", f"{hours * self.day_ahead_shedding.to_numpy().sum():z,.2f}"),
            ("expected shedding, MWh", f"{self._expected_energy(self.real_time_shedding):z,.2f}"),
            ("expected spill, MWh", f"{self._expected_energy(self.real_time_spill):z,.2f}"),
        ]

    def _title(self) -> str:
        whole = "" if self.commitment_gap is None else f", on whole units to within {self.commitment_gap:.3%}"
        return f"Both markets cleared by the {self.engine} engine in {self.seconds:.1f} s{whole}"

    def __repr__(self) -> str:
        rows = self._rows()
        left, right = (max(len(row[side]) for row in rows) for side in (0, 1))
        return "\n".join([self._title(), *(f"  {name:<{left}}  {value:>{right}}" for name, value in rows)])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BidResult(Outcome):
    """Optimised bids, with the outcome of clearing them and a bound on what any bids could do."""

    method: str
    status: str
    """"finished", "tolerance", "time_limit" or "interrupted": why the search ended."""
    myopic_cost: float
    """The cost when every plant offers its mean output at its lowest price."""
    lower_bound: float
    """Proven: no bids, at any prices, cost less on these scenarios."""
    relaxed_cost: float | None = None
    """The McCormick LP's objective, if it ran. It is neither a cost nor a bound."""
    notes: tuple[str, ...]
    history: pd.DataFrame
    """The search's progress: columns seconds, stage, cost and lower_bound."""

    @property
    def saving(self) -> float:
        """The myopic cost less the cost."""
        return self.myopic_cost - self.cost

    @property
    def gap(self) -> float:
        """The most that better bids could still save, as a share of the cost."""
        return self._share(self.cost - self.lower_bound, self.cost)

    @staticmethod
    def _share(part: float, whole: float) -> float:
        return part / max(abs(whole), 1.0)

    def _contents(self) -> dict[str, Any]:
        return {**super()._contents(), "saving": self.saving, "gap": self.gap}

    def _rows(self) -> list[tuple[str, str]]:
        outcome = super()._rows()
        relaxed = [] if self.relaxed_cost is None else [("McCormick objective", f"{self.relaxed_cost:,.2f}")]
        return [
            *outcome[:3],
            ("myopic cost", f"{self.myopic_cost:,.2f}"),
            (f"saving ({self._share(self.saving, self.myopic_cost):z.2%})", f"{self.saving:z,.2f}"),
            (f"lower bound (gap {self.gap:z.2%})", f"{self.lower_bound:,.2f}"),
            *relaxed,
            *outcome[3:],
        ]

    def _title(self) -> str:
        return f"Bids by {self.method} on the {self.engine} engine in {self.seconds:.1f} s: {self.status}"

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.notes])


TABLES = tuple(field.name for field in fields(BidResult) if field.type is pd.DataFrame)
