"""MATLAB's matrices: joining, indexing and changing them, within a limit on the work that a file may ask."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybid.arrays import Integers
from pybid.importers.matpower.statements import Piece

MAX_STEPS = 500_000  # names, numbers and signs, outside rows of plain numbers
MAX_NUMBERS = 100_000_000
EVERY = slice(None)  # a lone colon


class UnsupportedError(Exception):
    """The code cannot be followed. The message, if there is one, says why."""

    def __init__(self, cause: str = "", line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line  # where the cause stands, which may be another statement or a row of a matrix


class TooMuchWorkError(Exception):
    pass


@dataclass
class Work:
    """What a file's code has asked for so far. Memory is counted before it is taken."""

    steps: int = 0
    numbers: float = 0

    def spend(self, steps: int = 0, numbers: float = 0) -> None:
        self.steps += steps
        self.numbers += numbers
        if self.steps > MAX_STEPS or self.numbers > MAX_NUMBERS:
            raise TooMuchWorkError


@dataclass
class Matrix:
    """Numbers, truths or a cell array, in two dimensions."""

    cells: NDArray[Any]
    origins: list[Piece] | None = None  # where each row was written, for its line and its comment

    @classmethod
    def of(cls, values: Any) -> "Matrix":
        cells = np.atleast_2d(values)
        return cls(cells if cells.dtype == bool else cells.astype(float, copy=False))


def numbers(value: Any) -> NDArray[np.float64]:
    if not isinstance(value, Matrix) or value.cells.dtype == object:
        raise UnsupportedError("text stands where a number is needed")
    return value.cells.astype(float, copy=False)


def known(value: Any) -> NDArray[np.float64]:
    """For steps that would lose a NaN, which also stands for what could not be worked out."""
    if np.isnan(cells := numbers(value)).any():
        raise UnsupportedError("it depends on a value that is NaN or unknown")
    return cells


def whole(value: Any, least: int = 1) -> Integers:
    cells = numbers(value).ravel(order="F")
    if not ((cells >= least) & (cells == np.floor(cells))).all():
        raise UnsupportedError(f"a position or size is not a whole number from {least}")
    return np.minimum(cells, MAX_NUMBERS + 1).astype(np.int64)


def boxed(value: Any) -> Matrix:
    """A cell array of one cell."""
    cells = np.empty((1, 1), dtype=object)
    cells[0, 0] = value
    return Matrix(cells)


def joined(parts: list[Any], axis: int, place: Piece, work: Work) -> Matrix:
    """`[a; b]` for axis 0, and `[a, b]` for axis 1. Rows that are new were written at `place`."""
    if any(isinstance(part, Matrix) and part.cells.dtype == object for part in parts):
        parts = [boxed(part) if isinstance(part, str) else part for part in parts]
    parts = [part for part in parts if part.cells.size]
    if not parts:
        return Matrix(np.empty((0, 0)), [])
    if len({part.cells.shape[1 - axis] for part in parts}) > 1:
        raise UnsupportedError("the parts that it joins differ in size")
    work.spend(numbers=sum(part.cells.size for part in parts))
    origins = [row for part in parts[: 1 if axis else None] for row in _origins(part, place)]
    return Matrix(np.concatenate([part.cells for part in parts], axis), origins)


def part_of(matrix: Matrix, indices: list[Any], work: Work) -> Matrix:
    """`matrix(rows, columns)` or `matrix(positions)`."""
    cells = matrix.cells
    if len(indices) == 1:
        work.spend(numbers=len(positions := _positions(indices[0], cells.size)))
        chosen = cells.T.flat[positions]
        if indices[0] is EVERY or (indices[0].cells.dtype == bool and len(cells) > 1):
            return Matrix(chosen[:, None])
        if 1 in cells.shape and cells.size > 1 and 1 in indices[0].cells.shape:
            return Matrix(chosen[None] if len(cells) == 1 else chosen[:, None])
        shape = (1, -1) if indices[0].cells.dtype == bool else indices[0].cells.shape
        return Matrix(chosen.reshape(shape, order="F"))
    rows, columns = (_positions(index, size) for index, size in zip(indices, cells.shape, strict=True))
    work.spend(numbers=len(rows) * len(columns))
    part = Matrix(cells[np.ix_(rows, columns)])
    if matrix.origins and columns[:2].tolist() == [0, 1]:
        part.origins = [matrix.origins[row] for row in rows]
    return part


