"""Works out the expressions that case files use to convert and adjust their data. Nothing is executed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pybid.importers.matpower.columns import CONSTANTS
from pybid.importers.matpower.functions import FUNCTIONS, operate, span
from pybid.importers.matpower.tokens import Token
from pybid.importers.matpower.values import EVERY, Matrix, UnsupportedError, Work, boxed, joined, part_of

_NAMES = {**CONSTANTS, "pi": np.pi, "eps": np.finfo(float).eps, "nargin": 0}
_JOINS = ("vertcat", "horzcat")
_LOOSEST_FIRST = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", "* / .* ./")
_LEVELS = {sign: level for level, signs in enumerate(_LOOSEST_FIRST) for sign in signs.split()}


class Reader:
    """Reads a statement's tokens from the left, and gives the value of each expression as it goes.

    A value is a `Matrix`, a string, or a dict for a struct. A variable that could not be worked out holds
    the `UnsupportedError` that says why, which is raised if it is ever used.
    """

    def __init__(self, tokens: list[Token], variables: Mapping[str, Any], work: Work) -> None:
        self.tokens, self.variables, self.work = tokens, variables, work
        self.at = 0
        self._ends: list[int] = []  # what `end` means in each open index

    @property
    def next(self) -> str:
        return self.tokens[self.at].kind

    def take(self, *kinds: str) -> Token | None:
        """The next token, if it is of one of these kinds."""
        if self.next not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def expect(self, kind: str) -> Token:
        if token := self.take(kind):
            return token
        raise UnsupportedError

    def rest(self) -> Any:
        """The value of all that is left."""
        value = self._expression()
        self.expect("")
        return value

    def arguments(self, closing: str, indexed: Matrix | None = None) -> list[Any]:
        found: list[Any] = []
        while not self.take(closing):
            if found:
                self.expect(",")
            if indexed is None:
                found.append(self._expression())
            elif self.take(":"):
                found.append(EVERY)
            else:
                alone = not found and self._is_last_argument()
                self._ends.append(indexed.cells.size if alone else indexed.cells.shape[len(found)])
                found.append(self._expression())
                self._ends.pop()
        return found

    def _is_last_argument(self) -> bool:
        depth = 0
        for at in range(self.at, len(self.tokens)):
            kind = self.tokens[at].kind
            depth += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
            if depth < 0 or (kind == "," and not depth):
                return depth < 0
        raise UnsupportedError

    def _expression(self, least: int = 0) -> Any:
        value = self._signed()
        while (level := _LEVELS.get(sign := self.next, -1)) >= least:
            self.take(sign)
            right = [self._expression(level + 1)]
            if sign != ":":
                value = operate(sign, value, right[0], self.work)
                continue
            if self.take(":"):
                right.append(self._expression(level + 1))
            value = span(self.work, value, *right)
        return value

    def _signed(self, exponent: bool = False) -> Any:
        if sign := self.take("-", "+", "~", "!"):
            operation = sign.kind if sign.kind in "-+" else "=="
            return operate(operation, Matrix.of(0), self._signed(exponent), self.work)
        value = self._operand()
        while not exponent and (sign := self.take("^", ".^", "'", ".'")):
            if sign.kind.endswith("'"):
                value = Matrix(value.cells.T)
            else:
                value = operate(sign.kind, value, self._signed(exponent=True), self.work)
        return value

    def _operand(self) -> Any:
        if token := self.take("value"):
            return token.value
        if bracket := self.take("[", "{"):
            return self._rows("]" if bracket.kind == "[" else "}")
        if self.take("("):
            (value,) = self.arguments(")")
            return value
        value = self._named(self.expect("name").value)
        while not isinstance(value, UnsupportedError):
            if self.take("."):
                name = self.expect("name").value
                value = value.get(name, UnsupportedError(f"the field {name} is not set"))
            elif self.take("("):
                value = part_of(value, self.arguments(")", value), self.work)
            elif self.take("{"):
                value = part_of(value, self.arguments("}", value), self.work).cells.item()
            else:
                return value
        raise value

    def _named(self, name: str) -> Any:
        if name in self.variables:
            return self.variables[name]
        if name == "end" or name in _NAMES:
            return Matrix.of(self._ends[-1] if name == "end" else _NAMES[name])
        if name in FUNCTIONS:
            return FUNCTIONS[name](self.work, *(self.arguments(")") if self.take("(") else ()))
        place = self.tokens[self.at - 1].piece
        if name in _JOINS and self.take("("):
            return joined(self.arguments(")"), _JOINS.index(name), place, self.work)
        raise UnsupportedError(f"{name!r} is not a number, or a name that pybid knows", place.line)

    def _rows(self, closing: str) -> Matrix:
        rows: list[Matrix] = []
        while not self.take(closing):
            if self.take(";"):
                continue
            place, cells = self.tokens[self.at].piece, []
            while self.next not in (";", closing):
                value = self._expression()
                is_cells = isinstance(value, Matrix) and value.cells.dtype == object
                cells.append(boxed(value) if closing == "}" and not is_cells else value)
                if self.next not in (";", closing):
                    self.expect(",")
            ready = len(cells) == 1 and isinstance(cells[0], Matrix) and cells[0].origins
            row = cells[0] if ready else joined(cells, 1, place, self.work)
            if rows and row.cells.size and row.cells.shape[1] != rows[0].cells.shape[1]:
                raise UnsupportedError(
                    f"has {row.cells.shape[1]} values, but the matrix's first row has "
                    f"{rows[0].cells.shape[1]}, and every row needs as many",
                    place.line,
                )
            rows += [row] if row.cells.size else []
        return joined(rows, 0, self.tokens[self.at - 1].piece, self.work)
