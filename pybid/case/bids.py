"""Bids and bid prices: between labelled tables and arrays of shape (period, renewable, segment)."""

import os
from collections.abc import Iterable, Sequence, Sized
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Flags, Floats, Integers
from pybid.case.arrays import to_market_data
from pybid.case.case import Case
from pybid.case.periods import match_periods
from pybid.case.schema import BIDS, MAX_SCENARIO_VALUES, MAX_SEGMENTS
from pybid.case.series_checks import above_capacity, report_missing
from pybid.case.supply_curve import supply_curve_prices
from pybid.case.validation import read_table_values
from pybid.devices.tables import TableSchema
from pybid.errors import InputError
from pybid.files import Problems, Table, frame_table, read_table
from pybid.files.columns import LARGEST_NUMBER, Column, Parsed, intended_column
from pybid.files.labels import UNKNOWN, Labels, report_repeats
from pybid.files.options import TableSource
from pybid.files.paths import as_path
from pybid.files.text import as_label, quoted

AUTO = "auto"
NOISE = 1e-5  # MW by which a solver's answer may pass its bounds
CUMULATIVE = "cumulative_mw"  # The column that marks a sheet for submitting.


class Offer(Column):
    """MW, perhaps from a solver, so a hair below 0 passes. The plant's capacity is the only upper limit."""

    def out_of_range(self, values: Floats) -> Flags:
        return values < -NOISE


PERIOD, RENEWABLE, _SEGMENT, PRICE, _QUANTITY = BIDS.columns
_BIDS = replace(BIDS, columns=(PERIOD, RENEWABLE, _SEGMENT, PRICE, Offer(**asdict(_QUANTITY))))


@dataclass(frozen=True)
class Curves:
    """Where a table's rows belong. An axis that the table has no column for has length 1."""

    parsed: Parsed
    rows: Integers  # period, renewable, segment; UNKNOWN past the end of a curve

    def column(self, name: str) -> Floats:
        return np.append(self.parsed.values[name], np.nan)[self.rows]

    def prices(self) -> Floats:
        """Short curves are padded with their last price."""
        return np.fmax.accumulate(self.column("price"), axis=2)

    def quantities(self) -> Floats:
        return np.fmax(self.column("quantity"), 0)


def bid_arrays(case: Case, bids: TableSource, *, other_periods: Iterable[Any] = ()) -> tuple[Floats, Floats]:
    """Check a table of bids, and return its prices and quantities.

    Short curves are padded with their last price and no quantity. Bids for `other_periods` are skipped.
    """
    problems = Problems()
    curves = read_segment_table(case, _table(bids, "bids"), other_periods, problems)
    problems.raise_if_any()
    assert curves is not None
    return curves.prices(), curves.quantities()


def read_segment_table(
    case: Case, table: Table, other_periods: Iterable[Any], problems: Problems, complete: bool = True
) -> Curves | None:
    """Bids with a row for each segment. With `complete`, every plant must bid in every period."""
    curves = _read_curves(case, table, _BIDS, other_periods, problems, complete)
    if curves is not None and "quantity" in curves.parsed.values:
        _check_capacity(case, curves, problems)
    return curves


def bid_table(case: Case, prices: Floats, quantities: Floats) -> pd.DataFrame:
    """The table that `bid_arrays` reads: a row for each period, renewable and segment."""
    prices, quantities = np.broadcast_arrays(np.asarray(prices, float), np.asarray(quantities, float))
    periods, plants = case.periods, case.renewables.index
    if prices.ndim != 3 or prices.shape[:2] != (len(periods), len(plants)):
        raise ValueError(f"expected shape ({len(periods)}, {len(plants)}, segments), not {prices.shape}")
    segments = pd.Index(np.arange(1, prices.shape[2] + 1), name="segment")
    keys = pd.MultiIndex.from_product([periods, plants, segments]).to_frame(index=False)
    return keys.assign(price=prices.flatten(), quantity=quantities.flatten())


def myopic_bids(case: Case, prices: Floats) -> pd.DataFrame:
    """Every plant offers its mean output at the lowest of its prices."""
    return bid_table(case, prices[:, :, :1], to_market_data(case).mean_output[:, :, None])


