"""Reads bids from a sheet for submitting, whose MW are running totals and whose rows may be in any order."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.case.bids import (
    CUMULATIVE,
    NOISE,
    PERIOD,
    PRICE,
    RENEWABLE,
    Curves,
    Offer,
    case_labels,
    fits_case,
    match_case_periods,
)
from pybid.case.case import Case
from pybid.case.schema import BIDS
from pybid.case.series_checks import above_capacity
from pybid.case.validation import read_table_values
from pybid.files import Problems, Table
from pybid.files.columns import Column, Parsed, intended_column
from pybid.files.labels import UNKNOWN, report_repeats

MW_DECIMALS = 3  # Whole kW. A step of less is no step.
ROUNDING = 0.5 * 10.0**-MW_DECIMALS
COLUMNS = ("period", "renewable", "price", CUMULATIVE, "forecast_mw", "cap_mw")
_TOTAL = Offer(CUMULATIVE, "All that is offered at this price or less", unit="MW", minimum=0)


def is_sheet(table: Table) -> bool:
    """A misspelt column of totals counts, or its user would be told to rename it to quantity."""
    if table.find("quantity") is not None:
        return table.find(CUMULATIVE) is not None and table.find("segment") is None
    return any(
        "cumul" in heading.casefold() or intended_column(heading, [_TOTAL]) for heading in table.header
    )


def read_sheet(case: Case, table: Table, other_periods: Iterable[Any], problems: Problems) -> Curves | None:
    """The curves, as if each segment had its own quantity. None after any problem with the table."""
    known = len(problems.lines)
    # The forecast and the cap are not used, but they help to settle the decimal mark.
    beside = [Column(name, "", default=np.inf) for name in COLUMNS[4:] if table.find(name) is not None]
    columns = (PERIOD, RENEWABLE, replace(PRICE, default=np.nan), _TOTAL, *beside)
    parsed = read_table_values(table, replace(BIDS, columns=columns), problems)
    if parsed is None or not set(COLUMNS[:4]) <= parsed.values.keys():
        return None
    values, (periods, plants) = parsed.values, case_labels(case)
    period = match_case_periods(table, values["period"], periods, other_periods, problems)
    plant = plants.match(table, "renewable", values["renewable"], problems)
    capacity = np.append(case.renewables["capacity"].to_numpy(), np.nan)[plant]
    _check_rows(parsed, capacity, problems)
    if len(problems.lines) > known:
        return None
    curve, total = period * len(plants) + plant, np.clip(values[CUMULATIVE], 0, capacity)
    # A row with no price offers nothing. Any price serves that keeps it first on its curve.
    price = np.where(parsed.blank["price"], np.nanmin(values["price"], initial=0), values["price"])
    order = np.lexsort((total, price, curve))
    order = order[period[order] < len(periods)]
    segment = np.arange(len(order)) - np.searchsorted(curve[order], curve[order])
    before = np.full(len(table), UNKNOWN)
    before[order[segment > 0]] = order[np.flatnonzero(segment) - 1]
    quantity = total - np.append(total, 0)[before]
    _check_curves(parsed, curve, before, quantity, problems)
    shape = len(periods), len(plants), int(segment.max(initial=0)) + 1
    if not fits_case(table, shape, problems) or len(problems.lines) > known:
        return None
    rows = np.full(shape, UNKNOWN)
    rows[period[order], plant[order], segment] = order
    return Curves(Parsed(table, {"price": price, "quantity": quantity}), rows)


def _check_rows(parsed: Parsed, capacity: Floats, problems: Problems) -> None:
    table, total = parsed.table, parsed.values[CUMULATIVE]
    if table.find("price") is not None:
        problems.add_rows(
            table,
            "price",
            parsed.blank["price"] & (total > NOISE),
            lambda row: f"is blank, but {total[row]:.12g} MW is offered. Fill in a price, or offer 0 MW.",
        )
    elif not any(intended_column(heading, [PRICE]) for heading in table.header):
        problems.add(f"{table.name}: the column 'price' is missing. Add it to the header.")
    problems.add_rows(
        table,
        CUMULATIVE,
        above_capacity(total - ROUNDING, capacity),
        lambda row: (
            f"{total[row]:.12g} is above the plant's capacity of {capacity[row]:.12g} MW. "
            "Lower it, and check its unit and decimal mark."
        ),
    )


def _check_curves(
    parsed: Parsed, curve: Integers, before: Integers, quantity: Floats, problems: Problems
) -> None:
    """`before` is the row with the next lower price on the same curve."""
    table, price, total = parsed.table, parsed.values["price"], parsed.values[CUMULATIVE]
    places = zip(curve.tolist(), price.tolist(), strict=True)
    keys = [None if np.isnan(place[1]) else place for place in places]
    report_repeats(table, "price", keys, "period, renewable, price", problems)
    problems.add_rows(
        table,
        CUMULATIVE,
        quantity < -NOISE,
        lambda row: (
            f"{total[row]:.12g} is less than the {total[before[row]]:.12g} MW at a lower price in "
            f"{table.row_name(int(before[row]))}. Give all that is offered at this price or less, or delete "
            "the row."
        ),
    )
