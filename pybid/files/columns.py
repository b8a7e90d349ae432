"""Describes a table's columns, and reads and checks a table against that description."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.files.labels import UNKNOWN, first_rows
from pybid.files.numbers import read_numbers
from pybid.files.problems import Problems, warn
from pybid.files.table import Table
from pybid.files.text import label_key, listed, name_key, nearest, quoted

LARGEST_NUMBER = 1e12
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "on", "wahr", "vrai", "verdadero", "ja", "oui"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "off", "falsch", "faux", "falso", "nein", "non"), False),
}
_REMARKS = re.compile(r"(?:note|remark|comment|description)s?", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x1f\ud800-\udfff]")


@dataclass(frozen=True)
class Column:
    """One column or setting. With no `default` it is required; a default of NaN is left to the caller."""

    name: str
    meaning: str
    kind: Literal["label", "number", "flag"] = "number"
    unit: str = ""
    default: float | bool | str | None = None
    default_text: str = ""  # what a default of NaN stands for
    minimum: float = -np.inf
    maximum: float = np.inf
    positive: bool = False
    unlimited: bool = False  # whether it may be inf, though that is not its default
    mistaken_for: tuple[str, ...] = ()  # other tools' names for it, which must not pass for spare columns
    refers_to: str = ""  # the table that defines these labels
    choices: tuple[str, ...] = ()  # the only labels allowed
    follows: str = ""  # the column whose value a blank takes
    initial: bool = False  # whether it describes the time before the first period
    since: int = 1  # the first case format that has it

    @property
    def range_text(self) -> str:
        if self.choices:
            return " or ".join(self.choices)
        if self.positive:
            return "above 0" + (f", up to {self.maximum:g}" if self.maximum < np.inf else "")
        if self.maximum < np.inf:
            return f"from {self.minimum:g} to {self.maximum:g}"
        return f"at least {round(self.minimum, 3):zg}" if self.minimum > -np.inf else ""

    def out_of_range(self, values: Floats) -> Flags:
        too_large = (np.abs(values) > LARGEST_NUMBER) & (self.default != np.inf and not self.unlimited)
        return too_large | (values < self.minimum) | (values > self.maximum) | (self.positive & (values <= 0))

    def range_complaint(self, value: float) -> str:
        if abs(value) > LARGEST_NUMBER and self.minimum <= value <= self.maximum:
            return f"{value:g} is too large. Use a number within ±{LARGEST_NUMBER:g}."
        return f"{value:.12g} is out of range. It must be {self.range_text}."


@dataclass
class Parsed:
    """A table's values. After a problem, a number is NaN and a label is empty."""

    table: Table
    values: dict[str, Any] = field(default_factory=dict)  # by column; a missing required one is left out
    blank: dict[str, Flags] = field(default_factory=dict)
    series_names: list[str] = field(default_factory=list)  # the columns named after labels
    series: Floats = field(default_factory=lambda: np.empty((0, 0)))


def read_columns(
    table: Table, columns: Sequence[Column], problems: Problems, series: Column | None = None
) -> Parsed:
    """Read and check a table. With `series`, every other column is a series of numbers of that kind."""
    problems.add_faults(table)
    found, others = _locate(table, columns, problems, keep_others=series is not None)
    parsed = Parsed(table, series_names=[table.header[at] for at in others])
    numeric = [column for column in columns if column.kind == "number" and column.name in found]
    values, blank = read_numbers(table, [found[column.name] for column in numeric] + others, problems)
    for column in columns:
        if column.name not in found:
            if column.default is not None:
                parsed.values[column.name] = np.full(len(table), column.default)
                parsed.blank[column.name] = np.ones(len(table), dtype=bool)
        elif column.kind == "number":
            at = numeric.index(column)
            checked = _check_numbers(table, [column.name], values[:, [at]], blank[:, [at]], column, problems)
            parsed.values[column.name], parsed.blank[column.name] = checked[:, 0], blank[:, at]
        else:
            read = _read_labels if column.kind == "label" else _read_flags
            texts = table.texts(found[column.name])
            parsed.values[column.name] = read(table, texts, column, problems)
            parsed.blank[column.name] = np.array([not text for text in texts], dtype=bool)
    if series:
        rest = np.s_[:, len(numeric) :]
        parsed.series = _check_numbers(
            table, parsed.series_names, values[rest], blank[rest], series, problems
        )
    return parsed


