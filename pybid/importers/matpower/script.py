"""Reads the variables that a case file sets.

A case file is a program, and a quarter of MATPOWER's own convert their units in code. A reader that took
just the matrices, as matpowercaseframes does, would make their loads a thousand times too large.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pybid.errors import InputError
from pybid.files.layout import too_many_rows
from pybid.files.text import quoted
from pybid.importers.matpower import values
from pybid.importers.matpower.columns import COLUMNS, MOST_ROWS, UNUSED_COLUMNS
from pybid.importers.matpower.expressions import Reader
from pybid.importers.matpower.statements import MAX_DEPTH, Block, Piece, read_program
from pybid.importers.matpower.tokens import tokenise
from pybid.importers.matpower.values import Matrix, TooMuchWorkError, UnsupportedError, Work

USED = (*COLUMNS, "baseMVA", "version", "genfuel", "gentype", "gen_name")
_NO_EFFECT = re.compile(
    r"\[[\w\s,~]*+\]\s*=\s*idx_(?:bus|gen|brch|cost)(?:\(\))?|define_constants(?:\(\))?|clc"
    r"|(?:disp|display|fprintf|printf|warning|format|close|assert)\b(?!\s*+=).*"
)
_OUTPUT = re.compile(r"function\s*+\[?\s*+(\w++)\s*+\]?\s*+=")


@dataclass
class Script:
    """A file's variables. `prefix` names the struct that is the case; format version 1 has none."""

    name: str
    encoding: str
    prefix: str = "mpc."
    variables: dict[str, Any] = field(default_factory=dict)

    @property
    def fields(self) -> dict[str, Any]:
        fields = self.variables.get(self.prefix[:-1]) if self.prefix else self.variables
        return fields if isinstance(fields, dict) else {}

    def get(self, name: str) -> Any:
        """A string, an array, or None."""
        value = self.fields.get(name)
        return value.cells if isinstance(value, Matrix) else value

    def origins(self, name: str) -> list[Piece] | None:
        """Where each row of a matrix was written, if that is known."""
        return getattr(self.fields.get(name), "origins", None)

    def unused(self) -> list[str]:
        others = {name: value for name, value in self.fields.items() if self.prefix and name not in USED}
        return list(_full_names(self.prefix, others))


def _full_names(prefix: str, fields: dict[str, Any]) -> Iterator[str]:
    for name, value in fields.items():
        yield from _full_names(f"{prefix}{name}.", value) if isinstance(value, dict) else [prefix + name]


def read_script(text: str, name: str, encoding: str = "utf-8") -> Script:
    heading, program = read_program(text, name)
    script = Script(name, encoding)
    if heading:
        script.prefix = f"{output[1]}." if (output := _OUTPUT.match(heading)) else ""
    with np.errstate(all="ignore"):
        _Follower(script).follow(program)
    for used in USED:
        if isinstance(error := script.fields.get(used), UnsupportedError):
            raise _refusal(f"{name}, row {error.line}: {error}")
    return script


