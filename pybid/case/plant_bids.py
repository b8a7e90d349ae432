"""Joins the plants' bids from several tables, and knows where each came from and which are missing."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pybid.arrays import Flags, Floats, Integers
from pybid.case.bid_sheets import MW_DECIMALS, is_sheet, read_sheet
from pybid.case.bids import case_labels, read_segment_table
from pybid.case.case import Case
from pybid.case.series_checks import report_missing
from pybid.files import Problems, Table
from pybid.files.labels import UNKNOWN
from pybid.files.text import quoted


class PlantBids:
    """Prices and quantities by period, plant and segment. Where there is no bid, nothing is offered."""

    def __init__(self, case: Case, forecast: Floats) -> None:
        self._case, self._forecast = case, forecast
        self.prices, self.quantities = np.zeros((2, *forecast.shape, 1))
        self.tables: list[Table] = []
        self._origin, self._row = np.full((2, *forecast.shape), UNKNOWN)

    def add(self, table: Table, other_periods: Iterable[Any], problems: Problems) -> None:
        """A plant's curve for a period must be whole in one table: two may be a bid and its revision."""
        self.tables.append(table)
        if is_sheet(table):
            curves = read_sheet(self._case, table, other_periods, problems)
        else:
            curves = read_segment_table(self._case, table, other_periods, problems, complete=False)
        if curves is None or "quantity" not in curves.parsed.values:
            return
        row = curves.rows.max(axis=2)
        self._report_repeats(table, np.where(self._origin != UNKNOWN, row, UNKNOWN), problems)
        new = (row != UNKNOWN) & (self._origin == UNKNOWN)
        self._origin[new], self._row[new] = len(self.tables) - 1, row[new]
        self.put(new, curves.prices(), curves.quantities())

    def put(self, where: Flags, prices: Floats, quantities: Floats) -> None:
        """Take these curves for the periods and plants in `where`."""
        length = max(self.prices.shape[2], prices.shape[2])

        def joined(ours: Floats, theirs: Floats, mode: Any) -> Floats:
            new, old = (
                np.pad(each, ((0, 0), (0, 0), (0, length - each.shape[2])), mode) for each in (theirs, ours)
            )
            return np.where(where[:, :, None], new, old)

        self.prices = joined(self.prices, prices, "edge")
        self.quantities = joined(self.quantities, quantities, "constant")

    @property
    def missing(self) -> Flags:
        """A sheet for submitting has no row where there is no forecast, as for solar at night."""
        idle = (self._forecast.round(MW_DECIMALS) == 0) & any(map(is_sheet, self.tables))
        return (self._origin == UNKNOWN) & ~idle

    def report_missing(self, problems: Problems) -> None:
        (periods, plants), (period, plant) = case_labels(self._case), np.nonzero(~self.missing)
        name = self.tables[0].name if len(self.tables) == 1 else f"the {len(self.tables):,} tables of bids"
        everything = Table(name, [], [])
        report_missing(everything, plant * len(periods) + period, plants, periods, problems)

    def sources(self) -> dict[str, list[str]]:
        """The plants that each table has bids for."""
        found: dict[str, list[str]] = {table.name: [] for table in self.tables}
        for name, origins in zip(self._case.renewables.index, self._origin.T, strict=True):
            for origin in np.unique(origins[origins != UNKNOWN]):
                found[self.tables[origin].name].append(name)
        return found

    def _report_repeats(self, table: Table, rows: Integers, problems: Problems) -> None:
        def describe(place: list[int]) -> str:
            period, plant = place
            earlier = self.tables[self._origin[period, plant]].place(int(self._row[period, plant]))
            return (
                f"{table.place(int(rows[period, plant]), 'renewable')}: "
                f"{quoted(self._case.renewables.index[plant])} already has a bid for period "
                f"{quoted(self._case.periods[period])} in {earlier}. Keep only the one that was submitted."
            )

        problems.add_each(table.name, np.argwhere(rows != UNKNOWN).tolist(), describe)
