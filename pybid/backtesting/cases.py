"""A day's cases: as the bidder saw it when the gate closed, and as it turned out."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import pandas as pd

from pybid.arrays import Flags
from pybid.backtesting.conditions import Conditions
from pybid.case import Case
from pybid.case.schema import TABLES
from pybid.scenarios.alignment import wall_clock
from pybid.scenarios.attaching import add_actuals, add_scenarios
from pybid.scenarios.history import DAY, History


class Day(NamedTuple):
    when: date
    own: Case  # What happened in the periods that count.
    actual: Case  # The same, and on past midnight if the markets look there.
    forecast: Case  # Over the periods of `actual`.


def day_cases(
    case: Case, history: History, day: date, periods: slice, conditions: Conditions, **drawing: Any
) -> Day:
    """`drawing` is for `add_scenarios`."""
    closure = pd.Timestamp(day) + pd.Timedelta(hours=conditions.gate_closure)  # That of the next day's bids.
    known = replace(history, actuals=history.actuals.copy())
    known.actuals.loc[_ends_after(history, closure - DAY)] = float("nan")
    own = add_actuals(case, history, day).select(periods)
    forecast = add_scenarios(case, known, day, **drawing).select(periods)
    if not (overlap := conditions.overlap(own.period_hours)):
        return Day(day, own, own, forecast)
    # Tonight's real state shapes the bids that close tomorrow, so it must not rest on anything later.
    seen, late = replace(history, actuals=history.actuals.copy()), _ends_after(history, closure + DAY)
    seen.actuals.loc[late] = history.forecasts.loc[late]
    tomorrow = day + timedelta(1)
    return Day(
        day,
        own,
        _joined(own, add_actuals(case, seen, tomorrow), overlap),
        _joined(forecast, add_scenarios(case, known, tomorrow, **drawing), overlap),
    )


def _ends_after(history: History, time: pd.Timestamp) -> Flags:
    return wall_clock(history.actuals.index) + history.period > time


def _joined(first: Case, second: Case, count: int) -> Case:
    """With so many of the second's periods after its own."""
    kept, tables = second.periods[:count], {}
    for name in (name for name, schema in TABLES.items() if "period" in schema.keys):
        own, later = first._contents.tables[name], second._contents.tables[name]
        periods = later.index.get_level_values("period") if TABLES[name].series else later["period"]
        if parts := [part for part in (own, later[periods.isin(kept)]) if not part.empty]:
            tables[name] = pd.concat(parts, ignore_index=not TABLES[name].series)
    return first.replace(**tables)
