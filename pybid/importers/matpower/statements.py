"""Splits MATLAB source into statements, and a matrix or cell array into rows."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pybid.errors import InputError

# A quote right after a value transposes it, and starts no string.
STRING = r"""(?<![\w\])}.'])'(?:[^']|'')*'|"[^"]*\""""
_MARK = re.compile(rf"{STRING}|\.\.\.|[%#;,\[\](){{}}]")
_PLAIN_ROW = re.compile(r"([-+\w\s.]*);?\s*(?:%(.*))?")


class Piece(NamedTuple):
    """A statement, or one row of the matrix in it."""

    line: int
    code: str
    comment: str = ""


def statements(text: str, name: str) -> Iterator[list[Piece]]:
    """Each statement, cut wherever a row ends inside brackets."""
    pieces: list[Piece] = []
    depth, code, first = 0, "", 0
    for number, line in _lines(text):
        if depth and not code and "..." not in line and (plain := _PLAIN_ROW.fullmatch(line)):
            pieces.append(Piece(number, plain[1], plain[2] or ""))
            continue
        start, end, first = 0, len(line), first if code else number
        for mark in _MARK.finditer(line):
            if mark[0] in ("%", "#", "..."):
                end = mark.start()
                break
            depth += (mark[0] in "[({") - (mark[0] in "])}")
            if mark[0] == ";" or (mark[0] == "," and not depth):
                pieces.append(Piece(first, code + line[start : mark.start()]))
                code, start, first = "", mark.end(), number
                if not depth:
                    yield pieces
                    pieces = []
        code += line[start:end] + " "
        if not line.startswith("...", end):
            pieces.append(Piece(first, code))
            code = ""
            if not depth:
                yield pieces
                pieces = []
    if pieces or code.strip():
        line_number = pieces[0].line if pieces else first
        raise InputError(f"{name}, row {line_number}: a bracket is not closed. The file may be cut short.")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines outside block comments."""
    depth = 0
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        depth += line.strip() == "%{"
        if not depth:
            yield number, line
        elif line.strip() == "%}":
            depth -= 1


def opening_comments(text: str) -> str:
    """The comments before the first data, where a case gives its source and terms."""
    lines = []
    for line in map(str.strip, text.splitlines()):
        if line.startswith(("%", "#")):
            lines.append(line.strip("%#"))
        elif line and not line.startswith("function"):
            break
    return "\n".join(lines)
