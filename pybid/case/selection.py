"""Cuts a case down to some of its periods and scenarios."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Integers
from pybid.case.contents import Contents
from pybid.devices import DEVICES
from pybid.errors import InputError
from pybid.files.options import shown

Selection = slice | Iterable[int] | None


def select(contents: Contents, periods: Selection, scenarios: Selection) -> Contents:
    tables = dict(contents.tables)
    period_count = len(tables["demand"])
    kept_periods = read_positions(periods, period_count, "periods")
    kept_scenarios = read_positions(scenarios, len(tables["scenarios"]), "scenarios")
    if (np.diff(kept_periods) != 1).any():
        raise InputError("periods: must be consecutive and in order, since ramps and start-ups link them.")
    tables["demand"] = tables["demand"].iloc[kept_periods]
    tables["scenarios"] = _rescaled(tables["scenarios"], kept_scenarios)
    index = pd.MultiIndex.from_product([tables["scenarios"].index, tables["demand"].index])
    rows = (kept_scenarios[:, None] * period_count + kept_periods).ravel()
    for name in ("renewable_scenarios", "demand_scenarios"):
        tables[name] = pd.DataFrame(tables[name].to_numpy(dtype=float)[rows], index, tables[name].columns)
    for schema in (schema for device in DEVICES for schema in device.TABLES):
        table = tables[schema.name]
        if schema.series:
            table = table.iloc[kept_periods]
        elif "period" in schema.keys:
            table = table[table["period"].isin(tables["demand"].index)].reset_index(drop=True)
        # The state before period 0 says nothing about the state before a later one.
        initial = {column.name: column.default for column in schema.columns if column.initial}
        tables[schema.name] = table.assign(**initial) if kept_periods[0] > 0 else table
    selected, hours = replace(contents, tables=tables), contents.setting("period_hours")
    if selected.setting("period_hours") != hours:
        selected = replace(selected, settings={**contents.settings, "period_hours": hours})
    if faults := selected.faults():
        raise InputError(
            f"periods: over those selected, {name} {tables[name].index[row]!r}, column {column}: {complaint}"
            for name, row, column, complaint in faults
        )
    return selected


def _rescaled(scenarios: pd.DataFrame, kept: Integers) -> pd.DataFrame:
    chosen = scenarios.iloc[kept]
    if len(kept) == len(scenarios):
        return chosen
    total = chosen["probability"].to_numpy().sum()
    if total == 0:
        raise InputError("scenarios: those selected all have probability 0. Select one that can happen.")
    return chosen / total


def read_positions(selection: Any, count: int, name: str) -> Integers:
    if selection is None or (isinstance(selection, slice) and selection == slice(None)):
        return np.arange(count)
    if isinstance(selection, slice):
        parts = [selection.start, selection.stop, selection.step]
        text = ":".join("" if part is None else shown(part) for part in parts).removesuffix(":")
        valid = all(part is None or _is_whole(part) for part in parts) and selection.step != 0
        inside = valid and all(part is None or abs(part) <= count for part in parts[:2])
        positions = list(range(count)[selection]) if inside else []
    else:
        valid = (
            isinstance(selection, Iterable)
            and not isinstance(selection, str)
            and getattr(selection, "ndim", 1) == 1
        )
        # More positions than there are must repeat one or be out of range, and may never end.
        positions = list(islice(selection, count + 9)) if valid else []
        text = "[" + ", ".join(map(shown, positions[:8])) + (", ...]" if len(positions) > 8 else "]")
        valid = valid and all(map(_is_whole, positions))
        inside = valid and all(-count <= position < count for position in positions)
    if not valid:
        raise InputError(f"{name}: give a slice or a list of positions counted from 0, such as slice(0, 4).")
    available = f"The case has {count}" + (f", so stay within 0:{count}." if count else ".")
    if not inside:
        raise InputError(f"{name}: {text} is out of range. {available}")
    if not positions:
        raise InputError(f"{name}: {text} is empty; the end of a range is left out. {available}")
    chosen = np.array(positions, dtype=np.int64) % count
    if len(np.unique(chosen)) < len(chosen):
        raise InputError(f"{name}: {text} has a position twice. List each once.")
    return chosen


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)
