"""Works out the arithmetic that case files use to convert their units. Nothing is ever executed."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pybid.importers.matpower.columns import CONSTANTS

_EVERY = "every_"
_NAMES = {**CONSTANTS, "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "true": 1, "false": 0}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "abs", "exp", "log")},
    **{"acos": np.arccos, "asin": np.arcsin, "atan": np.arctan},
}
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.MatMult: np.multiply,  # stands for .*
    ast.Div: np.divide,
    ast.FloorDiv: np.divide,  # stands for ./
    ast.Pow: np.power,
}


class UnsupportedError(Exception):
    """The code does more than arithmetic on numbers and on parts of matrices."""


def evaluate(code: str, variables: Mapping[str, Any]) -> Any:
    try:
        with np.errstate(all="ignore"):
            return _value(_parse(code), variables)
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise UnsupportedError from None


def assign_part(target: str, value: Any, variables: Mapping[str, Any]) -> None:
    """Carry out `matrix(rows, columns) = value`."""
    try:
        matrix, part = _part(_parse(target), variables)
        matrix[part] = value
    except (LookupError, TypeError, ValueError):
        raise UnsupportedError from None


def _parse(code: str) -> ast.expr:
    # MATLAB reads a^b^c from the left, and [a -b] as two numbers.
    if re.search(r"\^[\s\w.+-]*\^|\[[^\]]*[-+*/^]|@|//|\*\*", code):
        raise UnsupportedError
    code = re.sub(
        r"\[([^\]]*)\]", lambda found: str(found[1].replace(",", " ").split()).replace("'", ""), code
    )
    code = re.sub(r"(?<=[(,])\s*:\s*(?=[,)])", _EVERY, code)
    code = re.sub(r"([\w.]+):([\w.]+)", r"span_(\1, \2)", code)
    try:
        return ast.parse(
            code.replace(".*", "@").replace("./", "//").replace("^", "**").strip(), mode="eval"
        ).body
    except (SyntaxError, MemoryError):
        raise UnsupportedError from None


def _value(node: ast.expr, variables: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Name() | ast.Attribute():
            name = ast.unparse(node)
            return np.array(variables[name] if name in variables else _NAMES[name], dtype=float)
        case ast.List(elts=items):
            return np.array([[_value(item, variables).real for item in items]], dtype=float)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, variables) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=operator, right=right):
            return _combine(operator, _value(left, variables), _value(right, variables))
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name not in variables:
            return _FUNCTIONS[name](_value(argument, variables))
    matrix, part = _part(node, variables)
    return matrix[part]


def _combine(operator: ast.operator, left: Any, right: Any) -> Any:
    many = np.size(left) > 1, np.size(right) > 1
    matrix_algebra = {ast.Mult: all(many), ast.Div: many[1], ast.Pow: any(many)}
    if matrix_algebra.get(type(operator)):
        raise UnsupportedError
    return _OPERATORS[type(operator)](left, right)


def _part(node: ast.expr, variables: Mapping[str, Any]) -> tuple[Any, Any]:
    if not isinstance(node, ast.Call) or len(node.args) != 2:
        raise UnsupportedError
    matrix = variables[ast.unparse(node.func)]
    pairs = zip(node.args, np.shape(matrix), strict=True)
    return matrix, np.ix_(*(_positions(index, size, variables) for index, size in pairs))


def _positions(node: ast.expr, size: int, variables: Mapping[str, Any]) -> Any:
    match node:
        case ast.Name(id=name) if name == _EVERY:
            return np.arange(size)
        case ast.Call(func=ast.Name(id="span_"), args=[first, last]):
            start, stop = (
                np.asarray(_value(end, {**variables, "end": size})).item() for end in (first, last)
            )
            numbers = np.arange(max(start, 0), min(stop, size + 1) + 1)
        case _:
            numbers = np.ravel(_value(node, {**variables, "end": size}))
    if not np.isin(numbers, np.arange(1, size + 1)).all():
        raise UnsupportedError
    return numbers.astype(int) - 1
