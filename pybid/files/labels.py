"""Matches labels that refer to others, however a spreadsheet has respelt them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from pybid.arrays import Integers
from pybid.files.problems import Problems
from pybid.files.table import Table
from pybid.files.text import label_key, listed, quoted, suggestion

UNKNOWN = -1


class Labels:
    """The labels that one table defines. An exact spelling wins; another must fit just one label."""

    def __init__(self, labels: Sequence[str], kind: str, source: str) -> None:
        self.labels, self.kind, self.source = list(labels), kind, source
        self._exact: dict[str, int] = {}
        for position, label in enumerate(self.labels):
            if label:
                self._exact.setdefault(label, position)
        self._alike: dict[str, list[str]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self.labels)

    def positions(self, texts: Sequence[str]) -> Integers:
        """Where each text is among the labels, or UNKNOWN."""
        found = {text: self._position(text) for text in set(texts)}
        return np.array([found[text] for text in texts], dtype=np.int64)

    def match(self, table: Table, column: str, texts: Sequence[str], problems: Problems) -> Integers:
        """As `positions`, and report the texts of a column that match nothing. Blanks are not reported."""
        positions = self.positions(texts)
        unknown = (positions == UNKNOWN) & np.array([bool(text) for text in texts], dtype=bool)
        problems.add_rows(table, column, unknown, lambda row: self.complaint(texts[row]))
        return positions

    def complaint(self, text: str) -> str:
        """Why a text matches nothing, and the fix."""
        if alike := self._spellings(text):
            return f"{quoted(text)} could be {self.kind} {listed(map(quoted, alike))}. Spell it exactly."
        hint = suggestion(text, self.labels) or " Correct it, or add it there."
        return f"unknown {self.kind} {quoted(text)}: it is not in {self.source}.{hint}"

    def _position(self, text: str) -> int:
        if text in self._exact:
            return self._exact[text]
        alike = self._spellings(text)
        return self._exact[alike[0]] if len(alike) == 1 else UNKNOWN

    def _spellings(self, text: str) -> list[str]:
        if not self._alike:
            for label in self._exact:
                self._alike[label_key(label)].append(label)
        return self._alike.get(label_key(text), [])


def first_rows(keys: Sequence[Hashable | None]) -> Integers:
    """For each row that repeats a key, the row that had it first; else UNKNOWN. None repeats nothing."""
    seen: dict[Hashable, int] = {}
    first = np.array([seen.setdefault(key, row) for row, key in enumerate(keys)], dtype=np.int64)
    fresh = (first == np.arange(len(keys))) | np.array([key is None for key in keys], dtype=bool)
    return np.where(fresh, UNKNOWN, first)


def report_repeats(
    table: Table, column: str, keys: Sequence[Hashable | None], what: str, problems: Problems, fix: str = ""
) -> None:
    """Report each row that repeats a key. `what` names the key, with {} for a key that is text."""
    first = first_rows(keys)

    def describe(row: int) -> str:
        subject = what.replace("{}", quoted(keys[row]))
        earlier = table.row_name(int(first[row]))
        return f"duplicate {subject}: it is also in {earlier}. {fix or 'Correct or delete one of the two.'}"

    problems.add_rows(table, column, first != UNKNOWN, describe)
