"""The labelled, validated input to everything that pybid computes."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from pybid.case import selection, storage
from pybid.case.assumptions import are_assumed, restated
from pybid.case.contents import Contents
from pybid.case.schema import SETTINGS, TABLES
from pybid.case.selection import Selection
from pybid.case.summary import summarise
from pybid.case.validation import Source, validate
from pybid.devices.tables import TableSchema
from pybid.errors import InputError
from pybid.files import frame_table
from pybid.files.decoding import MAX_FILE_BYTES
from pybid.files.delimited import MAX_CELLS
from pybid.files.memory import within_memory
from pybid.files.paths import as_path
from pybid.files.text import counted, suggestion
from pybid.files.writing import table_text

_SMALLER = "Give the case fewer scenarios or periods."


class Case:
    """A grid, its demand and its scenarios. It is checked when it is made, and never changes.

    The tables are shaped like the CSV files of docs/case-format.md; their key columns may be the index.
    Each of those tables is a keyword and an attribute, under its file's name. Every table read from a case
    is a copy with its defaults filled: use `replace` to change one. The settings are attributes too.

    The labels in `demand` decide the periods' order and, unless `period_hours` is set, their length:

    - Timestamps go by time, and times of day such as 13:15 as listed. Their spacing is the length.
    - Whole numbers go in rising order, and names as listed. Both last an hour.

    Timestamps are respelt as 2024-03-31 14:00, with their UTC offset if they have one, and match across
    tables as instants. Give offsets in all tables or in none.

    Shares and probabilities must sum to 1 within 0.00001. A link's `reverse_capacity` that no table gives
    follows each period's `capacity`. A case with neither scenario table has no scenarios.

    Raises:
        InputError: listing every problem found. Rows are numbered as for `iloc`.
    """

    __slots__ = ("_contents",)
    _contents: Contents

    def __init__(
        self,
        *,
        buses: pd.DataFrame,
        generators: pd.DataFrame,
        demand: pd.DataFrame,
        lines: pd.DataFrame | None = None,
        renewables: pd.DataFrame | None = None,
        loads: pd.DataFrame | None = None,
        renewable_scenarios: pd.DataFrame | None = None,
        demand_scenarios: pd.DataFrame | None = None,
        scenarios: pd.DataFrame | None = None,
        value_of_lost_load: float | None = None,
        spill_cost: float | None = None,
        period_hours: float | None = None,
        base_mva: float | None = None,
        **other_tables: pd.DataFrame | None,
    ) -> None:
        _check_names(other_tables)
        self._contents = _from_frames(
            {
                "buses": buses,
                "generators": generators,
                "demand": demand,
                "lines": lines,
                "renewables": renewables,
                "loads": loads,
                "renewable_scenarios": renewable_scenarios,
                "demand_scenarios": demand_scenarios,
                "scenarios": scenarios,
                "value_of_lost_load": value_of_lost_load,
                "spill_cost": spill_cost,
                "period_hours": period_hours,
                "base_mva": base_mva,
                **other_tables,
            }
        )

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise AttributeError(f"'Case' object has no attribute {name!r}")
        return self._contents.table(name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *TABLES})

    @classmethod
    def _of(cls, contents: Contents) -> "Case":
        case = cls.__new__(cls)
        case._contents = contents
        return case

    @property
    def buses(self) -> pd.DataFrame:
        """Indexed by bus, with no columns."""
        return self._contents.table("buses")

    @property
    def lines(self) -> pd.DataFrame:
        """Indexed by line. A capacity of inf is no limit."""
        return self._contents.table("lines")

    @property
    def generators(self) -> pd.DataFrame:
        """Indexed by generator. A limit of inf is no limit, and an initial state of NaN is none."""
        return self._contents.table("generators")

    @property
    def renewables(self) -> pd.DataFrame:
        """Indexed by renewable."""
        return self._contents.table("renewables")

    @property
    def loads(self) -> pd.DataFrame:
        """Columns load, bus and share. Empty when demand's columns are buses."""
        return self._contents.table("loads")

    @property
    def demand(self) -> pd.DataFrame:
        """The day-ahead forecast in MW: indexed by period, with a column per load."""
        return self._contents.table("demand")

    @property
    def renewable_scenarios(self) -> pd.DataFrame:
        """Available output in MW: indexed by scenario and period, with a column per renewable."""
        return self._contents.table("renewable_scenarios")

    @property
    def demand_scenarios(self) -> pd.DataFrame:
        """Real-time demand in MW, by scenario and period. It is the forecast wherever none was given."""
        return self._contents.table("demand_scenarios")

    @property
    def scenarios(self) -> pd.DataFrame:
        """Indexed by scenario, with the column probability."""
        return self._contents.table("scenarios")

    @property
    def periods(self) -> "pd.Index[str]":
        """The periods' labels, in order."""
        return self._contents.tables["demand"].index.copy(deep=True)

    @property
    def value_of_lost_load(self) -> float:
        """Cost of unserved demand, per MWh."""
        return self._contents.setting("value_of_lost_load")

    @property
    def spill_cost(self) -> float:
        """Cost of surplus power spilled in real time, per MWh."""
        return self._contents.setting("spill_cost")

    @property
    def period_hours(self) -> float:
        """Length of a period."""
        return self._contents.setting("period_hours")

    @property
    def base_mva(self) -> float:
        """Base of the per-unit reactances."""
        return self._contents.setting("base_mva")

    def select(self, periods: Selection = None, scenarios: Selection = None) -> "Case":
        """The case over some periods and scenarios, each a slice or a list of positions counted from 0.

        Periods must be consecutive. Probabilities are rescaled to sum to 1. The generators' initial state
        is dropped unless the selection starts at period 0, which is the only period that it describes.
        Set another with `replace`. A store keeps its `initial_energy` and `final_energy`.
        """
        return self._of(selection.select(self._contents, periods, scenarios))

    def replace(self, **changes: pd.DataFrame | float | None) -> "Case":
        """A checked copy with other tables or settings. None removes a table or resets a setting.

        Defaults keep following their source. An `up_cost` or `down_cost` that was blank follows a new
        `cost`, unless the new table gives it another value than this case shows.
        """
        _check_names(changes)
        contents = self._contents
        for name, table in changes.items():
            if name in TABLES and isinstance(table, pd.DataFrame):
                changes[name] = _blank_again(table, contents.tables[name], TABLES[name])
        return self._of(
            _from_frames({**contents.given_tables(), **contents.settings, **changes}, contents.notice)
        )

    @within_memory(_SMALLER)
    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the case as a folder that `read_case` reads back exactly. It is written whole or not at all.

        A folder that holds a case is refused, unless `overwrite` is true. Its files that pybid did not
        write then move to a subfolder, with a warning. Other files are never touched.

        The case is saved as format 2, which the first release refuses, only if it needs to be: if it uses
        a generator column from `initial_hours` on, values by period, cost curves, links, storage, flexible
        loads or reserves.
        """
        storage.write_contents(self._contents, as_path(folder, "folder"), overwrite)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return NotImplemented
        return all(getattr(self, name) == getattr(other, name) for name in SETTINGS) and all(
            getattr(self, name).equals(getattr(other, name)) for name in TABLES
        )

    def __hash__(self) -> int:
        return hash((*self.periods, *self._contents.tables["generators"].index))

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self._contents, item.name) for item in fields(Contents)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._contents = Contents(**state)
        if self._contents.tables.keys() != TABLES.keys():  # An earlier release pickled it.
            self._contents = self.replace()._contents

    def __repr__(self) -> str:
        names = ("buses", "lines", "generators", "renewables", "demand", "scenarios")
        counts = (counted(len(self._contents.tables[name]), TABLES[name].keys[0]) for name in names)
        return f"<Case: {', '.join(counts)}>"

    def _repr_html_(self) -> str:
        return summarise(self._contents).html()


@within_memory(_SMALLER)
def read_case(path: str | os.PathLike[str]) -> Case:
    """Read a case from a folder of CSV files, or from an .xlsx workbook with a sheet per table.

    Files are read as people save them:

    - Encoding: UTF-8, UTF-16 or UTF-32; or Windows-1252, with a warning that shows what was read.
    - Separator: comma, semicolon, tab or |, or the one in Excel's sep= line.
    - Layout: titles, blank rows and columns, and an unnamed column that counts rows are skipped.
    - Names of files, sheets, columns and settings: in any case, with spaces, _ or -. A near miss is
      refused, or for a name that came with format 2 warned of. An unrelated name gets a warning, or for a
      setting an error.
    - Numbers: a decimal point or comma, one per file; thousands separators; inf for no limit. NaN and units
      are refused, and so is 1,234 if the file does not show which mark is decimal.
    - True and false: true, yes, y or 1, and their opposites, in any case.
    - Labels: all are text, NA and nan too, and 1.0 is 1. A reference such as 001 or WIND finds 1 or wind,
      unless it fits two labels. The apostrophe that pybid writes before =, +, - or @ is taken off.
    - Dates: ISO, 17.06.2024, 17/06/2024, 6/17/24 1:00 PM, 17 Jun 2024, 24:00 and a workbook's own. Zone names
      such as EST and dates saved as numbers are refused, and so is 01/02/2024 if nothing in demand.csv
      settles day and month.
    - Formulas: their saved values. One that was never calculated is refused.

    Raises:
        InputError: listing every problem, each with its file, row, column and fix. Rows are numbered as in
            an editor. A value out of range, or a file above a size limit, is given with that range or limit.
    """
    return Case._of(validate(storage.read_source(as_path(path, "path"))))


def check_case(case: object) -> None:
    if not isinstance(case, Case):
        raise InputError(
            f"case: expected a pybid.Case, not {type(case).__name__}. "
            "Make one with read_case or example, or take an import's .case."
        )


def case_files(case: Case) -> dict[str, pd.DataFrame | str]:
    """What `Case.write` writes, for saving a case among other files."""
    return storage.content_files(case._contents)


@within_memory(_SMALLER)
def write_case(
    case: Case, folder: str | os.PathLike[str], beside: Mapping[str, pd.DataFrame | str], overwrite: bool
) -> None:
    """Save a newly made case together with other files, unless it would be too large to read again."""
    path, files = as_path(folder, "folder"), case_files(case)
    for name, table in files.items():
        if isinstance(table, pd.DataFrame):
            _check_file_size(name, table)
    storage.SAVED_CASE.save(path, {**files, **beside}, overwrite=overwrite)


def _check_file_size(name: str, table: pd.DataFrame) -> None:
    """Judged from a sample of rows, since writing them all takes minutes."""
    sample = table.sample(min(len(table), 1 + 100_000 // (1 + table.shape[1])), random_state=0)
    size = (len(table_text(sample)) - len(table_text(sample.iloc[:0]))) * len(table) / len(sample)
    if size > 0.99 * MAX_FILE_BYTES or len(table) * (table.shape[1] + table.index.nlevels - 1) > MAX_CELLS:
        raise InputError(
            f"{name}: would have about {size / 1e6:,.0f} MB in {table.size:,} cells, and the limits for a "
            f"file are {MAX_FILE_BYTES / 1e6:,.0f} MB and {MAX_CELLS:,}. Use fewer scenarios or periods."
        )


def describe(case: Case) -> str:
    """The summary that a notebook shows, as text."""
    summary = summarise(case._contents)
    return "\n".join([*(f"{title:<12}{text}" for title, text in summary.rows), *summary.notes])


@within_memory(_SMALLER)
def _from_frames(arguments: Mapping[str, Any], notice: str = "") -> Contents:
    source = Source(settings={name: arguments.get(name) for name in SETTINGS}, notice=notice)
    for name, schema in TABLES.items():
        if arguments.get(name) is not None:
            source.tables[name] = None
            with source.problems.collecting():
                frame = arguments[name]
                known = map(str, getattr(frame, "columns", ())) if schema.series else schema.column_names
                source.tables[name] = frame_table(frame, name, schema.keys, list(known))
    contents = validate(source)
    return (
        contents
        if are_assumed(contents.tables["scenarios"].index)
        else replace(contents, notice=restated(notice))
    )


def _check_names(names: Iterable[str]) -> None:
    known = [*TABLES, *SETTINGS]
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"{name}: is no table or setting.{suggestion(name, known)}" for name in unknown)


def _blank_again(edited: pd.DataFrame, before: pd.DataFrame, schema: TableSchema) -> pd.DataFrame:
    """Take out the values that only the filling of defaults put into an edited table."""
    following = [column for column in schema.columns if column.follows and column.name in edited]
    if not following or not edited.columns.is_unique:
        return edited
    table = frame_table(edited, schema.name, schema.keys, schema.column_names)
    if (key := table.find(schema.keys[0])) is None:
        return edited
    old = before.reindex(table.texts(key))
    for column in following:
        if (values := edited[column.name].to_numpy()).dtype == np.float64:
            filled = old[column.name].isna().to_numpy() & (values == old[column.follows].to_numpy())
            edited = edited.assign(**{column.name: np.where(filled, np.nan, values)})
    return edited
