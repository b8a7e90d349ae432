"""A case file's matrices as tables, checked as far as MATPOWER's own rules go."""

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems, Table
from pybid.importers.assembly import ROW
from pybid.importers.matpower.columns import COLUMNS, REQUIRED_WIDTH
from pybid.importers.matpower.script import Script
from pybid.market_data import Floats

_FINITE = {
    "bus": ["BUS_I", "BUS_TYPE", "PD", "GS"],
    "gen": ["GEN_BUS", "GEN_STATUS"],
    "branch": ["F_BUS", "T_BUS", "BR_X", "TAP", "SHIFT", "BR_STATUS"],
    "gencost": ["MODEL", "STARTUP", "NCOST"],
}
_MAY_BE_INFINITE = {"gen": ["PMAX", "PMIN"], "branch": ["RATE_A", "ANGMIN", "ANGMAX"]}


def read_matrix(script: Script, name: str) -> Floats:
    matrix, title = script.get(name), script.prefix + name
    if not isinstance(matrix, np.ndarray) or matrix.ndim != 2 or not (matrix.size or name == "branch"):
        raise InputError(f"{script.name}: sets no matrix {title}, so it is no complete MATPOWER case.")
    if matrix.size and matrix.shape[1] < REQUIRED_WIDTH[name]:
        raise InputError(
            f"{script.name}: {title} has {matrix.shape[1]} columns, but needs {REQUIRED_WIDTH[name]}."
        )
    return matrix


def read_frame(script: Script, name: str) -> pd.DataFrame:
    """Indexed by position from 1. Optional columns that the file lacks are 0, which means none."""
    names, matrix = COLUMNS[name].split(), read_matrix(script, name)
    if not script.prefix or script.get("version") == "1":
        # In a solved case of version 1, results stand where version 2 has ramps and angle limits.
        matrix = matrix[:, : REQUIRED_WIDTH[name]]
    matrix = matrix[:, : len(names)]
    frame = pd.DataFrame(matrix, pd.RangeIndex(1, len(matrix) + 1), names[: matrix.shape[1]])
    frame = frame.reindex(columns=names, fill_value=0.0)
    rows = script.rows[script.prefix + name]
    frame[ROW] = [row.line for row in rows] if len(rows) == len(frame) else frame.index
    problems = Problems()
    for column in _FINITE[name] + _MAY_BE_INFINITE.get(name, []):
        wrong = ~np.isfinite(frame[column]) if column in _FINITE[name] else frame[column].isna()
        problems.add_rows(located(script, frame), column, wrong, lambda _: "is NaN or Inf. Give a number.")
    problems.raise_if_any()
    return frame


def located(script: Script, frame: pd.DataFrame) -> Table:
    """What `Problems` needs to point at a frame's rows."""
    return Table(script.name, [], [], frame[ROW].tolist())


def bus_labels(numbers: "pd.Series[float]") -> list[str]:
    return [f"{number:.15g}" for number in numbers]
