"""What both markets did, by label."""

import os
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.device_bids import DEVICE_BIDS, TRADERS
from pybid.files.display import Displayed, Summary
from pybid.files.text import counted
from pybid.results.submission import submission_sheet
from pybid.results.tables import MARKET_TABLES, headings, result_arrays
from pybid.results.writing import write_result
from pybid.risk import RISK_LEVEL, Risk

GROUPED = ("device_tables", "device_bids")  # Fields whose tables are each saved under their own name.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(Displayed):
    """The result of clearing both markets.

    Costs are over all periods, power is in MW and prices are per MWh. Day-ahead tables are indexed by
    period and real-time tables by scenario and period; each has a column per bus, line or device.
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
    real_time_lookahead: int | None = None
    """How many periods beyond its own each real-time step saw. None is full foresight."""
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
    device_tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The further tables of this case's devices, by name. Each is also an attribute."""

    device_bids: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Any of storage_bids, flexible_load_bids and reserve_requirements. Each is also an attribute."""

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name in DEVICE_BIDS:
            myopic = (
                pd.DataFrame(columns=DEVICE_BIDS[name].column_names)
                if name in TRADERS
                else getattr(self.case, name)
            )
            return self.device_bids.get(name, myopic)
        if name not in MARKET_TABLES:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        if name in vars(self).get("device_tables", ()):
            return self.device_tables[name]
        return pd.DataFrame(0.0, *MARKET_TABLES[name].labels(self.case))

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *MARKET_TABLES, *DEVICE_BIDS})

    @property
    def real_time_cost(self) -> float:
        """The expected cost of balancing, less the refund of any demand that was unserved day-ahead."""
        return self.cost - self.day_ahead_cost

    @property
    def unevenness(self) -> float:
        """How far the plants clear from one share of each period's forecast, over the whole forecast."""
        data = to_market_data(self.case)
        departures = np.abs(data.departures(self.day_ahead_renewables.to_numpy()))
        return float(departures.sum() / (data.mean_output.sum() or 1.0))

    @property
    def submission(self) -> pd.DataFrame:
        """The bids as a sheet for submitting: price and cumulative MW, beside the forecast and the cap."""
        return submission_sheet(self.case, self.bids, getattr(self, "cap", None))

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save summary.json, every table and the case, whole or not at all. `read_result` reads them back."""
        write_result(self._contents(), folder, overwrite)

    def _contents(self) -> dict[str, Any]:
        contents = {item.name: getattr(self, item.name) for item in fields(self) if item.name not in GROUPED}
        flat = {
            name: table.set_axis(headings(table.columns), axis=1)
            for name, table in self.device_tables.items()
        }
        return {
            **contents,
            **flat,
            **self.device_bids,
            "submission": self.submission if len(self.bids) else None,
        }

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
        ahead = self.real_time_lookahead
        sight = "" if ahead is None else f", with real time seeing {counted(ahead, 'period')} ahead"
        return f"Both markets cleared by the {self.engine} engine in {self.seconds:.1f} s{self._whole}{sight}"

    @property
    def _whole(self) -> str:
        return "" if self.commitment_gap is None else f", on whole units to within {self.commitment_gap:.3%}"

    def _summary(self) -> Summary:
        return Summary(self._title(), self._rows(), self._remarks())

    def _remarks(self) -> list[str]:
        if not self.device_tables:
            return []
        early, late = result_arrays(self)
        return [remark for device in self.case._contents.devices() for remark in device.remarks(early, late)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BidResult(Outcome):
    """Optimised bids, with the outcome of clearing them and a bound on what any bids could do."""

    method: str
    status: str
    """"finished", "tolerance", "time_limit" or "interrupted": why the search ended."""
    cap: pd.DataFrame | None = None
    """The most that each plant might offer, by period. None in older results, where it was capacity."""
    chosen: tuple[str, ...] = ("renewables",)
    """What was optimised. The rest is myopic."""
    evenness: float = 0.0
    cost_error: float = 0.0
    demand_error: float = 0.0
    risk_weight: float = 0.0
    """Above 0, `lower_bound`, `history`, `validation` and `state_costs` are of the `objective`."""
    risk_level: float = RISK_LEVEL
    myopic_cost: float
    """The cost when every plant offers its mean output at its lowest price."""
    myopic_tail_cost: float | None = None
    """None in older results."""
    lower_bound: float
    """Proven: no bids within the cap, at any prices, cost less on these scenarios."""
    relaxed_cost: float | None = None
    """The McCormick LP's objective, if it ran. It is neither a cost nor a bound."""
    quantity_scale: float | None = None
    """The scale of that LP's box."""
    derate: float | None = None
    """The share of its mean output that every plant offers at its lowest price, if they all offer one."""
    unseen_cost: float | None = None
    """With `validate`: the expected cost of bids made this way, on scenarios that were held out."""
    validation: pd.DataFrame | None = None
    """With `validate`: a row for each rule, with margin, unseen_cost, stressed_cost and chosen."""
    state_costs: pd.DataFrame | None = None
    """With errors: by fresh state of the market, the cost of the optimised, myopic and derate bids."""
    state_derate: float | None = None
    """The share of the mean output that does best in those states."""
    notes: tuple[str, ...]
    history: pd.DataFrame
    """The search's progress: columns seconds, stage, cost and lower_bound."""

    @property
    def saving(self) -> float:
        """The myopic cost less the cost."""
        return self.myopic_cost - self.cost

    @property
    def tail_cost(self) -> float:
        """The mean cost of the dearest (1 - `risk_level`) of probability."""
        costs, probability = (self.scenario_costs[name].to_numpy() for name in ("cost", "probability"))
        return self._risk.tail_cost(costs, probability)

    @property
    def objective(self) -> float:
        """What the search minimised: `cost`, and by `risk_weight` also `tail_cost`."""
        return self._risk.blend(self.cost, self.tail_cost)

    @property
    def gap(self) -> float:
        """The most that better bids could still save, as a share of the objective."""
        return self._share(self.objective - self.lower_bound, self.objective)

    @property
    def _risk(self) -> Risk:
        return Risk(self.risk_weight, self.risk_level)

    @property
    def _myopic_objective(self) -> float:
        return self._risk.blend(self.myopic_cost, self.myopic_tail_cost or 0.0)

    @property
    def _measure(self) -> str:
        return "objective" if self.risk_weight else "cost"

    @staticmethod
    def _share(part: float, whole: float) -> float:
        return part / max(abs(whole), 1.0)

    def _contents(self) -> dict[str, Any]:
        derived = ("saving", "gap", "unevenness", "tail_cost", "objective")
        return super()._contents() | {name: getattr(self, name) for name in derived}

    def _rows(self) -> list[tuple[str, str]]:
        outcome = super()._rows()
        box = "" if self.quantity_scale in (None, 1) else f" (scale {self.quantity_scale:g})"
        relaxed = []
        if self.relaxed_cost is not None and self.method == "mccormick":
            relaxed = [(f"McCormick objective{box}", f"{self.relaxed_cost:,.2f}")]
        return [
            *outcome[:3],
            ("myopic cost", f"{self.myopic_cost:,.2f}"),
            (f"saving ({self._share(self.saving, self.myopic_cost):z.2%})", f"{self.saving:z,.2f}"),
            *self._risk_rows(),
            (f"lower bound (gap {self.gap:z.2%})", f"{self.lower_bound:,.2f}"),
            *relaxed,
            *self._held_out_rows(),
            *self._state_rows(),
            ("unevenness", f"{self.unevenness:.2f}"),
            *outcome[3:],
        ]

    def _title(self) -> str:
        run = f"on the {self.engine} engine in {self.seconds:.1f} s{self._whole}"
        return f"Bids by {self.method} {run}: {self.status}"

    def _summary(self) -> Summary:
        return Summary(self._title(), self._rows(), [*self._choice(), *self.notes, *self._remarks()])

    def _risk_rows(self) -> list[tuple[str, str]]:
        rows = {f"tail cost (dearest {100 * (1 - self.risk_level):.3g}%)": self.tail_cost}
        if self.myopic_tail_cost is not None:
            rows["  myopic"] = self.myopic_tail_cost
        if self.risk_weight:
            rows[f"objective (risk weight {self.risk_weight:g})"] = self.objective
        return [(name, f"{value:,.2f}") for name, value in rows.items()]

    def _held_out_rows(self) -> list[tuple[str, str]]:
        if self.validation is None or self.unseen_cost is None:
            return []
        simple = self.validation.set_index("rule")["unseen_cost"]
        return [
            (f"{self._measure} on unseen scenarios", f"{self.unseen_cost:,.2f}"),
            ("  flat derate", f"{simple['derate']:,.2f}"),
            ("  myopic", f"{simple['myopic']:,.2f}"),
        ]

    def _state_rows(self) -> list[tuple[str, str]]:
        if self.state_costs is None or (cleared := self.state_costs.dropna()).empty:
            return []
        return [
            (f"mean {self._measure} in {len(cleared)} fresh states", f"{cleared['optimised'].mean():,.2f}"),
            (f"  flat derate ({self.state_derate:.0%})", f"{cleared['derate'].mean():,.2f}"),
            ("  myopic", f"{cleared['myopic'].mean():,.2f}"),
        ]

    def _choice(self) -> list[str]:
        sentences = [] if self.chosen == ("renewables",) else [f"Chosen: {', '.join(self.chosen)}."]
        if self.validation is not None and not self.validation["chosen"].iloc[0]:
            rule, margin = self.validation[self.validation["chosen"]].iloc[0][["rule", "margin"]]
            choice = f"a safety margin of {margin:.0%}" if rule == "optimised" else f"the {rule} bids"
            sentences.append(f"Cross-validation chose {choice}.")
        if self.derate is not None:
            sentences.append(
                f"Every plant offers {100 * self.derate:.3g}% of its mean output at its lowest price."
            )
        return sentences


TABLES = tuple(item.name for item in fields(BidResult) if item.type in (pd.DataFrame, pd.DataFrame | None))
