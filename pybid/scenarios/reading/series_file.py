"""Reads one table of forecasts or actuals: its times as they are written, and its sites' values."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.errors import InputError
from pybid.files import Problems, Table
from pybid.files.numbers import read_numbers_with_gaps, shown_mark
from pybid.files.problems import warn
from pybid.files.text import as_text, counted, listed, quoted
from pybid.files.time_column import EXAMPLE
from pybid.scenarios.reading.codes import codes, could_be_wrong, far_below_zero
from pybid.scenarios.reading.file_times import FileTimes, read_file_times
from pybid.scenarios.reading.kinds import column_kinds, is_number
from pybid.scenarios.reading.options import FileOptions
from pybid.scenarios.reading.site_rows import Source, find_sources, map_sources


@dataclass(frozen=True)
class SeriesFile:
    table: Table
    options: FileOptions
    times: FileTimes
    rows: pd.DataFrame  # those of `times` that are used, with their group, by their place in the table
    values: pd.DataFrame  # by the places of the row and the column; NaN is a gap
    sites: dict[str, list[Source]]
    names: list[str]  # of every series, before any mapping
    mapped: set[str]  # the names in the mapping that fit one

    @property
    def column(self) -> str:
        return self.table.header[self.times.columns[-1]] or "time"

    def report(self, wrong: "pd.Series[bool]", message: Callable[[int], str]) -> None:
        """Refuse the rows whose times are `wrong`, if there are any."""
        if wrong.any():
            problems = Problems()
            problems.add_rows(
                self.table, self.column, wrong.reindex(self.times.rows.index, fill_value=False), message
            )
            problems.raise_if_any()


def read_series_file(table: Table, options: FileOptions) -> SeriesFile:
    if len(table) < 2:
        raise InputError(f"{table.name}: has fewer than two rows. Give a row for each period.")
    kinds, problems = column_kinds(table), Problems()
    times = read_file_times(table, kinds, options)
    table = _without_notes(table, kinds, times, problems)
    groups, sources, unused = find_sources(table, kinds, times)
    sites, mapped = map_sources(sources, options.columns)
    if not sites or not all(sites):
        problems.add(
            f"{table.name}: needs a named column of numbers for each plant or load, beside the time."
        )
    wanted = [source for group in sites.values() for source in group]
    problems.add_each(
        table.name,
        [name for name, count in Counter(source.name for source in wanted).items() if name and count > 1],
        lambda name: f"{table.place(column=name)}: duplicate column. Rename or delete one of the two.",
    )
    columns = list(dict.fromkeys(source.column for source in wanted))
    values = read_numbers_with_gaps(table, columns, problems, _decimal_mark(table, kinds, times))
    problems.raise_if_any()
    if unused and not mapped:
        warn(
            f"{table.name}: {listed(quoted(table.header[at]) for at in unused)} not used, holding no numbers."
        )
    rows = times.rows.assign(group=groups)
    rows = rows[rows["wall"].notna() & rows["group"].isin({source.group for source in wanted})]
    _clear_codes(table, rows, values, columns, wanted)
    frame = pd.DataFrame(values, columns=columns).loc[rows.index]
    return SeriesFile(table, options, times, rows, frame, sites, [item.name for item in sources], mapped)


def _without_notes(table: Table, kinds: list[str], times: FileTimes, problems: Problems) -> Table:
    """Blank the rows that have neither a time nor a number: footnotes, units, and the header again."""
    unread = times.rows["wall"].isna().to_numpy()
    numeric = [cells for cells, kind in zip(table.columns, kinds, strict=True) if kind == "number"]
    notes = np.zeros(len(table), dtype=bool)
    notes[unread] = [not any(is_number(cells[row]) for cells in numeric) for row in np.flatnonzero(unread)]
    notes &= not unread.all()
    if notes.any():
        columns = [np.where(notes, "", cells) if cells.dtype == object else cells for cells in table.columns]
        table = replace(
            table, columns=columns, faults={row: why for row, why in table.faults.items() if not notes[row]}
        )

    def report(columns: tuple[int, ...], wrong: np.ndarray, fault: str) -> None:
        def message(row: int) -> str:
            return f"{quoted(' '.join(as_text(table.columns[at][row]) for at in columns))} {fault}"

        problems.add_rows(table, table.header[columns[-1]] or "time", wrong & ~notes, message)

    fix = f"Write every period as {EXAMPLE}, or with a UTC offset as {EXAMPLE}+02:00."
    split = len(times.columns) > 1
    report(
        times.columns, unread, "give no time. Correct them." if split else f"cannot be read as a time. {fix}"
    )
    if times.rows["offset"].notna().any():
        bare = times.rows["offset"].isna().to_numpy() & ~unread
        report(times.columns, bare, "has no UTC offset, but other periods do. Give it one.")
    if times.issued and times.issues is not None:
        report(
            (times.issue_column,), times.issues["wall"].isna().to_numpy(), f"cannot be read as a time. {fix}"
        )
    if unread.all():
        problems.raise_if_any()
    return table


def _decimal_mark(table: Table, kinds: list[str], times: FileTimes) -> str | None:
    """For columns with only the likes of 1,234: the mark of the others, of American dates, or SMARD's."""
    american = times.order == "month-first" or any(
        re.search(r"\d ?[ap]\.?m\b", table.head(at), re.IGNORECASE) for at in times.used
    )
    numeric = [at for at, kind in enumerate(kinds) if kind == "number"]
    smard = table.separator == ";" and re.match(r"Datum\b.*\[MWh\]", " ".join(table.header))
    return shown_mark(table, numeric) or ("." if american else "," if smard else None)


def _clear_codes(
    table: Table, rows: pd.DataFrame, values: Floats, columns: list[int], wanted: list[Source]
) -> None:
    suspect, members = np.asarray(could_be_wrong(values).any(axis=0)), rows.groupby("group").groups
    places = {column: at for at, column in enumerate(columns)}
    checks = {
        "is taken as a code for a missing value, and read as a gap": codes,
        "is far below zero. If it marks a missing value, leave the cell blank": far_below_zero,
    }
    for note, check in checks.items():
        found = []
        for source in (item for item in wanted if suspect[places[item.column]]):
            own, at = members[source.group].to_numpy(), places[source.column]
            wrong = own[check(values[own, at])]
            found += [(int(row), source.column, values[row, at]) for row in wrong]
            if check is codes:
                values[wrong, at] = np.nan
        if found:
            cells = [
                f"{table.row_name(row)}, column {table.header[at]} ({value:g})"
                for row, at, value in sorted(found)[:3]
            ]
            more = f" and {counted(len(found) - 3, 'other')}" if len(found) > 3 else ""
            warn(f"{table.name}, {'; '.join(cells)}{more}: {note}.")