def price_array(
    case: Case, prices: float | Sequence[float] | Floats | TableSource, *, other_periods: Iterable[Any] = ()
) -> Floats:
    """Every segment's price, from one number, one curve for all, or a table.

    A table has the columns segment and price, and period or renewable if the prices differ by them.
    "auto" takes them from the supply curve, unless a file has that name.
    """
    if isinstance(prices, str) and prices.casefold() == AUTO and not os.path.isfile(prices):
        values = supply_curve_prices(case)
    elif isinstance(prices, pd.DataFrame | str | os.PathLike):
        table, problems = _table(prices, "prices"), Problems()
        curves = _read_curves(case, table, _price_schema(table), other_periods, problems)
        problems.raise_if_any()
        assert curves is not None
        values = curves.prices()
    else:
        values = _one_curve(prices)
    return np.broadcast_to(values, (len(case.periods), len(case.renewables), values.shape[-1])).copy()


def case_labels(case: Case) -> tuple[Labels, Labels]:
    """The periods and the plants."""
    return (
        Labels(case.periods.tolist(), "period", "the case"),
        Labels(case.renewables.index.tolist(), "renewable", "the case"),
    )


def match_case_periods(
    table: Table, texts: list[str], periods: Labels, other_periods: Iterable[Any], problems: Problems
) -> Integers:
    """Each row's position among the periods. The `other_periods` come after them."""
    labels = list(dict.fromkeys([*periods.labels, *map(as_label, other_periods)]))
    return match_periods(table, texts, Labels(labels, periods.kind, periods.source), problems)


def bid_frame(frame: pd.DataFrame, name: str) -> Table:
    indexed = isinstance(frame, pd.DataFrame) and any(frame.index.names)
    return frame_table(frame, name, BIDS.keys if indexed else ())


def _table(source: TableSource, name: str) -> Table:
    if isinstance(source, str | os.PathLike):
        table = read_table(as_path(source, name), BIDS.column_names)
    else:
        table = bid_frame(source, name)
    if table.find(CUMULATIVE) is not None and table.find("quantity") is None:
        raise InputError(
            f"{table.place(column=CUMULATIVE)}: this is a sheet for submitting, with running totals. "
            "Use the result's bids.csv (in Python, result.bids), which has each segment's own quantity."
        )
    return table


def _price_schema(table: Table) -> TableSchema:
    """The columns of bids that a price table uses. A misspelt key counts, so that it is reported."""
    names = {intended_column(heading, BIDS.columns) for heading in table.header}
    columns = [column for column in _BIDS.columns if column.name in {"segment", "price", *names}]
    return replace(BIDS, columns=tuple(columns))


def _one_curve(prices: Any) -> Floats:
    try:
        curve = np.array(_few_numbers(prices), dtype=float)
    except (TypeError, ValueError, OverflowError):
        curve = np.empty(0)
    if not curve.size or isinstance(prices, bool):
        raise InputError(
            "prices: give a number, a list of numbers, or a table with columns segment and price."
        )
    if curve.size > MAX_SEGMENTS:
        raise InputError(f"prices: is above the limit of {MAX_SEGMENTS:,} segments. Give fewer.")
    if not (np.abs(curve) <= LARGEST_NUMBER).all():
        raise InputError(f"prices: each must be a number within ±{LARGEST_NUMBER:g}, and not NaN.")
    if (falls := np.flatnonzero(np.diff(curve) < 0)).size:
        before, after = curve[falls[0] : falls[0] + 2]
        raise InputError(f"prices: fall from {before:.12g} to {after:.12g}. List them in rising order.")
    return curve


def _few_numbers(prices: Any) -> list[Any]:
    """Enough to tell a curve that is too long. A range can stand for more numbers than memory holds."""
    listed = isinstance(prices, Sequence | pd.Index) and not isinstance(prices, bytes)
    items = list(islice(prices if listed else np.atleast_1d(prices), MAX_SEGMENTS + 1))
    return [] if any(isinstance(item, Sized) and not isinstance(item, str) for item in items) else items


