"""A backtest's result, and its files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pybid.backtesting.conditions import saved_conditions
from pybid.backtesting.day import Record
from pybid.backtesting.folder import (
    MANIFEST,
    SAVED_BACKTEST,
    TABLE_FILES,
    day_file,
    format_of,
    holding,
    read_manifest,
    read_saved_day,
    saved_days,
)
from pybid.backtesting.inputs import in_full, predates_bidding
from pybid.backtesting.links import standing
from pybid.backtesting.savings import savings_table
from pybid.case.device_bids import DEVICE_BIDS
from pybid.errors import InputError
from pybid.files.display import Displayed, Summary
from pybid.files.paths import as_path
from pybid.files.versioned import RUN_AGAIN, json_text

FIRST_RULES = (
    "This backtest keeps the rules that it was begun with: only capacity caps a bid, bids need not be even, "
    "and validated bids hold back a margin. Use a new folder for today's."
)
STALE = "The day before has changed since. Run the backtest again to redo it."


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """What each strategy really cost, day by day. docs/studies.md defines the columns."""

    _inputs: dict[str, Any]
    _finished: Mapping[str, Record]  # By day, as saved: its inputs, and its strategies' results.
    _unfinished: Mapping[str, str]  # By day, why.

    @property
    def days(self) -> pd.DataFrame:
        """Indexed by day and strategy: cost, shedding, curtailment, price volatility and more."""
        table = self._table({key: [result["figures"]] for key, result in self._results().items()})
        return table if len(table) else table.assign(cost=0.0)

    @property
    def bids(self) -> pd.DataFrame:
        """Indexed by day and strategy, with the columns of `Outcome.bids`."""
        return self._table({key: result["bids"] for key, result in self._results().items()})

    @property
    def device_bids(self) -> dict[str, pd.DataFrame]:
        """Those of `Outcome.device_bids` that any strategy made, likewise."""
        made = {
            name: {key: each[name] for key, each in self._results().items() if name in each}
            for name in DEVICE_BIDS
        }
        return {name: self._table(parts) for name, parts in made.items() if parts}

    @property
    def failures(self) -> "pd.Series[str]":
        """Why each day that has no result has none."""
        days = sorted(self._unfinished)
        errors = [self._unfinished[day] for day in days]
        return pd.Series(errors, pd.DatetimeIndex(days, name="day"), dtype=str, name="error")

    def savings(self, baseline: str | None = None, confidence: float = 0.95) -> pd.DataFrame:
        """Each strategy's mean daily saving over `baseline`, from `low` to `high` with this confidence.

        The baseline is "myopic" by default, or else the first strategy that was run. Where days follow on,
        a day's cost here includes the energy that it drew from stores, so emptying them saves nothing.
        """
        if not 0 < confidence < 1:
            raise InputError(f"confidence: {confidence!r} cannot be used. Give a share, such as 0.95.")
        return savings_table(self._costs(), self._baseline(baseline), confidence)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save it, whole or not at all. `read_backtest` reads it back, and `backtest` resumes from it."""
        path = as_path(folder, "folder")
        with holding(path):
            SAVED_BACKTEST.save(path, self._files(), overwrite=overwrite)

    def _files(self) -> dict[str, pd.DataFrame | str]:
        return {day_file(day): json_text(saved) for day, saved in self._finished.items()} | self._overview()

    def _overview(self) -> dict[str, pd.DataFrame | str]:
        """The manifest, and tables for people to open. Only the days' own files are read back."""
        manifest = {
            "format": format_of(self._inputs),
            "inputs": self._inputs,
            "finished": sorted(self._finished),
            "unfinished": dict(sorted(self._unfinished.items())),
        }
        tables = zip(TABLE_FILES, (self.days, self.savings(), self.failures.to_frame()), strict=True)
        files: dict[str, pd.DataFrame | str] = {MANIFEST: json_text(manifest, indent=2)}
        return files | {name: table.rename(index=_day_text) for name, table in tables}

    def _results(self) -> dict[tuple[pd.Timestamp, str], Any]:
        return {
            (pd.Timestamp(day), strategy): result
            for day in sorted(self._finished)
            for strategy, result in self._finished[day]["strategies"].items()
        }

    @staticmethod
    def _table(parts: dict[tuple[pd.Timestamp, str], Any]) -> pd.DataFrame:
        if not parts:
            return pd.DataFrame(index=pd.MultiIndex.from_tuples([], names=["day", "strategy"]))
        tables = {key: pd.DataFrame(part) for key, part in parts.items()}
        return pd.concat(tables, names=["day", "strategy"]).droplevel(2)

    def _costs(self) -> pd.DataFrame:
        if not self._inputs.get("carry"):
            return self._figure("cost")
        # At one price for all days and strategies, only what is left at the end of a run counts in its sum.
        price = self._figure("day_ahead_price").iloc[:, 0].median()
        return self._figure("cost") + price * self._figure("energy_drawn")

    def _figure(self, figure: str) -> pd.DataFrame:
        strategies = pd.Index(self._inputs["strategies"], name="strategy")
        days = sorted(self._finished)
        values = [
            [self._finished[day]["strategies"][name]["figures"][figure] for name in strategies]
            for day in days
        ]
        return pd.DataFrame(values, pd.DatetimeIndex(days, name="day"), strategies, dtype=float)

    def _baseline(self, name: str | None) -> str:
        strategies: list[str] = self._inputs["strategies"]
        if name is None:
            return "myopic" if "myopic" in strategies else strategies[0]
        if name not in strategies:
            raise InputError(f"baseline: {name!r} is not one of {', '.join(strategies)}.")
        return name

    def _summary(self) -> Summary:
        rows = [["strategy", "cost a day", "saving", "share", "95% interval", "days cheaper"]]
        for name, row in self.savings().iterrows() if self._finished else ():
            interval = f"{row['low']:z,.0f} to {row['high']:z,.0f}" if row["low"] < row["high"] else ""
            figures = [f"{row['cost']:,.0f}", f"{row['saving']:z,.0f}", f"{row['share']:z.2%}", interval]
            rows.append([str(name), *figures, f"{row['days_cheaper']:.0f}"])
        count = len(self._finished)
        total = count + len(self._unfinished)
        title = f"Backtest on {count} of {total} days, against {self._baseline(None)} bids"
        notes = [f"{day}: {why}" for day, why in sorted(self._unfinished.items())]
        rules = FIRST_RULES if predates_bidding(self._inputs) else saved_conditions(self._inputs).describe()
        return Summary(title, rows, [rules, *notes] if rules else notes)


def read_backtest(folder: str | os.PathLike[str]) -> Backtest:
    """Read a saved backtest, also one that is unfinished."""
    path = as_path(folder, "folder")
    manifest = read_manifest(path)
    unfinished = manifest["unfinished"]
    days = {*manifest["finished"], *(set(unfinished) & set(saved_days(path)))}
    finished = {day: read_saved_day(path, day) for day in days}
    for day, saved in finished.items():
        if in_full(saved["inputs"]) != in_full(manifest["inputs"]):
            raise InputError(f"{path / day_file(day)}: comes from another backtest. {RUN_AGAIN}")
    finished = standing(finished)
    failures = {day: unfinished.get(day, STALE) for day in {*days, *unfinished} if day not in finished}
    return Backtest(manifest["inputs"], finished, failures)


def _day_text(label: Any) -> Any:
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else label
