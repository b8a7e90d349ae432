"""Saves each day as it finishes, and finds the days that an earlier run on the same inputs saved."""

from pathlib import Path
from typing import Any

from pybid.backtesting.day import Record
from pybid.backtesting.days import next_day
from pybid.backtesting.folder import (
    MANIFEST,
    SAVED_BACKTEST,
    TABLE_FILES,
    day_file,
    format_of,
    own_days,
    read_saved_day,
    saved_days,
)
from pybid.backtesting.inputs import history_fingerprint, in_full
from pybid.backtesting.links import link, standing, states_before
from pybid.backtesting.result import Backtest
from pybid.errors import InputError
from pybid.files import write_files
from pybid.files.staging import recover
from pybid.files.versioned import json_text, pybid_version
from pybid.scenarios.history import History

OTHER_FOLDER = "Choose another folder, or start afresh (--overwrite; in Python, overwrite=True)."


class Checkpoints:
    """Without a folder, nothing is saved. With one, the caller holds its lock."""

    def __init__(
        self, folder: Path | None, inputs: dict[str, Any], history: History, runs: list[list[str]]
    ) -> None:
        self._folder, self._inputs, self._history = folder, inputs, history
        self._first = {day: run[0] for run in runs for day in run}
        self._stale: set[str] = set()  # Saved days that are to be made again.
        self.finished: dict[str, Record] = {}
        """The wanted days that need not be run, as they are saved."""
        self.replacing = False
        """Whether the folder still holds an earlier backtest, which the first new day replaces."""

    def resume(self, overwrite: bool) -> None:
        """Find the finished days. This changes no file."""
        folder, wanted = self._folder, list(self._first)
        if folder is None:
            return
        recover(folder)
        own, found = own_days(folder), {}
        self.replacing = overwrite and bool(own)
        for day in () if overwrite else sorted({*own, *(set(wanted) & set(saved_days(folder)))}):
            found[day] = read_saved_day(folder, day)
            if differences := self._differences(day, found[day]):
                raise InputError(
                    f"{folder / day_file(day)}: was made from other inputs: {'; '.join(differences)}. "
                    f"{OTHER_FOLDER}"
                )
        SAVED_BACKTEST.check(folder, [MANIFEST, *TABLE_FILES, *map(day_file, wanted)], overwrite=True)
        self.finished = standing({day: found[day] for day in wanted if day in found})
        self._stale = found.keys() - self.finished.keys()

    def states(self, day: str) -> dict[str, Any]:
        return states_before(day, self._first[day], self.finished)

    def label(self, day: str, record: Record) -> Record:
        """A day as it is saved. The version is for people to read: another one may resume the run."""
        origin = link(day, self._first[day], self.finished) if self._inputs.get("carry") else {}
        return {
            "format": format_of(self._inputs),
            "version": pybid_version(),
            "inputs": self._inputs,
            "history": self._history_read(day),
            **origin,
            "strategies": record,
        }

    def save_day(self, result: Backtest, day: str) -> None:
        if self._folder is None:
            return
        if self.replacing:
            SAVED_BACKTEST.save(self._folder, result._files(), overwrite=True)
            self.replacing = False
        else:
            write_files(
                self._folder, {day_file(day): json_text(result._finished[day])}, overwrite=day in self._stale
            )

    def save_overview(self, result: Backtest) -> None:
        if self._folder is not None and not self.replacing:
            SAVED_BACKTEST.save(self._folder, result._overview(), overwrite=True, keep=True)

    def _history_read(self, day: str) -> str:
        return history_fingerprint(self._history, next_day(day) if self._inputs.get("overlap_hours") else day)

    def _differences(self, day: str, saved: Record) -> list[str]:
        before, now = in_full(saved["inputs"]), in_full(self._inputs)
        changed = [name for name, value in now.items() if before.get(name) != value]
        differences = [
            "the case differs" if name == "case" else f"{name} was {before.get(name)}" for name in changed
        ]
        if "overlap_hours" not in changed and saved["history"] != self._history_read(day):
            differences.append("the history up to that day differs")
        if "run" in saved and saved["run"] != self._first.get(day, saved["run"]):
            differences.append(f"its run began on {saved['run']}")
        return differences
