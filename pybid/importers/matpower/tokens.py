"""Splits a statement into names, numbers, strings and signs."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pybid.importers.matpower.statements import STRING, Piece
from pybid.importers.matpower.values import Matrix, Work

_TOKEN = re.compile(
    rf"(?P<space>\s*+)(?:(?P<text>{STRING})|(?P<number>(?:\d+(?:\.(?![*/^'])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?)"
    r"|(?P<name>[A-Za-z]\w*)|(?P<sign>\.[*/^']|[=~!<>]=|&&|\|\||\S))"
)
_STRINGS = re.compile(rf"(?:(?:{STRING})[\s,]*+)++")
# Inside brackets, a space before one of these begins a new cell: [a -b] has two, and [a - b] one.
_NEW_CELL = re.compile(r"""[\w'"(\[{]|\.\d|[-+]\S|[~!][^=]""")
_VALUE_ENDS = ("value", "name", ")", "]", "}", "'", ".'")
_STRING_SIZE = 20  # in numbers


class Token(NamedTuple):
    kind: str  # "name", "value", or the sign itself; "" ends the statement
    value: Any
    piece: Piece


def tokenise(pieces: list[Piece], work: Work) -> list[Token]:
    tokens: list[Token] = []
    brackets = [""]
    for piece in pieces:
        if not piece.code.strip():
            continue
        if tokens:
            tokens.append(Token(";", None, piece))
        if row := _plain_row(piece, brackets[-1], work):
            tokens += row
            continue
        for found in _TOKEN.finditer(piece.code.rstrip()):
            work.spend(steps=1)
            spaced = found["space"] and brackets[-1] in ("[", "{") and tokens[-1].kind in _VALUE_ENDS
            if spaced and _NEW_CELL.match(piece.code, found.end("space")):
                tokens.append(Token(",", None, piece))
            tokens.append(_token(found, piece))
            if found["sign"] in ("(", "[", "{"):
                brackets.append(found["sign"])
            elif found["sign"] in (")", "]", "}") and brackets[-1]:
                brackets.pop()
    return [*tokens, Token("", None, pieces[-1])]


def _token(found: re.Match[str], piece: Piece) -> Token:
    if found["number"]:
        return Token("value", Matrix.of(float(found["number"].lower().replace("d", "e"))), piece)
    if found["text"]:
        return Token("value", _unquoted(found["text"]), piece)
    return Token(found["sign"] or "name", found["name"], piece)


def _plain_row(piece: Piece, bracket: str, work: Work) -> list[Token]:
    """Nearly all of a file is rows of just numbers or just strings. Each is read in one go."""
    if bracket == "[":
        work.spend(numbers=len(piece.code) / 2)
        with suppress(ValueError):
            row = np.array(piece.code.replace(",", " ").split(), dtype=float, ndmin=2)
            return [Token("value", Matrix(row, [piece]), piece)]
    elif bracket == "{" and _STRINGS.fullmatch(piece.code.strip()):
        row = np.array([list(_strings(piece.code, work))], dtype=object)
        return [Token("value", Matrix(row, [piece]), piece)]
    return []


def _strings(code: str, work: Work) -> Iterator[str]:
    for found in re.finditer(STRING, code):
        work.spend(numbers=_STRING_SIZE)
        yield _unquoted(found[0])


def _unquoted(text: str) -> str:
    return text[1:-1].replace("''", "'").strip()