class _Follower:
    def __init__(self, script: Script) -> None:
        self.script, self.work = script, Work()

    def follow(self, program: list[Block]) -> bool:
        """Whether it ran to its end, with no `return`."""
        for block in program:
            if block.code == "return":
                return False
            for body in self._bodies(block):
                if not self.follow(body):
                    return False
        return True

    def _bodies(self, block: Block) -> Iterator[list[Block]]:
        """Carry out a statement, or give the bodies that an `if` or a `for` runs."""
        with self._refusing(block):
            self.work.spend(steps=1)
            if _NO_EFFECT.fullmatch(block.code) or self._only_clears(block.code):
                return
            self._check_length(block)
            reader = Reader(tokenise(block.pieces, self.work), self.script.variables, self.work)
            if not block.keyword:
                self._assign(reader, block)
                return
            reader.take("name")
            if block.keyword == "for":
                yield from self._loop(reader, block)
            elif block.keyword == "else":
                reader.expect("")
                yield block.body
            elif block.keyword in ("if", "elseif"):
                truth = values.known(reader.rest())
                yield block.body if truth.size and truth.all() else block.otherwise
            else:
                raise UnsupportedError(f"{block.keyword} is not followed; if and for are")

    def _check_length(self, block: Block) -> None:
        """Before reading a matrix's numbers, which takes most of the time."""
        title = block.code.partition("=")[0].strip()
        most = MOST_ROWS.get(title.removeprefix(self.script.prefix), len(block.pieces))
        # The brackets may have rows of their own.
        if len(block.pieces) > most and sum(bool(row.code.strip()) for row in block.pieces) > most + 2:
            raise too_many_rows(f"{self.script.name}, {title}", most)

    def _only_clears(self, code: str) -> bool:
        """Scripts often begin with `clear all`, and may tidy up at their end."""
        if not (found := re.fullmatch(r"clear(?:vars)?((?: ++\w++)*+)", code)):
            return False
        names = found[1].split()
        for name in list(self.script.variables) if names in ([], ["all"]) else names:
            self.script.variables.pop(name, None)
        return True

    def _loop(self, reader: Reader, block: Block) -> Iterator[list[Block]]:
        if reader.take("("):
            del reader.tokens[-2]
        name = reader.expect("name").value
        reader.expect("=")
        columns = values.numbers(reader.rest()).T.copy()
        self.work.spend(steps=len(columns), numbers=columns.size)
        for column in columns:
            self.script.variables[name] = Matrix(column[:, None])
            yield block.body

    def _assign(self, reader: Reader, block: Block) -> None:
        if reader.take("["):
            self._assign_sizes(reader)
            return
        path = [reader.expect("name").value]
        while reader.take("."):
            path.append(reader.expect("name").value)
        if not any(token.kind == "=" for token in reader.tokens):
            if reader.next or path[0] not in self.script.variables:  # a bare variable is just shown
                raise UnsupportedError(f"{path[0]!r} is not a statement that pybid knows")
            return
        if len(path) > MAX_DEPTH:
            raise UnsupportedError(f"fields nest above {MAX_DEPTH} deep")
        owner = self.script.variables
        for name in path[:-1]:
            if isinstance(owner.get(name), UnsupportedError):
                return
            if not isinstance(owner.get(name), dict):
                owner[name] = {}
            owner = owner[name]
        case = self.script.prefix[:-1]
        try:
            with _understanding():
                if reader.take("="):
                    owner[path[-1]] = self._copy(reader.rest())
                else:
                    self._assign_part(reader, owner, path[-1], block)
        except UnsupportedError as error:
            # What the case does not need is no reason to refuse it, whatever it holds.
            if path == [case] or (owner is self.script.fields and path[-1] in USED):
                raise
            cause = str(error) or f"{quoted(block.opening)} is code that pybid cannot follow"
            owner[path[-1]] = UnsupportedError(cause, error.line or block.pieces[0].line)

    def _assign_sizes(self, reader: Reader) -> None:
        """`[rows, columns] = size(matrix)`."""
        names = []
        while not reader.take("]"):
            names.append((reader.take("~") or reader.expect("name")).value)
            reader.take(",")
        reader.expect("=")
        if reader.tokens[reader.at].value != "size":
            raise UnsupportedError("only size gives several results")
        sizes = zip(names, values.numbers(reader.rest())[0], strict=True)
        self.script.variables.update({name: Matrix.of(size) for name, size in sizes if name})

    def _assign_part(self, reader: Reader, owner: dict[str, Any], name: str, block: Block) -> None:
        matrix = owner.setdefault(name, Matrix(np.empty((0, 0))))
        if isinstance(matrix, UnsupportedError):
            raise matrix
        in_cell = (reader.take("{") or reader.expect("(")).kind == "{"
        indices = reader.arguments("}" if in_cell else ")", matrix)
        reader.expect("=")
        if not in_cell and [token.kind for token in reader.tokens[reader.at : reader.at + 3]] == [
            "[",
            "]",
            "",
        ]:
            values.remove(matrix, indices, self.work)
            return
        try:
            with _understanding():
                value = reader.rest()
        except UnsupportedError:
            columns = set(np.unique(values.places(matrix, indices)[1]).tolist())
            if owner is not self.script.fields or not columns <= UNUSED_COLUMNS.get(name, set()):
                raise
            value = Matrix.of(np.nan)
        values.assign(matrix, indices, values.boxed(value) if in_cell else value, block.pieces[-1], self.work)

    def _copy(self, value: Any) -> Any:
        """Parts are changed in place, so no two variables may share a matrix."""
        if isinstance(value, dict):
            self.work.spend(steps=len(value))
            return {name: self._copy(inner) for name, inner in value.items()}
        if not isinstance(value, Matrix):
            return value
        self.work.spend(numbers=value.cells.size)
        return Matrix(value.cells.copy(), value.origins and list(value.origins))

    @contextmanager
    def _refusing(self, block: Block) -> Iterator[None]:
        place = f"{self.script.name}, row {block.pieces[0].line}: {quoted(block.opening)}"
        try:
            with _understanding():
                yield
        except UnsupportedError as error:
            if error.line not in (None, block.pieces[0].line):
                raise _refusal(f"{self.script.name}, row {error.line}: {error}") from None
            cause = f": {error}" if str(error) else ", and may change the data"
            raise _refusal(f"{place} is code that pybid cannot follow{cause}") from None
        except TooMuchWorkError:
            raise _refusal(
                f"{place} takes the file above the limit of {values.MAX_STEPS:,} steps of code or "
                f"{values.MAX_NUMBERS:,} numbers"
            ) from None


def _refusal(cause: str) -> InputError:
    return InputError(
        f"{cause}. Write plain numbers, or load the case in MATPOWER and save it with savecase."
    )


@contextmanager
def _understanding() -> Iterator[None]:
    """MATLAB would fail too on most of these, such as a function given the wrong arguments."""
    try:
        yield
    except InputError:
        raise
    except IndexError:
        raise UnsupportedError("a position lies outside its matrix") from None
    except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError, RecursionError):
        raise UnsupportedError from None
