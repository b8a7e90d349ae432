"""A case file's matrices as tables, checked as far as MATPOWER's own rules go."""

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.errors import InputError
from pybid.files import Problems, Table
from pybid.files.layout import too_many_rows
from pybid.importers.assembly import ROW
from pybid.importers.matpower.columns import COLUMNS, DC_COLUMNS, ISOLATED_BUS, MOST_ROWS, REQUIRED_WIDTH
from pybid.importers.matpower.script import Script

_FINITE = {
    "bus": ["BUS_I", "BUS_TYPE", "PD", "GS"],
    "gen": ["GEN_BUS", "GEN_STATUS"],
    "branch": ["F_BUS", "T_BUS", "BR_X", "TAP", "SHIFT", "BR_STATUS"],
    "dcline": ["F_BUS", "T_BUS", "BR_STATUS", "LOSS0", "LOSS1"],
}
_MAY_BE_INFINITE = {
    "gen": ["PMAX", "PMIN"],
    "branch": ["RATE_A", "ANGMIN", "ANGMAX"],
    "dcline": ["PMIN", "PMAX"],
}
# The column and value that switch an element off. Nothing else about it then matters.
_OFF = {
    "bus": ("BUS_TYPE", ISOLATED_BUS),
    "gen": ("GEN_STATUS", 0),
    "branch": ("BR_STATUS", 0),
    "dcline": ("BR_STATUS", 0),
}


def read_matrix(script: Script, name: str) -> Floats:
    matrix, title = script.get(name), script.prefix + name
    if not isinstance(matrix, np.ndarray) or matrix.dtype == object or not (matrix.size or name == "branch"):
        raise InputError(f"{script.name}: sets no matrix {title}, so it is no complete MATPOWER case.")
    if matrix.size and matrix.shape[1] < REQUIRED_WIDTH[name]:
        raise InputError(
            f"{script.name}: {title} has {matrix.shape[1]} columns, but needs {REQUIRED_WIDTH[name]}."
        )
    if len(matrix) > (most := MOST_ROWS[name]):
        raise too_many_rows(f"{script.name}, {title}", most)
    return matrix.astype(float)


def is_version_1(script: Script) -> bool:
    """As MATPOWER's loadcase tells it: by the file's word, or else by the width of its generators."""
    version = script.get("version") if script.prefix else None
    if version is None:
        return read_matrix(script, "gen").shape[1] < len(COLUMNS["gen"].split())
    return np.ravel(version).tolist() in (["1"], [1])


def read_frame(script: Script, name: str) -> pd.DataFrame:
    """Indexed by position from 1. Optional columns that the file lacks are 0, which means none."""
    names, matrix = (COLUMNS | DC_COLUMNS)[name].split(), read_matrix(script, name)
    if is_version_1(script):
        # In a solved case of version 1, results stand where version 2 has ramps and angle limits.
        matrix = matrix[:, : REQUIRED_WIDTH[name]]
    matrix = matrix[:, : len(names)]
    frame = pd.DataFrame(matrix, pd.RangeIndex(1, len(matrix) + 1), names[: matrix.shape[1]])
    frame = frame.reindex(columns=names, fill_value=0.0)
    origins = script.origins(name)
    frame[ROW] = [row.line for row in origins] if origins else frame.index
    problems = Problems()
    for column in _FINITE.get(name, []) + _MAY_BE_INFINITE.get(name, []):
        wrong = ~np.isfinite(frame[column]) if column in _FINITE[name] else frame[column].isna()
        wrong &= frame[_OFF[name][0]] != _OFF[name][1]
        problems.add_rows(located(script, frame), column, wrong, lambda _: "is NaN or Inf. Give a number.")
    problems.raise_if_any()
    return frame


def located(script: Script, frame: pd.DataFrame) -> Table:
    """What `Problems` needs to point at a frame's rows."""
    return Table(script.name, [], [], frame[ROW].tolist())


def bus_labels(numbers: "pd.Series[float]") -> list[str]:
    return [f"{number:.15g}" for number in numbers]
