"""The most that each plant may offer in each period: from a rule, or from a table."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.case.arrays import to_market_data
from pybid.case.bids import PERIOD, RENEWABLE, Offer, match_case_periods
from pybid.case.case import Case
from pybid.case.schema import BIDS
from pybid.case.series_checks import match_series, report_missing
from pybid.case.validation import read_table_values
from pybid.devices.tables import TableSchema
from pybid.errors import InputError
from pybid.files import Problems, Table, frame_table, read_table
from pybid.files.columns import intended_column
from pybid.files.labels import UNKNOWN, Labels, report_repeats
from pybid.files.options import TableSource
from pybid.files.paths import as_path
from pybid.files.text import quoted, suggestion

CAPS = ("scenarios", "mean", "capacity")

_CAP = Offer("cap", "The most that the plant may offer", unit="MW", minimum=0, mistaken_for=("limit", "mw"))
_LONG = TableSchema("cap", ("period", "renewable"), (PERIOD, RENEWABLE, _CAP), BIDS.max_rows)
_WIDE = TableSchema("cap", ("period",), (PERIOD,), BIDS.max_rows, series=_CAP)
_CHOICES = f"Give {', '.join(map(repr, CAPS))}, or a table in MW as a DataFrame or a CSV file."


def cap_array(case: Case, cap: TableSource, *, other_periods: Iterable[Any] = ()) -> Floats:
    """The cap by period and renewable, never above capacity.

    `cap` is one of `CAPS`, or a table: period and a column per plant, or period, renewable and cap.
    Rows for `other_periods` are skipped.
    """
    if isinstance(cap, str) and cap.casefold() in CAPS:
        values = _by_rule(case, cap.casefold())
    else:
        values = _from_table(case, cap, other_periods)
    return np.clip(values, 0, case.renewables["capacity"].to_numpy())


def _by_rule(case: Case, rule: str) -> Floats:
    if rule == "capacity":
        return np.full((len(case.periods), len(case.renewables)), np.inf)
    data = to_market_data(case)
    if rule == "mean":
        return data.mean_output
    return data.scenario_output.max(axis=0, initial=0, where=data.probability[:, None, None] > 0)


def _from_table(case: Case, source: TableSource, other_periods: Iterable[Any]) -> Floats:
    table, problems = _table(source), Problems()
    periods = Labels(case.periods.tolist(), "period", "the case")
    plants = Labels(case.renewables.index.tolist(), "renewable", "the case")
    schema = _LONG if _is_long(table, plants) else _WIDE
    parsed = read_table_values(table, schema, problems)
    if parsed is None or not parsed.values.keys() >= set(schema.column_names):
        raise InputError(problems.lines)
    period = match_case_periods(table, parsed.values["period"], periods, other_periods, problems)
    if schema is _LONG:
        plant = plants.match(table, "renewable", parsed.values["renewable"], problems)
        used = (period != UNKNOWN) & (period < len(periods)) & (plant != UNKNOWN)
        slots = plant * len(periods) + period
        report_missing(table, slots[used], plants, periods, problems)
        places, values = (period[used], plant[used]), parsed.values["cap"][used]
    else:
        plant = match_series(parsed, plants, problems, complete=True)
        used, slots = (period != UNKNOWN) & (period < len(periods)), period
        problems.add_each(
            table.name,
            np.setdiff1d(np.arange(len(periods)), period).tolist(),
            lambda at: f"{table.name}: period {quoted(periods.labels[at])} is missing. Add a row for it.",
        )
        places, values = (period[used, None], plant), parsed.series[used]
    keys = [slot if kept else None for slot, kept in zip(slots.tolist(), used, strict=True)]
    report_repeats(table, "period", keys, " and ".join(schema.keys), problems)
    problems.raise_if_any()
    caps = np.empty((len(periods), len(plants)))
    caps[places] = values
    return caps


def _table(source: TableSource) -> Table:
    if isinstance(source, pd.DataFrame):
        return frame_table(source, "cap", _LONG.keys if source.index.nlevels > 1 else _index_key(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"cap: cannot be of type {type(source).__name__}. {_CHOICES}")
    path = as_path(source, "cap")
    if isinstance(source, str) and not path.suffix and not path.is_file():
        raise InputError(
            f"cap: {quoted(source)} is no rule and no file.{suggestion(source, CAPS)} {_CHOICES}"
        )
    return read_table(path, _LONG.column_names)


def _index_key(frame: pd.DataFrame) -> tuple[str]:
    """A single index holds the periods, unless it says otherwise."""
    return ("renewable",) if frame.index.name == "renewable" else ("period",)


def _is_long(table: Table, plants: Labels) -> bool:
    """A misspelt heading counts, so that it is reported, unless other columns are named after plants."""
    others = [name for name in table.header if plants.positions([name])[0] == UNKNOWN]
    meant = {intended_column(name, _LONG.columns) for name in others} - {"period", None}
    if len(others) == len(table.header):
        return bool(meant)
    return "renewable" in meant and None not in (table.find("renewable"), table.find("cap"))
