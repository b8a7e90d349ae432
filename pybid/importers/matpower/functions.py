"""The MATLAB operators and functions that case files use."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

import numpy as np
from scipy.special import cosdg, sindg, tandg

from pybid.importers.matpower.values import Matrix, UnsupportedError, Work, known, numbers, whole

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_LOGIC = {
    **{"==": np.equal, "~=": np.not_equal, "!=": np.not_equal},
    **{"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
    **{"&": np.logical_and, "&&": np.logical_and, "|": np.logical_or, "||": np.logical_or},
}
_BY_CELL: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "abs", "exp", "log", "log10")},
    **{name: getattr(np, name) for name in ("floor", "ceil", "sign", "deg2rad", "rad2deg")},
    **{"acos": np.arccos, "asin": np.arcsin, "atan": np.arctan, "fix": np.trunc, "double": np.array},
    **{"sind": sindg, "cosd": cosdg, "tand": tandg},
    "round": lambda cells: np.trunc(cells + np.copysign(0.5, cells)),
}
_FILLS = {"zeros": 0.0, "ones": 1.0, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}


def operate(sign: str, left: Any, right: Any, work: Work) -> Matrix:
    if sign in _LOGIC:
        return _paired(_LOGIC[sign], known, work, left, right)
    many = numbers(left).size != 1, numbers(right).size != 1
    if sign == "*" and all(many):
        work.spend(numbers=len(left.cells) * (right.cells.size + right.cells.shape[1]))
        return Matrix.of(numbers(left) @ numbers(right))
    if (sign == "/" and many[1]) or (sign == "^" and any(many)):
        raise UnsupportedError(f"{sign} on matrices is not followed; .{sign} is")
    return _paired(_ARITHMETIC[sign[-1]], numbers, work, left, right)


def span(work: Work, first: Any, *rest: Any) -> Matrix:
    """`first:last` or `first:step:last`."""
    start, stop = known(first).item(), known(rest[-1]).item()
    step = known(rest[0]).item() if len(rest) == 2 else 1.0
    count = max(np.floor((stop - start) / step + 1e-10) + 1, 0) if step else 0
    work.spend(numbers=count)
    return Matrix.of(start + step * np.arange(count))


def _paired(combine: Any, read: Callable[[Any], Any], work: Work, left: Any, right: Any) -> Matrix:
    cells = read(left), read(right)
    try:
        shape = np.broadcast_shapes(cells[0].shape, cells[1].shape)
    except ValueError:
        raise UnsupportedError("the matrices that it combines differ in size") from None
    work.spend(numbers=prod(shape))
    return Matrix(combine(*cells), (left if left.cells.shape == shape else right).origins)


def _by_cell(function: Callable[[Any], Any], work: Work, value: Any) -> Matrix:
    work.spend(numbers=numbers(value).size)
    return Matrix.of(function(numbers(value)))


def _shape(sizes: tuple[Any, ...]) -> tuple[int, int]:
    given = [int(size) for value in sizes for size in whole(value, least=0)] or [1]
    rows, columns = given * 2 if len(given) == 1 else given
    return rows, columns


def _filled(fill: Any, work: Work, *sizes: Any) -> Matrix:
    work.spend(numbers=prod(max(size, 1) for size in _shape(sizes)))
    return Matrix(np.full(_shape(sizes), fill))


def _repeated(work: Work, value: Matrix, *sizes: Any) -> Matrix:
    times = _shape(sizes)
    work.spend(numbers=max(value.cells.size, 1) * prod(max(size, 1) for size in times))
    return Matrix(np.tile(value.cells, times), value.origins and value.origins * times[0])


def _reshaped(work: Work, value: Matrix, *sizes: Any) -> Matrix:
    """A size of [] stands for whatever is left."""
    work.spend(numbers=value.cells.size)
    rows, columns = (size for given in sizes for size in whole(given).tolist() or [-1])
    return Matrix(value.cells.reshape((rows, columns), order="F"))


def _spaced(work: Work, first: Any, last: Any, count: Any) -> Matrix:
    work.spend(numbers=whole(count).item())
    return Matrix.of(np.linspace(known(first).item(), known(last).item(), whole(count).item()))


def _size(_: Work, value: Matrix, dimension: Any = None) -> Matrix:
    return Matrix.of(
        value.cells.shape if dimension is None else np.take(value.cells.shape, whole(dimension) - 1)
    )


def _reduced(function: Any, work: Work, value: Any, dimension: Any = None) -> Matrix:
    cells = known(value)
    work.spend(numbers=cells.size)
    if dimension is None and cells.shape == (0, 0):
        return Matrix.of(function(cells))
    axis = int(len(cells) == 1) if dimension is None else whole(dimension).item() - 1
    return Matrix.of(function(cells, axis=axis, keepdims=True))


def _extreme(function: Any, work: Work, value: Any, other: Any = None, dimension: Any = None) -> Matrix:
    if other is None or dimension is not None:
        return _reduced(function.reduce if value.cells.size else None, work, value, dimension)
    return _paired(function, known, work, value, other)


def _find(work: Work, value: Any) -> Matrix:
    work.spend(numbers=value.cells.size)
    found = np.flatnonzero(known(value).T) + 1
    return Matrix.of(found if len(value.cells) == 1 else found[:, None])


def _is_member(work: Work, value: Any, members: Any) -> Matrix:
    work.spend(numbers=10 * (value.cells.size + members.cells.size))  # it sorts
    return Matrix.of(np.isin(known(value), known(members)))


def _same_text(work: Work, left: Any, right: Any) -> Matrix:
    many, text = (right, left) if isinstance(left, str) else (left, right)
    cells = np.array([[many]], dtype=object) if isinstance(many, str) else many.cells
    work.spend(steps=cells.size // 100)
    if not all(isinstance(cell, str) for cell in (text, *cells.flat)):
        raise UnsupportedError
    return Matrix.of(cells == text)


def _struct(_: Work, *pairs: Any) -> dict[str, Any]:
    if any(isinstance(value, Matrix) and value.cells.dtype == object for value in pairs):
        raise UnsupportedError("a cell array makes an array of structs")
    return dict(zip(pairs[::2], pairs[1::2], strict=True))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(_by_cell, function) for name, function in _BY_CELL.items()},
    **{
        name: partial(_filled, fill)
        for name, fill in {**_FILLS, "true": True, "false": False, "cell": None}.items()
    },
    **{name: partial(_reduced, getattr(np, name)) for name in ("sum", "mean", "any", "all")},
    "max": partial(_extreme, np.maximum),
    "min": partial(_extreme, np.minimum),
    "repmat": _repeated,
    "reshape": _reshaped,
    "linspace": _spaced,
    "transpose": lambda _, value: Matrix(value.cells.T),
    "mod": partial(_paired, np.mod, numbers),
    "size": _size,
    "numel": lambda _, value: Matrix.of(value.cells.size),
    "length": lambda _, value: Matrix.of(value.cells.size and max(value.cells.shape)),
    "isempty": lambda _, value: Matrix.of(not value.cells.size),
    "find": _find,
    "ismember": _is_member,
    "strcmp": _same_text,
    "struct": _struct,
    "isfield": lambda _, fields, name: Matrix.of(name in fields.keys()),  # noqa: SIM118 (text has no keys)
    "rmfield": lambda _, fields, name: {key: fields[key] for key in fields.keys() - {name}},
}
