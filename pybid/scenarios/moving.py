"""Takes a case's tables by period, such as outages and reserve requirements, to another day."""

import numpy as np
import pandas as pd

from pybid.arrays import Integers
from pybid.case import Case
from pybid.devices import DEVICES
from pybid.devices.reserves import REQUIREMENTS
from pybid.errors import InputError
from pybid.files.problems import warn

_OFFSET = r".* \d\d:[\d:]+[+-]\d\d:\d\d"
_LONGEST_DAY = 25


def moved_tables(
    case: Case, periods: "pd.Index[str]", hours: float, requirements: pd.DataFrame | None = None
) -> dict[str, pd.DataFrame]:
    """The devices' tables by period, over periods of `hours` each. `requirements` replace the case's own."""
    tables = {}
    for schema in (schema for device in DEVICES for schema in device.TABLES if "period" in schema.keys):
        table = getattr(case, schema.name)
        if table.empty:
            continue
        own = requirements if schema is REQUIREMENTS and requirements is not None else pd.DataFrame()
        rows = table.drop(columns=own.columns).reset_index() if schema.series else table
        sources = case.periods[_sources(case, rows, periods, hours, schema.file)]
        moved = pd.DataFrame({"period": sources}, periods.rename(None)).join(
            rows.set_index("period"), on="period", how="inner"
        )
        moved = moved.assign(period=moved.index).join(own)
        tables[schema.name] = moved.reset_index(drop=True)
    return tables


def _sources(case: Case, rows: pd.DataFrame, periods: "pd.Index[str]", hours: float, file: str) -> Integers:
    """For each period, the position of the case's period whose rows it takes."""
    own = case.periods
    values = rows.assign(period=0).drop_duplicates()
    if len(rows) == len(own) * len(values):  # The same in every period.
        return np.zeros(len(periods), np.int64)
    if np.isclose(hours, case.period_hours):
        if ((same := _instants(own).get_indexer(_instants(periods))) >= 0).all():
            return same
        if ((alike := _alike(own, periods, hours)) >= 0).all():
            warn(f"{file}: is not dated for the day. Its values are kept, by time of day.")
            return alike
    raise InputError(
        f"{file}: is for {len(own):,} periods of {case.period_hours:g} h from {own[0]}, which do not fit the "
        f"day's {len(periods):,} of {hours:g} h. Give the case one whole day of such periods, "
        "or remove the table."
    )


def _instants(periods: "pd.Index[str]") -> pd.Index:
    """Labels that are equal if they name one time, in whichever zone."""
    if periods.str.fullmatch(_OFFSET).all():
        return pd.to_datetime(periods, utc=True, format="ISO8601").astype(str)
    return periods


def _alike(own: "pd.Index[str]", periods: "pd.Index[str]", hours: float) -> Integers:
    """The same time of day, or -1. Periods with no time count from midnight."""
    times, wanted = _minutes(own), _minutes(periods)
    if times.isna().any():
        if len(own) == len(periods):
            return np.arange(len(own))
        times = pd.Index(np.round(np.arange(len(own)) * hours * 60))
    if len(own) * hours > _LONGEST_DAY:
        return np.full(len(periods), -1)
    # When the clocks change, an hour comes twice.
    first = np.flatnonzero(~times.duplicated())
    return np.append(first, -1)[times[first].get_indexer(wanted)]


def _minutes(periods: "pd.Index[str]") -> pd.Index:
    clock = periods.str.extract(r"(?:^| )(\d\d?):(\d\d)").astype(float)
    return pd.Index(60 * clock[0] + clock[1])
