"""Saves each day as it finishes, and finds the days that an earlier run on the same inputs saved."""

from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pybid.backtesting.day import FIRST_BIDDING, Record
from pybid.backtesting.folder import (
    FORMAT,
    MANIFEST,
    SAVED_BACKTEST,
    TABLE_FILES,
    day_file,
    own_days,
    read_saved_day,
    saved_days,
)
from pybid.backtesting.inputs import history_fingerprint
from pybid.backtesting.result import Backtest
from pybid.errors import InputError
from pybid.files import write_files
from pybid.files.staging import recover
from pybid.files.versioned import json_text, pybid_version
from pybid.scenarios.history import History

OTHER_FOLDER = "Choose another folder, or start afresh (--overwrite; in Python, overwrite=True)."


class Checkpoints:
    """Without a folder, nothing is saved. With one, the caller holds its lock."""

    def __init__(self, folder: Path | None, inputs: dict[str, Any], history: History) -> None:
        self._folder, self._inputs, self._history = folder, inputs, history
        self.replacing = False
        """Whether the folder still holds an earlier backtest, which the first new day replaces."""

    def resume(self, wanted: Collection[str], overwrite: bool) -> dict[str, Record]:
        """The wanted days that need not be run again. This changes nothing."""
        folder = self._folder
        if folder is None:
            return {}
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
        return {day: found[day] for day in wanted if day in found}

    def label(self, day: str, record: Record) -> Record:
        """A day as it is saved. The version is for people to read: another one may resume the run."""
        return {
            "format": FORMAT,
            "version": pybid_version(),
            "inputs": self._inputs,
            "history": history_fingerprint(self._history, day),
            "strategies": record,
        }

    def save_day(self, result: Backtest, day: str) -> None:
        if self._folder is None:
            return
        if self.replacing:
            SAVED_BACKTEST.save(self._folder, result._files(), overwrite=True)
            self.replacing = False
        else:
            write_files(self._folder, {day_file(day): json_text(result._finished[day])})

    def save_overview(self, result: Backtest) -> None:
        if self._folder is not None and not self.replacing:
            SAVED_BACKTEST.save(self._folder, result._overview(), overwrite=True, keep=True)

    def _differences(self, day: str, saved: Record) -> list[str]:
        before = asdict(FIRST_BIDDING) | saved["inputs"]
        changed = [name for name, value in self._inputs.items() if before.get(name) != value]
        differences = [
            "the case differs" if name == "case" else f"{name} was {before.get(name)}" for name in changed
        ]
        if saved["history"] != history_fingerprint(self._history, day):
            differences.append("the history up to that day differs")
        return differences