def places(matrix: Matrix, indices: list[Any], value_shape: tuple[int, ...] = (1, 1)) -> list[Integers]:
    """The rows and columns that an assignment reaches, ready to index with. They may lie past the end."""
    shape = matrix.cells.shape
    if len(indices) == 1:
        positions = _positions(indices[0], matrix.cells.size)
        if shape[0] <= 1:
            return [np.zeros_like(positions), positions]
        if shape[1] == 1:
            return [positions, np.zeros_like(positions)]
        return list(np.unravel_index(positions, shape, order="F"))
    sizes = shape if any(shape) else value_shape
    return list(np.ix_(*(_positions(index, size) for index, size in zip(indices, sizes, strict=True))))


def assign(matrix: Matrix, indices: list[Any], value: Matrix, place: Piece, work: Work) -> None:
    """`matrix(indices) = value`. The matrix grows as needed."""
    rows, columns = places(matrix, indices, value.cells.shape)
    shape = np.broadcast_shapes(rows.shape, columns.shape)
    work.spend(numbers=(count := prod(shape)))
    lengths = [[size for size in each if size != 1] for each in (shape, value.cells.shape)]
    if value.cells.size not in (1, count) or (
        value.cells.size > 1 < len(indices) and lengths[0] != lengths[1]
    ):
        raise UnsupportedError("its two sides differ in size")
    if not count:
        return
    height = len(matrix.cells)
    _grow(matrix, (rows.max() + 1, columns.max() + 1), value.cells.dtype, place, work)
    matrix.cells[rows, columns] = (
        value.cells.reshape(shape, order="F") if value.cells.size > 1 else value.cells[0]
    )
    if matrix.origins and value.origins and len(value.origins) == len(rows) and len(indices) == 2:
        for row, origin in zip(rows.ravel(), value.origins, strict=True):
            if row >= height or columns.size == matrix.cells.shape[1]:
                matrix.origins[row] = origin


def remove(matrix: Matrix, indices: list[Any], work: Work) -> None:
    """`matrix(indices) = []`."""
    if len(indices) == 1 and 1 in matrix.cells.shape:
        indices = [EVERY, *indices] if len(matrix.cells) == 1 else [*indices, EVERY]
    if len(indices) != 2 or not any(index is EVERY for index in indices):
        raise UnsupportedError("only whole rows or columns can be deleted")
    axis = 0 if indices[1] is EVERY else 1
    size = matrix.cells.shape[axis]
    kept = np.delete(np.arange(size), _positions(indices[axis], size))
    work.spend(numbers=matrix.cells.size)
    matrix.cells = matrix.cells.take(kept, axis)
    if matrix.origins and axis == 0:
        matrix.origins = [matrix.origins[row] for row in kept]


def _grow(matrix: Matrix, least: tuple[int, int], kind: np.dtype[Any], place: Piece, work: Work) -> None:
    old = matrix.cells
    shape, kind = tuple(np.maximum(old.shape, least)), np.result_type(old.dtype, kind)
    if shape != old.shape or kind != old.dtype:
        work.spend(numbers=shape[0] * shape[1])
        matrix.origins = _origins(matrix, place) + [place] * (shape[0] - len(old))
        matrix.cells = np.zeros(shape, kind)
        matrix.cells[: len(old), : old.shape[1]] = old


def _origins(matrix: Matrix, place: Piece) -> list[Piece]:
    return matrix.origins or [place] * len(matrix.cells)


def _positions(index: Any, size: int) -> Integers:
    if index is EVERY:
        return np.arange(size)
    return np.flatnonzero(index.cells.T) if index.cells.dtype == bool else whole(index) - 1
