"""Bids of storage and flexible loads, and chosen reserve requirements: between tables and levers."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Floats, Integers
from pybid.case.bids import NOISE, match_case_periods, read_segments
from pybid.case.case import Case
from pybid.case.series_checks import above_capacity, match_series
from pybid.case.validation import read_table_values
from pybid.devices import DEVICES
from pybid.devices.reserves import REQUIREMENTS
from pybid.devices.tables import TableSchema
from pybid.devices.trading import SIDES, Trader
from pybid.files import Problems
from pybid.files.columns import Parsed
from pybid.files.labels import UNKNOWN, Labels, report_repeats
from pybid.files.options import TableSource, open_table
from pybid.market_data import MarketData

TRADERS = {kind.BIDS.name: kind for kind in DEVICES if issubclass(kind, Trader)}
DEVICE_BIDS = {**{name: kind.BIDS for name, kind in TRADERS.items()}, REQUIREMENTS.name: REQUIREMENTS}


class Offers:
    """Every lever's premium and quantity, by period, lever and segment. At first only the plants bid."""

    def __init__(self, case: Case, data: MarketData, prices: Floats, quantities: Floats) -> None:
        self._case, self._data, self._places = case, data, data.levers.layout.slices
        self.prices, self.quantities = data.levers.prices(prices), data.levers.offers(quantities)

    def read(self, tables: Mapping[str, TableSource | None], other_periods: Iterable[Any] = ()) -> "Offers":
        """Rows for `other_periods` are skipped."""
        problems = Problems()
        for name, source in tables.items():
            with problems.collecting():
                if source is not None:
                    self._read(DEVICE_BIDS[name], source, other_periods, problems)
        problems.raise_if_any()
        return self

    def _read(
        self, schema: TableSchema, source: TableSource, others: Iterable[Any], problems: Problems
    ) -> None:
        table = open_table(source, schema.name, schema.column_names, schema.max_rows)
        parsed = read_table_values(table, schema, problems)
        if parsed is None or not len(table) or not set(schema.column_names) <= parsed.values.keys():
            return
        periods = Labels(self._case.periods.tolist(), "period", "the case")
        period = match_case_periods(table, parsed.values["period"], periods, others, problems)
        if schema is REQUIREMENTS:
            self._read_requirements(parsed, period, problems)
        else:
            self._read_bids(TRADERS[schema.name], parsed, period, problems)

    def _read_bids(self, kind: type[Trader], parsed: Parsed, period: Integers, problems: Problems) -> None:
        table, values, key = parsed.table, parsed.values, kind.BIDS.keys[1]
        names = Labels(getattr(self._case, kind.name()).index.tolist(), key.replace("_", " "), "the case")
        element, segment = names.match(table, key, values[key], problems), read_segments(parsed, problems)
        if problems.lines:
            return
        places = list(zip(period, element, values["side"], segment, strict=True))
        report_repeats(table, "segment", places, ", ".join(kind.BIDS.keys), problems)
        device = next(each for each in self._data.devices if isinstance(each, kind))
        more = ((0, 0), (0, 0), (0, max(segment.max() + 1 - self.prices.shape[2], 0)))
        self.prices, self.quantities = np.pad(self.prices, more, "edge"), np.pad(self.quantities, more)
        premiums = values["price"] - device.cost[element], -values["price"]
        for side, flow, premium, most in zip(
            SIDES, kind.FLOWS, premiums, (device.sell_max, device.buy_max), strict=True
        ):
            self.quantities[:, self._places[f"unlisted_{flow}"].start + element] = 0
            rows = (np.array(values["side"]) == side) & (period < self._data.period_count)
            at = period[rows], self._places[flow].start + element[rows]
            self.prices[*at, segment[rows]] = premium[rows]
            self.quantities[*at, segment[rows]] = np.maximum(values["quantity"][rows], 0)
            totals = np.zeros(len(table))
            totals[rows] = self.quantities[at].sum(axis=1)
            _check_power(parsed, totals, most[element], problems)

    def _read_requirements(self, parsed: Parsed, period: Integers, problems: Problems) -> None:
        """A period or a reserve that is left out keeps the case's own."""
        own, table = self._case.reserve_requirements, parsed.table
        reserve = match_series(parsed, Labels(own.columns.tolist(), "reserve", "the case"), problems, False)
        report_repeats(table, "period", [None if at == UNKNOWN else at for at in period], "period", problems)
        if problems.lines or not len(reserve):
            return
        rows, lever = period < len(own), self._places["more_reserve"].start + reserve
        at = np.ix_(period[rows], lever)
        least, room = np.full((2, *parsed.series.shape), np.nan)
        least[rows], room[rows] = own.to_numpy()[np.ix_(period[rows], reserve)], self._data.levers.cap[at]
        more = parsed.series - least
        problems.add_cells(
            table,
            parsed.series_names,
            (more < -NOISE) | (more > room + NOISE),
            lambda row, column: (
                f"{parsed.series[row, column]:.12g} is out of range. It must be from the case's own "
                f"{least[row, column]:.12g}, to that plus the {room[row, column]:.12g} MW of all providers."
            ),
        )
        self.quantities[:, :, 0][at] = np.maximum(more[rows], 0)


def _check_power(parsed: Parsed, totals: Floats, most: Floats, problems: Problems) -> None:
    problems.add_rows(
        parsed.table,
        "quantity",
        above_capacity(totals - NOISE, most),
        lambda row: (
            f"this side's quantities sum to {totals[row]:.12g}, above the device's {most[row]:.12g} MW. "
            "Lower them: each is the segment's own, not a running total."
        ),
    )


def device_bid_tables(
    case: Case, data: MarketData, prices: Floats, quantities: Floats
) -> dict[str, pd.DataFrame]:
    """The tables that `Offers` reads, for the devices that are not left to the market."""
    places, tables = data.levers.layout.slices, {}
    for device in (each for each in data.devices if isinstance(each, Trader)):
        if len(table := _bid_table(case, data, device, prices, quantities)):
            tables[device.BIDS.name] = table
    if "more_reserve" in places:
        more = quantities[:, places["more_reserve"]].sum(axis=2)
        if more.any() or "reserves" in data.chosen:
            tables[REQUIREMENTS.name] = case.reserve_requirements + more
    return tables


def _bid_table(
    case: Case, data: MarketData, device: Trader, prices: Floats, quantities: Floats
) -> pd.DataFrame:
    """In a period that is left to the market, a listed device offers all its power at its true cost."""
    places, keys = data.levers.layout.slices, list(device.BIDS.keys)

    def by_side(values: Floats) -> Floats:
        own = [(values[:, places[flow]], values[:, places[f"unlisted_{flow}"], :1]) for flow in device.FLOWS]
        return np.stack([np.concatenate(pair, axis=2) for pair in own], axis=2)

    premium, offered = by_side(prices), by_side(quantities)
    bids = (offered != by_side(data.levers.offers(quantities[:, data.levers.plants]))).any(axis=(0, 2, 3))
    price = np.stack([premium[:, :, 0] + device.cost[:, None], 0.0 - premium[:, :, 1]], axis=2)
    kept = ((offered > 0) | (np.arange(offered.shape[3]) == 0)) & bids[:, None, None]
    period, element, side, _ = np.nonzero(kept)
    labels = case.periods[period], getattr(case, device.name()).index[element], pd.Index(SIDES)[side]
    columns = dict(zip(keys, (*labels, np.cumsum(kept, axis=3)[kept]), strict=True))
    return pd.DataFrame({**columns, "price": price[kept].round(9), "quantity": offered[kept] + 0.0})
