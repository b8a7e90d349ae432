"""Best replies and the two mechanisms, by label."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybid.case.bids import bid_arrays, bid_table
from pybid.case.owners import select_owners
from pybid.files.display import Displayed, Summary
from pybid.files.ownership import Kind
from pybid.files.paths import as_path
from pybid.files.text import counted
from pybid.files.versioned import json_text, own_json
from pybid.methods.replies import CENT
from pybid.results.outcome import Outcome

FORMAT, MANIFEST = 1, "incentives.json"
TABLES = ("owners", "replies", "charges", "parties")
FILES = [MANIFEST, *(f"incentives_{name}.csv" for name in TABLES)]
SAVED_INCENTIVES = Kind(
    "incentives", lambda folder: FILES if own_json(folder / MANIFEST, FORMAT, {"engine": str}) else []
)
SMALL_SHARE = 0.1  # Of the MWh that would depart with no charge.
NO_PROOF = (
    "A search is no proof of an equilibrium: a better reply may exist, and owners who act together were not "
    "tried."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Incentives(Displayed):
    """Money is expected, over all periods. docs/incentives.md defines the columns."""

    benchmark: Outcome
    myopic_cost: float
    charge: float | None
    """The one that was given for all owners, if any."""
    owners: pd.DataFrame
    """By owner: its profits, its best reply's cost to the system, and its payment and charge."""
    replies: pd.DataFrame
    """By period and plant: the MW of the forecast, the benchmark and the owner's best reply."""
    charges: pd.DataFrame
    """By a charge for all owners: the departures that still pay."""
    parties: pd.DataFrame
    """What each kind of party gains over myopic bids, if either mechanism has all follow the benchmark."""

    @property
    def saving(self) -> float:
        """What the benchmark saves the system over myopic bids."""
        return self.myopic_cost - self.benchmark.cost

    def bids(self, owner: str | None = None) -> pd.DataFrame:
        """All plants' bids for `clear_markets`: the benchmark's, with one owner's best reply, or with all."""
        case, rows = self.benchmark.case, self.replies
        chosen = select_owners(dict.fromkeys(self.owners.index, np.zeros(0, int)), owner)
        rows = rows[rows["owner"].isin(chosen) & (rows["reply"] != rows["benchmark"])]
        periods = case.periods.get_indexer(rows.index.get_level_values("period"))
        at = periods, case.renewables.index.get_indexer(rows.index.get_level_values("renewable"))
        prices, quantities = (each.copy() for each in bid_arrays(case, self.benchmark.bids))
        quantities[at] = 0
        prices[*at, 0], quantities[*at, 0] = np.minimum(prices[*at, 0], 0), rows["reply"].to_numpy()
        return bid_table(case, prices, quantities)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the four tables as CSV files, and the totals as JSON, whole or not at all."""
        figures = {
            "format": FORMAT,
            "engine": self.benchmark.engine,
            "cost": self.benchmark.cost,
            "myopic_cost": self.myopic_cost,
            "charge": self.charge,
        }
        contents = [json_text(figures, indent=2), *(getattr(self, name) for name in TABLES)]
        files = dict(zip(FILES, contents, strict=True))
        SAVED_INCENTIVES.save(as_path(folder, "folder"), files, overwrite=overwrite)

    def _summary(self) -> Summary:
        owners, paid = self.owners, self.owners["payment"].sum()
        share = f" ({paid / self.saving:.0%} of the saving)" if self.saving > CENT else ""
        loss = owners["myopic_profit"] - owners["benchmark_profit"]
        money = {
            "the benchmark's saving": self.saving,
            "cost that the best replies add, one at a time": owners["added_cost"].sum(),
            f"least payments for following{share}": paid,
            "  found only by their check": owners["payment_missed"].sum(),
            **self._charge_rows(),
        }
        counts = {
            "owners who gain by departing": owners["payment"] >= CENT,
            "owners who earn less than with myopic bids": loss >= CENT,
            "  even with the payment": loss - owners["payment"] >= CENT,
        }
        rows = [(name, f"{flags.sum():,}") for name, flags in counts.items()]
        rows += [(name, f"{value:z,.2f}") for name, value in money.items()]
        return Summary(f"Best replies of {counted(len(owners), 'owner')}", rows, [*self._advice(), NO_PROOF])

    def _charge_rows(self) -> dict[str, float]:
        rates, missed = self.owners["charge"], self.owners["charge_missed"].sum()
        if self.charge is not None:
            return {f"gain left at a charge of {self.charge:,g} per MWh": missed}
        return {
            "least charge per MWh that deters all": rates.max(),
            **({"  half of them": rates.median()} if len(rates) > 2 else {}),
            "  gain found only by their check": missed,
        }

    def _advice(self) -> list[str]:
        """A price jump beside the benchmark rewards a tiny departure, which only a huge charge deters."""
        table = self.charges
        small = table[table["departure"] <= SMALL_SHARE * table["departure"].iloc[0]]
        if small.empty or not small["owners"].iloc[0]:
            return []
        left, before = small.iloc[0], table["departure"].iloc[0]
        return [
            f"A charge of {small.index[0]:,g} per MWh cuts the departures from {before:,.1f} to "
            f"{left['departure']:,.1f} MWh, and those add {left['added_cost']:z,.2f} to the system's cost."
        ]
