"""How an object shows itself in a terminal and in a notebook. Users' text stays text."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Summary:
    title: str
    rows: Sequence[Sequence[str]]  # A name, then values.
    notes: Sequence[str] = ()
    align: str = "right"

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = [
            "  ".join(["", name.ljust(widths[0]), *map(str.rjust, values, widths[1:])])
            for name, *values in self.rows
        ]
        return "\n".join([self.title, *lines, *self.notes])

    def html(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align:left;white-space:pre">{escape(name)}</th>'
            + "".join(f'<td style="text-align:{self.align}">{escape(value)}</td>' for value in values)
            + "</tr>"
            for name, *values in self.rows
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        # The classes keep a notebook from reading dollar signs in labels as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(self.title)}</strong></p>'
            f"<table>{rows}</table>{notes}</div>"
        )


class Displayed:
    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()