def _locate(
    table: Table, columns: Sequence[Column], problems: Problems, keep_others: bool
) -> tuple[dict[str, int], list[int]]:
    """Where each described column is, and where the series are."""
    names = {name_key(column.name): column.name for column in columns}
    headings = [names.get(name_key(heading), heading) for heading in table.header]
    repeats = first_rows([heading or None for heading in headings]) != UNKNOWN
    problems.add_each(
        table.name,
        np.flatnonzero(repeats).tolist(),
        lambda at: f"{table.place(column=headings[at])}: duplicate column. Rename or delete one of the two.",
    )
    if "" in headings:
        problems.add(f"{table.name}: a column has values but no name. Name it, or delete it.")
    usable = [at for at, heading in enumerate(headings) if heading and not repeats[at]]
    found = {headings[at]: at for at in usable if headings[at] in names.values()}
    others = [at for at in usable if headings[at] not in found]
    candidates = [column for column in columns if column.name not in found and column.since == 1]
    meant = {at: name for at in others if (name := intended_column(headings[at], candidates, list(found)))}
    for at, name in meant.items():
        problems.add(f"{table.place(column=headings[at])}: unknown column. Did you mean {name!r}? Rename it.")
    # The first format allowed spare columns under names like those that came later, and such cases must open.
    later = [column for column in columns if column.name not in found and column.since > 1]
    for at in others:
        if at not in meant and (close := intended_column(headings[at], later, list(found))):
            warn(f"{table.place(column=headings[at])}: not used. Did you mean {close!r}? Rename it.")
            meant[at] = close
    missing = [item.name for item in candidates if item.default is None and item.name not in meant.values()]
    for name in missing:
        problems.add(
            f"{table.name}: the column {name!r} is missing. Add it to the header, "
            f"which has {listed(map(quoted, table.header)) or 'nothing'}."
        )
    others = [at for at in others if at not in meant]
    spare = {at: headings[at] for at in others if not keep_others or _holds_remarks(table, at)}
    if spare and not missing:
        unused = listed(map(quoted, spare.values()), limit=20)
        hint = "" if keep_others else f" The columns that are read: {', '.join(names.values())}."
        warn(f"{table.name}: {unused} not used.{hint}")
    return found, [at for at in others if at not in spare]


def _holds_remarks(table: Table, at: int) -> bool:
    """Among series, only the name and the cells together tell remarks from a misspelt load or plant."""
    if not _REMARKS.fullmatch(table.header[at]):
        return False
    return bool(np.isnan(read_numbers(table, [at], Problems())[0]).all())


def intended_column(heading: str, absent: Sequence[Column], present: Sequence[str] = ()) -> str | None:
    """The absent column that a heading was probably meant to be."""
    if not absent:
        return None
    bare = re.sub(r"\s*[(\[].*", "", heading)  # "p_min (MW)"
    key, words = name_key(bare), set(re.split(r"[\W_]+", bare.casefold()))
    for column in absent:
        proper = name_key(column.name)
        shortened = len(key) >= 3 and proper.startswith(key)
        reordered = words >= set(column.name.split("_")) or sorted(key) == sorted(proper)
        if shortened or reordered or key in map(name_key, column.mistaken_for):
            return column.name
    # "p_max_old" beside p_max is a spare column, not a misspelt p_min.
    if any(words > set(name.split("_")) for name in present if "_" in name):
        return None
    return nearest(bare, [column.name for column in absent], cutoff=0.7)


def _check_numbers(
    table: Table, names: list[str], values: Floats, blank: Flags, column: Column, problems: Problems
) -> Floats:
    if column.default is None:
        problems.add_cells(table, names, blank, lambda *_: "is blank or NaN. Fill in a number.")
    wrong = column.out_of_range(values)
    problems.add_cells(table, names, wrong, lambda row, at: column.range_complaint(values[row, at]))
    values = np.where(wrong, np.nan, values)
    return values if column.default is None else np.where(blank, column.default, values)


def _read_labels(table: Table, texts: list[str], column: Column, problems: Problems) -> list[str]:
    if column.default is None:
        blank = [not text for text in texts]
        problems.add_rows(table, column.name, blank, lambda _: "is blank. Fill in a label.")
    if _CONTROL.search("".join(texts)):
        problems.add_rows(
            table,
            column.name,
            [bool(_CONTROL.search(text)) for text in texts],
            lambda row: (
                f"{quoted(texts[row])} has a line break or a control character. "
                "Remove it, or close an open quotation mark."
            ),
        )
    if not column.choices:
        return texts
    chosen = [label_key(text) if text else str(column.default) for text in texts]
    wrong = [text not in column.choices for text in chosen]
    problems.add_rows(
        table,
        column.name,
        wrong,
        lambda row: f"{quoted(texts[row])} is not {column.range_text}. Write one of these.",
    )
    return chosen


def _read_flags(table: Table, texts: list[str], column: Column, problems: Problems) -> Flags:
    meanings = {text: _FLAGS.get(label_key(text)) if text else column.default for text in set(texts)}
    problems.add_rows(
        table,
        column.name,
        [meanings[text] is None for text in texts],
        lambda row: f"{quoted(texts[row])} is neither true nor false. Write true or false.",
    )
    return np.array([bool(meanings[text]) for text in texts], dtype=bool)
