"""Splits MATLAB source into blocks and statements, and a matrix or cell array into rows."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pybid.errors import InputError
from pybid.files.delimited import MAX_CELLS, MAX_ROWS

MAX_STATEMENTS = 100_000
MAX_DEPTH = 32  # MATLAB's own limit on brackets
# A quote right after a value transposes it, and starts no string.
STRING = r"""(?<![\w\])}.'])'(?:[^']++|'')*+'|"[^"]*+\""""
_MARK = re.compile(rf"{STRING}|\.\.\.|[%#;,\[\](){{}}]")
_PLAIN_ROW = re.compile(r"([-+\w\s.,]*+);?\s*+(?:[%#](.*))?")
_KEYWORD = re.compile(r"(?:if|elseif|else|for|while|switch|try|function)\b")
_END = re.compile(r"end(?:if|for|while|switch|function|_try_catch)?")


class Piece(NamedTuple):
    """A statement, or one row of the matrix in it."""

    line: int
    code: str
    comment: str = ""


@dataclass
class Block:
    """A statement. One with a keyword has a body, and an `if` has what follows `else` or `elseif`."""

    pieces: list[Piece]
    code: str
    keyword: str
    body: list["Block"] = field(default_factory=list)
    otherwise: list["Block"] = field(default_factory=list)

    @property
    def opening(self) -> str:
        """Enough of the statement to know it by."""
        return ";".join(piece.code for piece in self.pieces[:3] if piece.code.strip())


def read_program(text: str, name: str) -> tuple[str, list[Block]]:
    """The line that declares the file's function, if there is one, and its statements."""
    if max(map(text.count, "\r\n;([{'")) > MAX_ROWS or text.count(",") > MAX_CELLS:
        raise InputError(
            f"{name}: is above the limit of {MAX_ROWS:,} rows or brackets, or {MAX_CELLS:,} cells. "
            "Use a smaller case."
        )
    heading, program = "", list[Block]()
    opened: list[Block] = []
    for count, pieces in enumerate(pieces for pieces in statements(text, name) if pieces[0].code.strip()):
        code = pieces[0].code.strip()
        block = Block(pieces, code, found[0] if (found := _KEYWORD.match(code)) else "")
        if count == MAX_STATEMENTS or len(opened) > MAX_DEPTH:
            raise _too_much_code(name, pieces[0].line)
        if block.keyword == "function":
            if count:
                break
            heading = code
        elif _END.fullmatch(code):
            del opened[-1:]
        elif block.keyword.startswith("else") and opened:
            opened[-1].otherwise.append(block)
            opened[-1] = block
        else:
            (opened[-1].body if opened else program).append(block)
            opened += [block] if block.keyword else []
    return heading, program


def _too_much_code(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, row {line}: is above the limit of {MAX_STATEMENTS:,} statements, nested {MAX_DEPTH} deep. "
        "Load the case in MATPOWER and write it out with savecase."
    )


def statements(text: str, name: str) -> Iterator[list[Piece]]:
    """Each statement, cut wherever a row ends inside brackets."""
    pieces: list[Piece] = []
    depth, code, first, remark, closed = 0, "", 0, "", 0
    for number, line in _lines(text):
        if depth and not code and "..." not in line and (plain := _PLAIN_ROW.fullmatch(line)):
            pieces.append(Piece(number, plain[1], plain[2] or ""))
            continue
        start, end, first = 0, len(line), first if code else number
        ended: list[tuple[Piece, bool]] = []  # each with whether it ends its statement
        for mark in _MARK.finditer(line):
            if mark[0] in ("%", "#", "..."):
                end = mark.start()
                break
            depth += (mark[0] in "[({") - (mark[0] in "])}")
            if not 0 <= depth <= MAX_DEPTH:
                fault = "a bracket closes nothing" if depth < 0 else f"brackets nest above {MAX_DEPTH} deep"
                raise InputError(f"{name}, row {number}: {fault}. Delete those that are not needed.")
            if mark[0] == ";" or (mark[0] == "," and not depth):
                ended.append((Piece(first, code + line[start : mark.start()]), not depth))
                code, start, first = "", mark.end(), number
                closed += not depth
                if closed > MAX_STATEMENTS:
                    raise _too_much_code(name, number)
        code += line[start:end] + " "
        if not line.startswith("...", end):
            ended.append((Piece(first, code), not depth))
            code = ""
        # The comment is about the last row on its line, or the row that goes on below it.
        remark = line[end:].lstrip(".%# \t") or remark
        worded = [at for at, (piece, _) in enumerate(ended) if re.search(r"\w", piece.code)]
        for at, (piece, last) in enumerate(ended):
            pieces.append(piece._replace(comment=remark) if [at] == worded[-1:] else piece)
            if last:
                yield pieces
                pieces = []
        remark = "" if ended else remark
    if pieces or code.strip():
        line_number = pieces[0].line if pieces else first
        raise InputError(f"{name}, row {line_number}: a bracket is not closed. The file may be cut short.")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines outside block comments."""
    depth = 0
    for number, line in enumerate(io.StringIO(text, newline=None), start=1):
        depth += line.strip() in ("%{", "#{")
        if not depth:
            yield number, line.rstrip()
        elif line.strip() in ("%}", "#}"):
            depth -= 1


def opening_comments(text: str) -> str:
    """The comments before the first data, where a case gives its source and terms."""
    lines = []
    for line in map(str.strip, io.StringIO(text, newline=None)):
        if line.startswith(("%", "#")):
            lines.append(line.strip("%#"))
        elif line and not line.startswith("function"):
            break
    return "\n".join(lines)