def _read_curves(
    case: Case,
    table: Table,
    schema: TableSchema,
    other_periods: Iterable[Any],
    problems: Problems,
    complete: bool = True,
) -> Curves | None:
    parsed = read_table_values(table, schema, problems)
    keys = [key for key in BIDS.keys if key in schema.column_names]
    if parsed is None or not {*keys, "price"} <= parsed.values.keys():
        return None
    periods, plants = case_labels(case)
    period = plant = np.zeros(len(table), dtype=np.int64)
    if "period" in keys:
        period = match_case_periods(table, parsed.values["period"], periods, other_periods, problems)
    if "renewable" in keys:
        plant = plants.match(table, "renewable", parsed.values["renewable"], problems)
    segment = read_segments(parsed, problems)
    placed = (period != UNKNOWN) & (period < len(periods)) & (plant != UNKNOWN)
    used = placed & (segment != UNKNOWN)
    places = zip(period.tolist(), plant.tolist(), segment.tolist(), used.tolist(), strict=True)
    report_repeats(
        table, "segment", [place if place[3] else None for place in places], ", ".join(keys), problems
    )
    shape = (
        len(periods) if "period" in keys else 1,
        len(plants) if "renewable" in keys else 1,
        int(segment[used].max(initial=0)) + 1,
    )
    if not fits_case(table, shape, problems):
        return None
    rows = np.full(shape, UNKNOWN)
    rows[period[used], plant[used], segment[used]] = np.flatnonzero(used)
    if complete:
        _check_complete(table, keys, plant[placed], period[placed], plants, periods, problems)
    curves = Curves(parsed, rows)
    # A row that could not be placed leaves a gap, but has been reported.
    if UNKNOWN not in np.concatenate([period, plant, segment]):
        _check_gaps(curves, problems)
    _check_rising(curves, problems)
    return curves


def fits_case(table: Table, shape: tuple[int, int, int], problems: Problems) -> bool:
    """Every curve is padded to the longest, so one long curve can fill the memory."""
    fits = shape[2] <= MAX_SEGMENTS and np.prod(shape, dtype=float) <= MAX_SCENARIO_VALUES / 10
    if not fits:
        problems.add(f"{table.name}: {shape[2]:,} segments is too many for a case of this size. Use fewer.")
    return bool(fits)


def read_segments(parsed: Parsed, problems: Problems) -> Integers:
    """Each row's segment, counted from 0."""
    numbers = parsed.values["segment"]
    problems.add_rows(
        parsed.table,
        "segment",
        numbers % 1 > 0,
        lambda row: f"{numbers[row]:g} is not a whole number. Number each curve's segments 1, 2, 3.",
    )
    return np.where(numbers % 1 == 0, numbers - 1, UNKNOWN).astype(np.int64)


def _check_complete(
    table: Table,
    keys: list[str],
    plant: Integers,
    period: Integers,
    plants: Labels,
    periods: Labels,
    problems: Problems,
) -> None:
    if "period" in keys and "renewable" in keys:
        report_missing(table, plant * len(periods) + period, plants, periods, problems)
    elif len(keys) > 1:
        labels, present = (periods, period) if "period" in keys else (plants, plant)
        problems.add_each(
            table.name,
            np.setdiff1d(np.arange(len(labels)), present).tolist(),
            lambda at: f"{table.name}: {labels.kind} {quoted(labels.labels[at])} is missing. Add its prices.",
        )
    elif not len(table):
        problems.add(f"{table.name}: is empty. Add a row for each segment.")


def _check_gaps(curves: Curves, problems: Problems) -> None:
    table, values, rows = curves.parsed.table, curves.parsed.values, curves.rows
    after_gap = rows[..., 1:][(rows[..., 1:] != UNKNOWN) & (rows[..., :-1] == UNKNOWN)]
    problems.add_rows(
        table,
        "segment",
        np.isin(np.arange(len(table)), after_gap),
        lambda row: (
            f"segment {values['segment'][row] - 1:g} of this curve is missing. "
            "Number each curve's segments 1, 2, 3."
        ),
    )


def _check_rising(curves: Curves, problems: Problems) -> None:
    table, values = curves.parsed.table, curves.parsed.values
    rows, price = curves.rows, curves.column("price")
    falls = price[..., 1:] < price[..., :-1]
    previous = dict(zip(rows[..., 1:][falls].tolist(), price[..., :-1][falls].tolist(), strict=True))
    problems.add_rows(
        table,
        "price",
        np.isin(np.arange(len(table)), list(previous)),
        lambda row: (
            f"the price falls from {previous[row]:.12g} to {values['price'][row]:.12g}. "
            "Put the curve's segments in order of rising price."
        ),
    )


def _check_capacity(case: Case, curves: Curves, problems: Problems) -> None:
    table, capacity = curves.parsed.table, case.renewables["capacity"].to_numpy()
    total = np.nansum(curves.column("quantity"), axis=2)
    excess = np.argwhere(above_capacity(total - NOISE, capacity))
    sums = {int(curves.rows[at, plant].max()): (total[at, plant], capacity[plant]) for at, plant in excess}
    problems.add_rows(
        table,
        "quantity",
        np.isin(np.arange(len(table)), list(sums)),
        lambda row: (
            f"this curve's quantities sum to {sums[row][0]:.12g}, above the plant's capacity of "
            f"{sums[row][1]:.12g} MW. Lower them: each is the segment's own, not a running total."
        ),
    )
