"""Reads the variables that a case file sets.

A case file is a program, and a quarter of MATPOWER's own convert their units in code. A reader that took
just the matrices, as matpowercaseframes does, would make their loads a thousand times too large.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pybid.errors import InputError
from pybid.files.text import quoted
from pybid.importers.matpower.columns import COLUMNS
from pybid.importers.matpower.expressions import UnsupportedError, assign_part, evaluate
from pybid.importers.matpower.statements import STRING, Piece, statements

USED = (*COLUMNS, "baseMVA", "version", "genfuel", "gentype", "gen_name")
_ASSIGNMENT = re.compile(r"\s*([A-Za-z][\w.]*)\s*(\(.*\))?\s*=(?!=)\s*(.*)", re.DOTALL)
_NO_EFFECT = re.compile(r"\[[\w\s,~]*\]\s*=\s*idx_(?:bus|gen|brch|cost)|define_constants|end(?:function|if)?")
_FUNCTION = re.compile(r"function\b\s*(?:(\w+)\s*=)?")
_BLOCK = re.compile(r"(?:if|for|while|switch|try)\b")
_CELL = re.compile(rf"{STRING}|[^\s,]+")


@dataclass
class Script:
    """Variables under their full names, such as mpc.bus, and where each matrix's rows stand."""

    name: str
    prefix: str = "mpc."
    variables: dict[str, Any] = field(default_factory=dict)
    rows: dict[str, list[Piece]] = field(default_factory=dict)

    def get(self, name: str) -> Any:
        return self.variables.get(self.prefix + name)

    def unused(self) -> list[str]:
        own = [name for name in self.variables if self.prefix and name.startswith(self.prefix)]
        return [name for name in own if name.removeprefix(self.prefix) not in USED]


def read_script(text: str, name: str) -> Script:
    script = Script(name)
    remaining = (pieces for pieces in statements(text, name) if pieces[0].code.strip())
    for position, pieces in enumerate(remaining):
        code = pieces[0].code.strip()
        function = _FUNCTION.match(code)
        if code == "return" or (function and position):
            break
        try:
            if function:
                # Format version 1 returns each matrix as a variable of its own.
                script.prefix = f"{function[1]}." if function[1] else ""
            elif re.match(r"if\b", code):
                if not np.all(evaluate(code[2:], script.variables)):
                    _skip_block(remaining)
            elif not _NO_EFFECT.fullmatch(code):
                _assign(script, pieces)
        except UnsupportedError:
            raise InputError(
                f"{name}, row {pieces[0].line}: {quoted(code)} is code that pybid cannot follow, and may "
                "change the data. If this is a case, load it in MATPOWER and write it out with savecase."
            ) from None
    return script


def _skip_block(remaining: Iterator[list[Piece]]) -> None:
    """Go on after this block's `else` or `end`."""
    depth = 1
    for pieces in remaining:
        code = pieces[0].code.strip()
        if depth == 1 and code.startswith("elseif"):
            raise UnsupportedError
        depth += bool(_BLOCK.match(code)) - bool(re.fullmatch(r"end(?:if|for|while|switch)?", code))
        if not depth or (depth == 1 and code == "else"):
            return


def _assign(script: Script, pieces: list[Piece]) -> None:
    found = _ASSIGNMENT.fullmatch(pieces[0].code)
    if not found:
        raise UnsupportedError
    name, part, code = found.groups()
    pieces = [pieces[0]._replace(code=code), *pieces[1:]]
    try:
        value, rows = _read_value(script, pieces)
        if part:
            assign_part(name + part, value, script.variables)
        else:
            script.variables[name], script.rows[name] = value, rows
    except UnsupportedError:
        if "." not in name or name.removeprefix(script.prefix) in USED:
            raise
        # A field that is not imported is reported as dropped, whatever it holds.
        script.variables[name] = "unknown"


def _read_value(script: Script, pieces: list[Piece]) -> tuple[Any, list[Piece]]:
    first, last = pieces[0].code.strip(), pieces[-1].code.strip()
    if first[:1] + last[-1:] in ("[]", "{}"):
        pieces[0] = pieces[0]._replace(code=first[1:])
        pieces[-1] = pieces[-1]._replace(code=pieces[-1].code.rstrip()[:-1])
        rows = [piece for piece in pieces if piece.code.strip()]
        if first[0] == "[":
            return _matrix(script, rows), rows
        return [[_text(cell) for cell in _CELL.findall(row.code)] for row in rows], rows
    if len(pieces) > 1:
        raise UnsupportedError
    return _text(first) if re.fullmatch(STRING, first) else evaluate(first, script.variables), []


def _text(cell: str) -> str:
    return cell[1:-1].replace("''", "'").strip() if cell[0] in "'\"" else cell


def _matrix(script: Script, rows: list[Piece]) -> Any:
    values = [[_number(script, row, cell) for cell in row.code.replace(",", " ").split()] for row in rows]
    for row, numbers in zip(rows, values, strict=True):
        if len(numbers) != len(values[0]):
            raise InputError(
                f"{script.name}, row {row.line}: has {len(numbers)} numbers, but the matrix's first row has "
                f"{len(values[0])}. Give every row as many."
            )
    return np.array(values, dtype=float).reshape(len(rows), -1 if rows else 0)


def _number(script: Script, row: Piece, cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        try:
            return float(np.asarray(evaluate(cell, script.variables)).item())
        except (UnsupportedError, ValueError):
            raise InputError(
                f"{script.name}, row {row.line}: {quoted(cell)} is not a number. Write a plain number."
            ) from None
