"""The last step of every import: from tables to a checked case."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.case.schema import SETTINGS, TABLES
from pybid.case.validation import Source, validate
from pybid.errors import InputError
from pybid.files import frame_table
from pybid.files.options import shown
from pybid.importers.curves import curve_table, last_costs
from pybid.importers.report import Report

ROW = "source_row"  # a column that says where in the source each element is, for error messages
PRICE_HEADROOM = 5
SMALLER = "Import a smaller grid, or fewer periods."


def build_case(
    source: str, tables: Mapping[str, pd.DataFrame], settings: Mapping[str, float], notice: str = ""
) -> Case:
    """Each table has its keys as its index. Columns that are no part of a case are working notes.

    The generators' `steps`, if they have any, give the cost curves.
    """
    if "steps" in tables["generators"]:
        tables = {**tables, "cost_curves": curve_table(tables["generators"])}
    found = Source(settings=settings, notice=notice, naming=f"{source}, {{}}")
    for name, frame in tables.items():
        schema = TABLES[name]
        columns = frame if schema.series else frame[frame.columns.intersection(schema.column_names)]
        table = frame_table(columns.rename_axis(list(schema.keys)), f"{source}, {name}", schema.keys)
        rows = frame[ROW].tolist() if ROW in frame and not schema.series else None
        found.tables[name] = replace(table, row_numbers=rows)
    return Case._of(validate(found))


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise InputError(f"{name}: {shown(value)} is neither True nor False.")


def lost_load_value(given: float | None, generators: pd.DataFrame, report: Report, least: float = 0) -> float:
    """The user's value, or one high enough that shedding does not undercut a unit."""
    if given is not None:
        return given
    usual = float(SETTINGS["value_of_lost_load"].default or 0)
    value = float(np.ceil(np.nanmax([usual, least, PRICE_HEADROOM * last_costs(generators).max()])))
    report.add("assumed", f"Lost load costs {value:,.0f} per MWh. --value-of-lost-load sets it")
    return value


def one_scenario(name: str, output: pd.DataFrame) -> pd.DataFrame:
    """A table by period as the only scenario."""
    return pd.concat({name: output})


def quoted_notice(source: str, text: str) -> str:
    """A source's own credits and terms. Indented, so that none of it is read as markup."""
    body = "\n".join(f"    {line}".rstrip() for line in text.strip("\n").splitlines())
    return (
        f"# Source of this data\n\nImported from the file below, and converted.\n\n    {source}\n\n{body}\n"
    )
