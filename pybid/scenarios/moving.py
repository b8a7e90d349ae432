"""Takes a case's tables by period, such as outages and reserve requirements, to another day."""

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.devices import DEVICES
from pybid.devices.tables import TableSchema
from pybid.errors import InputError
from pybid.files.problems import warn


def moved_tables(case: Case, periods: "pd.Index[str]") -> dict[str, pd.DataFrame]:
    """The devices' tables by period, over these periods."""
    schemas = (schema for device in DEVICES for schema in device.TABLES if "period" in schema.keys)
    return {each.name: _moved(case, each, periods) for each in schemas if not getattr(case, each.name).empty}


def _moved(case: Case, schema: TableSchema, periods: "pd.Index[str]") -> pd.DataFrame:
    table, own = getattr(case, schema.name), case.periods
    rows = table.reset_index() if schema.series else table
    if set(periods) <= set(own):
        return rows[rows["period"].isin(periods)]
    constant = len(rows) == len(own) * len(rows.drop(columns="period").drop_duplicates())
    if not constant and len(own) != len(periods):
        raise InputError(
            f"{schema.file}: is for {len(own)} periods, which do not fit the day's {len(periods)}. "
            "Give the case that day's periods, or remove the table."
        )
    if not constant:
        warn(f"{schema.file}: is for other periods than the day's. It is kept, period by period.")
    sources = own[np.arange(len(periods)) % len(own)]
    days = pd.DataFrame({"period": sources}, pd.Index(periods, name="period"))
    moved = days.join(rows.set_index("period"), on="period", how="inner")
    return moved.drop(columns="period").rename_axis("period").reset_index()
