"""A case file's generators, with their names, fuels, costs and ramps."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.decoding import check_spelling
from pybid.files.text import as_label
from pybid.importers.assembly import ROW
from pybid.importers.curves import Curve
from pybid.importers.matpower.costs import cost_fault, read_curve
from pybid.importers.matpower.matrices import bus_labels, located, read_frame, read_matrix
from pybid.importers.matpower.script import Script
from pybid.importers.matpower.values import Matrix
from pybid.importers.report import Report

_FUEL_OF_TYPE = {"WT": "wind", "WS": "wind", **{f"W{kind}": "wind" for kind in "1234"}, "PV": "solar"}


def grid_reach(bus: pd.DataFrame, gen: pd.DataFrame) -> float:
    """All demand and finite capacity together, which stands in for an infinite limit."""
    limits = gen[["PMIN", "PMAX"]].abs().replace(np.inf, 0)
    return float(np.ceil(float((bus["PD"] + bus["GS"]).abs().sum()) + limits.max(axis=1).sum()))


def read_units(
    script: Script, gen: pd.DataFrame, reach: float, steps: int | None, report: Report
) -> pd.DataFrame:
    """Every generator, in service or not. Without `steps`, costs are linear and stops are free."""
    gen = gen.assign(number=gen.index).set_axis(_names(script, len(gen), report))
    endless = gen[["PMIN", "PMAX"]].abs() == np.inf
    note = f"An infinite output limit became {reach:,.0f} MW, which is all demand and capacity together"
    report.add("assumed", note, gen.index[endless.any(axis=1)])
    ramp = _ramps(gen, report)
    columns: dict[str, Any] = {
        "bus": bus_labels(gen["GEN_BUS"]),
        "p_min": gen["PMIN"].clip(lower=-reach),
        "p_max": gen["PMAX"].clip(upper=reach),
        "ramp_up": ramp,
        "ramp_down": ramp,
        "fuel": _fuels(script, len(gen)),
        "in_service": gen["GEN_STATUS"] > 0,
        "is_load": (gen["PMIN"] < 0) & (gen["PMAX"] == 0),
    }
    units = gen[["number", ROW]].assign(**columns)
    if script.get("gencost") is None or not np.size(script.get("gencost")):
        return units.assign(error=0.0, steps=pd.Series([()] * len(units), units.index), convex=True, fault="")
    return pd.concat([units, _costs(script, units, steps, report)], axis=1)


def _cells(script: Script, name: str, count: int, column: int = 0) -> list[str] | None:
    rows = script.get(name)
    if not isinstance(rows, np.ndarray) or rows.dtype != object or not rows.size:
        return None
    rows = rows.T if rows.shape == (1, count) else rows
    if len(rows) != count:
        raise InputError(_miscount(script, name, len(rows), count))
    if rows.shape[1] <= column:
        return None
    texts = [cell if isinstance(cell, str) else _number_text(cell) for cell in rows[:, column]]
    check_spelling(texts, f"{script.name}, {script.prefix}{name}", script.encoding)
    return texts


def _number_text(cell: Any) -> str:
    is_number = isinstance(cell, Matrix) and cell.cells.size == 1
    return as_label(cell.cells.item()) if is_number else ""


def _miscount(script: Script, name: str, rows: int, count: int) -> str:
    return f"{script.name}: {script.prefix}{name} has {rows} rows for {count} generators. Give each a row."


def _names(script: Script, count: int, report: Report) -> "pd.Index[str]":
    names = _cells(script, "gen_name", count)
    if names and all(names) and len(set(names)) == count:
        return pd.Index(names, dtype=str)
    if names:
        report.add("dropped", "Generator names, since some are blank or repeated")
    report.add("assumed", "Generators are named by their position in the file, from gen1")
    return pd.Index([f"gen{number}" for number in range(1, count + 1)], dtype=str)


def _fuels(script: Script, count: int) -> list[str]:
    """From genfuel, RTS-GMLC's third column of gen_name, gentype, or PGLib's comment on each row."""
    if fuels := _cells(script, "genfuel", count) or _cells(script, "gen_name", count, 2):
        return fuels
    if kinds := _cells(script, "gentype", count):
        return [_FUEL_OF_TYPE.get(kind, kind) for kind in kinds]
    comments = [row.comment.strip("%#; \t") for row in script.origins("gen") or ()] or [""] * count
    return [comment if re.fullmatch(r"[A-Za-z][A-Za-z_-]*", comment) else "" for comment in comments]


def _ramps(gen: pd.DataFrame, report: Report) -> "pd.Series[float]":
    """MW per hour, from the rate with the longest horizon."""
    ramp = pd.Series(np.inf, gen.index)
    for column, per_hour in (("RAMP_AGC", 60), ("RAMP_10", 6), ("RAMP_30", 2)):
        # RTS-GMLC repeats its rate per minute in all three columns.
        repeated = (gen[column] == gen["RAMP_AGC"]) & (column != "RAMP_AGC")
        ramp = ramp.mask((gen[column] > 0) & ~repeated, gen[column] * per_hour)
    note = "Ramps (MW/h) are 2 x RAMP_30, else 6 x RAMP_10, else, or if those just repeat it, 60 x RAMP_AGC"
    report.add("converted", note, ramp[np.isfinite(ramp)])
    return ramp


def _costs(script: Script, units: pd.DataFrame, steps: int | None, report: Report) -> pd.DataFrame:
    """A row that cannot be read gives no cost, and a `fault`, which matters only if its unit is kept."""
    frame, count = read_frame(script, "gencost"), len(units)
    if len(frame) not in (count, 2 * count):
        raise InputError(_miscount(script, "gencost", len(frame), count))
    if len(frame) > count:
        report.add("dropped", "Costs of reactive power, which a DC market does not use")
    frame, matrix = frame.iloc[:count].set_axis(units.index), read_matrix(script, "gencost")[:count]
    table = located(script, frame)
    faults = [
        fault and f"{table.place(at, 'gencost')}: {fault}" for at, fault in enumerate(map(cost_fault, matrix))
    ]
    stop = frame["SHUTDOWN"].fillna(0)
    kept = np.isfinite(stop) & (stop >= 0) & (steps is not None)
    report.add("dropped", "Shutdown costs, so these units stop for free", stop[~kept & (stop != 0)])
    curves = [
        Curve(np.nan, 0.0) if fault else read_curve(row, low, high, steps)
        for fault, row, low, high in zip(faults, matrix, units["p_min"], units["p_max"], strict=True)
    ]
    return pd.DataFrame(curves, units.index).assign(
        shutdown_cost=stop.where(kept, 0.0), startup_cost=frame["STARTUP"].fillna(0), fault=faults
    )
