"""From raw tables to a valid case, or to one error that lists every problem.

A check whose inputs could not be read is skipped, so that one mistake gives one message.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from pybid.case import grid_checks, series_checks
from pybid.case.contents import Contents, label_index
from pybid.case.periods import read_timeline
from pybid.case.schema import MAX_SCENARIOS, TABLES
from pybid.case.settings import check_settings
from pybid.devices import DEVICES
from pybid.devices.tables import TableSchema
from pybid.files.columns import Parsed, read_columns
from pybid.files.labels import Labels
from pybid.files.layout import too_many_rows
from pybid.files.problems import Problems
from pybid.files.table import Table

_SCENARIO_TABLES = ("renewable_scenarios", "demand_scenarios")


@dataclass
class Source:
    """A case as it was found. A table is None if it is there but unreadable, which has been reported."""

    tables: dict[str, Table | None] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    settings_name: str = ""
    naming: str = "{}"  # how to refer to a table that is absent
    notice: str = ""
    problems: Problems = field(default_factory=Problems)


def validate(source: Source) -> Contents:
    return _Validation(source).run()


def read_table_values(table: Table, schema: TableSchema, problems: Problems) -> Parsed | None:
    """Read a table against its schema, unless it is too large."""
    if len(table) > schema.max_rows:
        problems.add(str(too_many_rows(table.name, schema.max_rows)))
        return None
    if len(table.header) > schema.max_columns:
        problems.add(
            f"{table.name}: is above the limit of {schema.max_columns:,} columns. Delete those not needed."
        )
        return None
    return read_columns(table, schema.columns, problems, schema.series)


class _Validation:
    def __init__(self, source: Source) -> None:
        self.source, self.problems = source, source.problems
        self.parsed: dict[str, Parsed] = {}
        self.absent: set[str] = set()
        self.labels: dict[str, Labels | None] = {}
        self.series: dict[str, tuple[Any, list[str]]] = {}  # a table's values in order, and their columns

    def run(self) -> Contents:
        settings = check_settings(self.source.settings, self.source.settings_name, self.problems)
        for schema in TABLES.values():
            self._read(schema)
        self._check_grid()
        self._check_demand(settings.get("period_hours"))
        self._check_devices()
        self._check_presence()
        self._check_scenarios()
        self._check_scenario_table("renewable_scenarios", self.labels["renewables"])
        self._check_scenario_table("demand_scenarios", self.labels["forecast_loads"])
        self.problems.raise_if_any()
        tables = {name: self._frame(schema) for name, schema in TABLES.items()}
        contents = Contents(tables, settings, self.source.notice)
        for name, row, column, complaint in contents.faults():
            self.problems.add(f"{self.parsed[name].table.place(row, column)}: {complaint}")
        self.problems.raise_if_any()
        return contents

    def _name(self, table: str) -> str:
        return self.source.naming.replace("{}", table)

    def _read(self, schema: TableSchema) -> None:
        table = self.source.tables.get(schema.name)
        if schema.name not in self.source.tables or (table is not None and not len(table)):
            if schema.required:
                name, state = (
                    (self._name(schema.name), "is missing") if table is None else (table.name, "is empty")
                )
                self.problems.add(f"{name}: {state}. A case needs at least one {schema.keys[0]} there.")
                return
            self.absent.add(schema.name)
            table = _empty_table(schema, self._name(schema.name))
        if table is not None and (parsed := read_table_values(table, schema, self.problems)):
            self.parsed[schema.name] = parsed

    def _check_grid(self) -> None:
        for name, schema in TABLES.items():
            if schema.defines_labels and name != "scenarios":
                key = schema.keys[0]
                self.labels[name] = grid_checks.defined_labels(self.parsed.get(name), key, self.problems)
        for name in ("lines", "loads"):
            self._resolve(TABLES[name])
        if "lines" in self.parsed:
            grid_checks.check_lines(self.parsed["lines"], self.problems)
        if "loads" in self.parsed:
            grid_checks.check_loads(self.parsed["loads"], self.problems)
        owners = [schema.series.refers_to for schema in TABLES.values() if schema.series]
        for name in ("renewables", "loads", *filter(None, owners)):
            if name in self.parsed:
                grid_checks.check_series_names(self.parsed[name], TABLES[name].keys[0], self.problems)

    def _check_devices(self) -> None:
        kinds = [self.labels[name] for name, schema in TABLES.items() if schema.provides_reserves]
        if known := [labels for labels in kinds if None not in kinds and labels]:
            names = [name for labels in known for name in labels.labels]
            self.labels["providers"] = Labels(
                names, "provider", " or ".join(labels.source for labels in known)
            )
        for device in DEVICES:
            for schema in device.TABLES:
                self._resolve(schema)
                if schema.series:
                    self._check_period_series(schema, self.labels[schema.series.refers_to])
            device.check(self.parsed, self.problems)

    def _resolve(self, schema: TableSchema) -> None:
        if (parsed := self.parsed.get(schema.name)) is not None:
            grid_checks.resolve_references(parsed, schema, self.labels, self.problems)
            if not schema.defines_labels:
                grid_checks.check_keys(parsed, schema, self.problems)

    def _check_period_series(self, schema: TableSchema, owners: Labels | None) -> None:
        """A table with a row for every period, and a column for every label of `owners`."""
        parsed, periods = self.parsed.get(schema.name), self.labels["periods"]
        if parsed is None or owners is None or periods is None or "period" not in parsed.values:
            return
        if schema.name in self.absent:
            if len(owners):
                self.problems.add(
                    f"{self._name(schema.name)}: is missing or empty. "
                    f"Add it, with a row for each period and a column for each {owners.kind}."
                )
            return
        columns = series_checks.match_series(parsed, owners, self.problems, complete=True)
        rows = series_checks.match_period_rows(parsed, periods, self.problems)
        if not self.problems.lines:
            self.series[schema.name] = parsed.series[np.ix_(rows, np.argsort(columns))], owners.labels

    def _loads(self) -> Labels | None:
        """What demand's columns may be."""
        if "loads" in self.absent:
            return self.labels["buses"]
        return self._first_appearances("loads", "load")

    def _first_appearances(self, name: str, key: str) -> Labels | None:
        parsed = self.parsed.get(name)
        if parsed is None or key not in parsed.values:
            return None
        return Labels([label for label in dict.fromkeys(parsed.values[key]) if label], key, parsed.table.name)

    def _check_demand(self, hours: float | None) -> None:
        self.labels["periods"] = self.labels["forecast_loads"] = None
        parsed, loads = self.parsed.get("demand"), self._loads()
        if parsed is None:
            return
        table, names = parsed.table, parsed.series_names
        if not names:
            self.problems.add(f"{table.name}: has no demand. Add a column for each load or bus.")
        elif loads is not None:
            positions = series_checks.match_series(parsed, loads, self.problems, "loads" not in self.absent)
            if (positions >= 0).all():
                names = [loads.labels[at] for at in positions]
                self.labels["forecast_loads"] = Labels(names, "load", table.name)
        if "period" in parsed.values and (
            timeline := read_timeline(table, parsed.values["period"], hours, self.problems)
        ):
            self.labels["periods"] = Labels(timeline.labels, "period", table.name)
            self.series["demand"] = parsed.series[timeline.rows], names

    def _check_presence(self) -> None:
        plants, output = self._name("renewables"), self._name("renewable_scenarios")
        if "renewables" in self.absent and (parsed := self.parsed.get("renewable_scenarios")):
            if parsed.series_names:
                self.problems.add(f"{plants}: is missing or empty. List the plants of {output} there.")
                self.labels["renewables"] = None
            else:
                self.absent.add("renewable_scenarios")
        listing = self.source.tables.get("scenarios")
        if listing is not None and not len(listing) and not self.absent.issuperset(_SCENARIO_TABLES):
            self.problems.add(
                f"{listing.name}: has no rows. List the scenarios, or remove it for equal ones."
            )
        if "renewable_scenarios" in self.absent and "renewables" not in self.absent:
            self.problems.add(f"{output}: is missing or empty. Add the output of the plants in {plants}.")
        elif self.absent.issuperset(_SCENARIO_TABLES) and "scenarios" not in self.absent:
            self.problems.add(
                f"{self._name('scenarios')}: lists scenarios, but there is no {output} or "
                f"{self._name('demand_scenarios')}. Add one of them, or remove this table."
            )

    def _check_scenarios(self) -> None:
        given = [name for name in ("scenarios", *_SCENARIO_TABLES) if name not in self.absent]
        if given and given[0] != "scenarios":
            scenarios = self._first_appearances(given[0], "scenario")
        else:
            scenarios = grid_checks.defined_labels(self.parsed.get("scenarios"), "scenario", self.problems)
        if scenarios is not None and len(scenarios) > MAX_SCENARIOS:
            self.problems.add(
                f"{scenarios.source}: {len(scenarios):,} scenarios is above the limit of {MAX_SCENARIOS:,}."
            )
            scenarios = None
        self.labels["scenarios"] = scenarios
        if "scenarios" in given and "scenarios" in self.parsed:
            series_checks.check_probabilities(self.parsed["scenarios"], self.problems)

    def _check_scenario_table(self, name: str, owners: Labels | None) -> None:
        parsed, scenarios, periods = self.parsed.get(name), self.labels["scenarios"], self.labels["periods"]
        if parsed is None or name in self.absent:
            return
        is_output = name == "renewable_scenarios"
        rows = None
        if scenarios is not None and periods is not None and {"scenario", "period"} <= parsed.values.keys():
            rows = series_checks.match_scenario_rows(parsed, scenarios, periods, self.problems)
        if owners is None:
            return
        positions = series_checks.match_series(parsed, owners, self.problems, complete=is_output)
        if is_output and (capacity := self.parsed["renewables"].values.get("capacity")) is not None:
            series_checks.check_output(parsed, positions, capacity, self.problems)
        if not parsed.series_names and not is_output:
            self.problems.add(f"{parsed.table.name}: has no demand. Add a column for each uncertain load.")
        if rows is not None and not self.problems.lines:
            order = np.argsort(positions)
            self.series[name] = (
                parsed.series[np.ix_(rows, order)],
                [owners.labels[at] for at in positions[order]],
            )

    def _index(self, name: str, key: str) -> "pd.Index[str]":
        labels = self.labels[name]
        return label_index([] if labels is None else labels.labels, key)

    def _frame(self, schema: TableSchema) -> pd.DataFrame:
        if schema.series:
            index: pd.Index[Any] = self._index("periods", "period")
            if "scenario" in schema.keys:
                index = pd.MultiIndex.from_product([self._index("scenarios", "scenario"), index])
            values, names = self.series.get(schema.name, (np.empty((len(index), 0)), []))
            return pd.DataFrame(values, index, label_index(names))
        if schema.name == "scenarios" and "scenarios" in self.absent:
            return pd.DataFrame({"probability": np.nan}, self._index("scenarios", "scenario"))
        if schema.name in self.absent:
            return _empty_frame(schema.name)
        return _listing(schema, self.parsed[schema.name].values)


def _listing(schema: TableSchema, values: Mapping[str, Any]) -> pd.DataFrame:
    columns = {
        column.name: label_index(values[column.name]) if column.kind == "label" else values[column.name]
        for column in schema.columns
    }
    if len(schema.keys) > 1:
        return pd.DataFrame(columns)
    labels = label_index(columns.pop(schema.keys[0]), schema.keys[0])
    return pd.DataFrame(columns, labels, label_index(list(columns)))


def _empty_table(schema: TableSchema, name: str) -> Table:
    return Table(name, schema.column_names, [np.empty(0) for _ in schema.columns])


@cache
def _empty_frame(name: str) -> pd.DataFrame:
    """Most cases lack most tables, and can share these because contents never change."""
    schema = TABLES[name]
    return _listing(schema, read_columns(_empty_table(schema, name), schema.columns, Problems()).values)
