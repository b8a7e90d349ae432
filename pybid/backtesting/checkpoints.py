"""Saves each day as it finishes, and finds the days that an earlier run on the same inputs saved."""

import os
from pathlib import Path
from typing import Any

from pybid.backtesting.day import Record
from pybid.backtesting.inputs import history_fingerprint
from pybid.backtesting.result import MANIFEST, TABLE_FILES, Backtest, day_file, read_saved_day, saved_days
from pybid.errors import InputError
from pybid.files import check_destination, write_files
from pybid.files.versioned import json_text
from pybid.results.writing import FORMAT
from pybid.scenarios.history import History

OTHER_FOLDER = "Choose another folder, or start afresh (--overwrite; in Python, overwrite=True)."


class Checkpoints:
    """Without a folder, nothing is saved."""

    def __init__(
        self, folder: str | os.PathLike[str] | None, inputs: dict[str, Any], history: History
    ) -> None:
        self._folder = None if folder is None else Path(folder).expanduser()
        self._inputs, self._history = inputs, history

    def resume(self, overwrite: bool) -> dict[str, Record]:
        folder = self._folder
        if folder is None:
            return {}
        days = saved_days(folder)
        ours = bool(days) or (folder / MANIFEST).is_file()
        check_destination(folder, [MANIFEST, *TABLE_FILES], overwrite=overwrite or ours)
        if overwrite:
            write_files(folder, {}, overwrite=True, stale=[MANIFEST, *TABLE_FILES, *map(day_file, days)])
            return {}
        found = {day: read_saved_day(folder, day) for day in days}
        for day, saved in found.items():
            if differences := self._differences(day, saved):
                raise InputError(
                    f"{folder / day_file(day)}: was made from other inputs: {'; '.join(differences)}. "
                    f"{OTHER_FOLDER}"
                )
        return found

    def save_day(self, day: str, record: Record) -> Record:
        history = history_fingerprint(self._history, day)
        saved = {"format": FORMAT, "inputs": self._inputs, "history": history, "strategies": record}
        if self._folder is not None:
            write_files(self._folder, {day_file(day): json_text(saved)}, overwrite=True)
        return saved

    def save_overview(self, result: Backtest) -> None:
        if self._folder is not None:
            write_files(self._folder, result._overview(), overwrite=True)

    def _differences(self, day: str, saved: Record) -> list[str]:
        before = saved["inputs"]
        changed = [name for name, value in self._inputs.items() if before.get(name) != value]
        differences = [
            "the case differs" if name == "case" else f"{name} was {before.get(name)}" for name in changed
        ]
        if saved["history"] != history_fingerprint(self._history, day):
            differences.append("the history up to that day differs")
        return differences
