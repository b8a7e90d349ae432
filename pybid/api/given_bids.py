"""Bids as a user gives them: tables, files, folders of files, a result, or a result's folder."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pybid.case import Case
from pybid.case.bid_files import DEVICE_FILES, PLANT_FILE, BidFiles, folder_entries
from pybid.case.bids import bid_frame, price_array
from pybid.case.device_bids import Offers
from pybid.case.periods import periods_beyond
from pybid.case.plant_bids import PlantBids
from pybid.errors import InputError
from pybid.files import Problems, Table
from pybid.files.options import TableSource
from pybid.files.ownership import RECORD
from pybid.files.paths import as_path
from pybid.files.problems import warn
from pybid.files.staging import file_digest, read_digests, recover
from pybid.files.text import counted, listed, quoted
from pybid.market_data import MarketData
from pybid.results.outcome import Outcome
from pybid.results.writing import SAVED_RESULT, SUMMARY

BidSource = TableSource | list[Any] | tuple[TableSource, ...] | Outcome | None
SHEET_FILE = "submission.csv"


def read_offers(
    case: Case,
    data: MarketData,
    bids: BidSource,
    tables: Mapping[str, TableSource | None] | None = None,
    other_periods: Iterable[Any] = (),
) -> Offers:
    """Whatever is not given is myopic. `tables` take the place of a result's or a folder's own."""
    chosen = {name: table for name, table in (tables or {}).items() if table is not None}
    given = GivenBids(case, data, chosen.pop("bids", bids), other_periods)
    given.devices |= chosen
    if given.plants.tables:
        given.require_all()
    return given.offers()


class GivenBids:
    """The plants' bids, read and checked but perhaps with some missing, and the devices' tables.

    Rows for `other_periods` are skipped. With `any_periods`, so are those before or after the case.
    Whatever else is left out gets a warning and an entry in `notes`.
    """

    def __init__(
        self,
        case: Case,
        data: MarketData,
        bids: BidSource,
        other_periods: Iterable[Any] = (),
        any_periods: bool = False,
    ) -> None:
        self._case, self._data, self._problems = case, data, Problems()
        self._others, self._any_periods = list(other_periods), any_periods
        self.plants = PlantBids(case, data.mean_output)
        self.devices: dict[str, TableSource] = {}
        self._files = BidFiles(self._problems)
        self.notes = self._files.notes
        if isinstance(bids, Outcome):
            self.devices |= bids.device_bids
            self._read([bids.bids])
        elif bids is not None:
            self._read(list(bids) if isinstance(bids, list | tuple) else [bids])
        for note in self.notes:
            warn(note)
        self._problems.raise_if_any()

    def require_all(self, other_fix: str = "") -> None:
        if self.plants.missing.any():
            self.plants.report_missing(self._problems)
            self._problems.lines[-1] += other_fix
            self._problems.raise_if_any()

    def offers(self, filled: bool = False) -> Offers:
        """Without any table of their bids the plants are myopic, unless the caller has `filled` them in."""
        arrays = self.plants.prices, self.plants.quantities
        if not (self.plants.tables or filled):
            arrays = price_array(self._case, 0.0), self._data.mean_output[:, :, None]
        return Offers(self._case, self._data, *arrays).read(self.devices, self._others)

    def _read(self, sources: list[Any]) -> None:
        if not sources:
            raise InputError("bids: the list is empty. Give at least one file or table.")
        chosen, paths = [], []
        for number, source in enumerate(sources):
            name = f"bids[{number}]" if len(sources) > 1 else "bids"
            if not isinstance(source, str | os.PathLike):
                self._add(bid_frame(source, name))
            elif (path := as_path(source, name)).is_dir():
                paths += self._in_folder(path, alone=len(sources) == 1)
            else:
                chosen.append(path)
                paths.append(path)
        for path in (path for path in paths if path.name in DEVICE_FILES):
            if (first := self.devices.setdefault(DEVICE_FILES[path.name], path)) is not path:
                self._problems.add(f"{path}: {first} was given too. Put the rows of both in one file.")
        for table in self._files.tables([path for path in paths if path.name not in DEVICE_FILES], chosen):
            self._add(table)
        if not (self.plants.tables or self.devices or self._problems.lines):
            self._problems.add(
                f"{listed(map(str, sources))}: has no {PLANT_FILE} and no other file of bids. "
                "Give a file of bids, a folder of them, or a result's folder."
            )

    def _in_folder(self, folder: Path, alone: bool) -> list[Path]:
        """The files that are still to be read."""
        recover(folder)
        paths, own = folder_entries(folder), folder / PLANT_FILE
        devices = [path for path in paths if path.name in DEVICE_FILES]
        if own not in paths:
            return paths
        if folder / SUMMARY in paths:
            saved = read_digests(folder / RECORD.format(SAVED_RESULT.name)).get(SHEET_FILE)
            if saved and file_digest(folder / SHEET_FILE) not in (saved, None):
                self.notes.append(
                    f"{folder / SHEET_FILE}: was edited, but a result's folder stands for its {PLANT_FILE}. "
                    "To use the sheet, give its own path."
                )
            return [own, *devices]
        if not alone:
            return paths
        for table in self._files.tables([own], [own]):
            self._add(table)
        rest = [path for path in paths if path != own and path not in devices]
        if self.plants.missing.any() and not self._problems.lines:
            return [*rest, *devices]
        if rest and not self._problems.lines:
            names = listed(path.name for path in rest)
            self.notes.append(f"{names}: not used, since {own} has a bid for every plant and period.")
        return devices

    def _add(self, table: Table) -> None:
        if self._any_periods and (column := table.find("period")) is not None:
            texts = table.texts(column)
            beyond = periods_beyond(texts, self._case.periods.tolist())
            self._others = list(dict.fromkeys([*self._others, *beyond.values()]))
            if rows := [row for row, text in enumerate(texts) if text in beyond]:
                self.notes.append(
                    f"{table.name}: left out {counted(len(rows), 'row')} for periods before or after the "
                    f"benchmark's, such as {quoted(texts[rows[0]])} in {table.row_name(rows[0])}."
                )
        self.plants.add(table, self._others, self._problems)
