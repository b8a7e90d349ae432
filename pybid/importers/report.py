"""What an import gives: a case, and what it took to make it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from pybid.case.case import Case, write_case
from pybid.case.schema import REPORT_FILE
from pybid.files.text import listed
from pybid.scenarios.history import History

Action = Literal["assumed", "converted", "dropped"]


class Report:
    """Collects notes. A note about no elements is left out, so that callers need not test for that."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, str, float]] = []

    def add(self, action: Action, note: str, elements: "Iterable[Any] | pd.Series[Any]" = ("",)) -> None:
        """`elements` are labels, or a Series of values by label. The note says what the values are."""
        pairs = elements.items() if isinstance(elements, pd.Series) else ((name, np.nan) for name in elements)
        self._rows += [(action, note, str(name), float(value)) for name, value in pairs]

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._rows, columns=["action", "note", "element", "value"])
        return table.sort_values("action", kind="stable", ignore_index=True)


@dataclass(frozen=True, eq=False, repr=False)
class Imported:
    """An imported case. Printing it shows the report in short."""

    case: Case
    report: pd.DataFrame
    """A row per note and element: action (assumed, converted or dropped), note, element and value."""
    history: History | None = None
    """The source's forecasts and actuals, if it has any."""

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the case, its data's credits and the report, whole or not at all."""
        write_case(self.case, folder, {REPORT_FILE: self.report}, overwrite)

    def __repr__(self) -> str:
        lines = [repr(self.case)]
        for action, rows in self.report.groupby("action"):
            lines.append(f"{str(action).capitalize()}:")
            lines += [f"  - {note}{_examples(group)}" for note, group in rows.groupby("note", sort=False)]
        return "\n".join(lines)


def _examples(rows: pd.DataFrame) -> str:
    """The elements with the largest values."""
    rows = rows.sort_values("value", key=abs, ascending=False, kind="stable")
    pairs = zip(rows["element"], rows["value"], strict=True)
    shown = listed((name if np.isnan(value) else f"{name} ({value:,.6g})" for name, value in pairs), limit=3)
    return f": {shown}" if shown else "."
