"""DC lines as links.

In MATPOWER's toggle_dcline, a flow from PMIN to PMAX leaves one bus, and reaches the other less
LOSS0 + LOSS1 x flow. A link has no fixed part, so that part becomes a unit with a fixed output at each end.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Problems
from pybid.importers.assembly import ROW
from pybid.importers.curves import Curve, report_curves
from pybid.importers.matpower.columns import DC_COLUMNS, REQUIRED_WIDTH
from pybid.importers.matpower.costs import cost_fault, read_curve
from pybid.importers.matpower.matrices import bus_labels, located, read_frame, read_matrix
from pybid.importers.matpower.script import Script
from pybid.importers.matpower.values import UnsupportedError
from pybid.importers.report import Report


def has_dc_lines(script: Script) -> bool:
    return script.get("dcline") is not None and bool(np.size(script.get("dcline")))


def unreadable(script: Script) -> str:
    """Why the DC lines cannot be read at all. MATPOWER still solves such a file, without them."""
    for name in DC_COLUMNS:
        value, title = script.get(name), script.prefix + name
        if isinstance(value, UnsupportedError):
            return f"row {value.line} sets {title} by code that pybid cannot follow"
        is_matrix = isinstance(value, np.ndarray) and value.dtype != object
        if (
            value is not None
            and np.size(value)
            and not (is_matrix and value.shape[1] >= REQUIRED_WIDTH[name])
        ):
            return f"{title} is not a matrix of at least {REQUIRED_WIDTH[name]} columns"
    return ""


def read_dc_lines(
    script: Script, isolated: "pd.Series[float]", reach: float, steps: int, report: Report
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The links, and the units with a fixed output. `reach` stands in for an infinite limit."""
    lines = read_frame(script, "dcline")
    count, lines = len(lines), lines.assign(number=lines.index).rename(index="dcline{}".format)
    off = (lines["BR_STATUS"] <= 0) | lines["F_BUS"].isin(isolated) | lines["T_BUS"].isin(isolated)
    off |= lines["F_BUS"] == lines["T_BUS"]
    note = "DC lines that are out of service, at an isolated bus or from a bus to itself carry nothing"
    report.add("dropped", note, lines.index[off])
    lines = lines[~off]
    _check(script, lines)
    endless = np.isinf(lines["PMIN"]) | np.isinf(lines["PMAX"])
    report.add("assumed", f"An infinite limit became {reach:,.0f} MW on DC lines", lines.index[endless])
    low, high, loss = (
        lines["PMIN"].replace(-np.inf, -reach),
        lines["PMAX"].replace(np.inf, reach),
        lines["LOSS1"],
    )
    lines = lines.assign(
        PMIN=low,
        PMAX=high,
        from_bus=bus_labels(lines["F_BUS"]),
        to_bus=bus_labels(lines["T_BUS"]),
        forced=low.clip(lower=0) + high.clip(upper=0),
        # A negative LOSS1 is how a file gives a loss to the reverse flow.
        efficiency=(1 - loss).where(loss >= 0, 1 / (1 - loss)),
    )
    curves = _curves(script, lines, count, steps)
    _report(lines, curves, report)
    links: dict[str, dict[str, Any]] = {}
    units: dict[str, dict[str, Any]] = {}
    for (name, line), curve in zip(lines.iterrows(), curves, strict=True):
        links |= _links(str(name), line, curve)
        units |= _fixed_ends(str(name), line, curve)
    return pd.DataFrame.from_dict(links, orient="index"), pd.DataFrame.from_dict(units, orient="index")


def _check(script: Script, lines: pd.DataFrame) -> None:
    problems, table, low, high = Problems(), located(script, lines), lines["PMIN"], lines["PMAX"]
    empty = (low > high) | (low == np.inf) | (high == -np.inf)
    problems.add_rows(table, "PMIN", empty, lambda _: "no flow lies from PMIN to PMAX. Correct one of them.")
    excessive = lines["LOSS1"].abs() > 1
    problems.add_rows(table, "LOSS1", excessive, lambda _: "is more than the whole flow. Write 0.03 for 3%.")
    problems.raise_if_any()


def _curves(script: Script, lines: pd.DataFrame, count: int, steps: int) -> list[Curve]:
    if script.get("dclinecost") is None or not np.size(script.get("dclinecost")):
        return [Curve(0.0, 0.0)] * len(lines)
    frame, matrix = read_frame(script, "dclinecost"), read_matrix(script, "dclinecost")
    if len(frame) != count:
        raise InputError(
            f"{script.name}: {script.prefix}dclinecost has {len(frame)} rows for {count} DC lines. "
            "Give each a row."
        )
    rows, problems = matrix[lines["number"] - 1], Problems()
    faults = list(map(cost_fault, rows))
    table = located(script, frame.loc[lines["number"]])
    problems.add_rows(table, "dclinecost", list(map(bool, faults)), lambda row: faults[row])
    problems.raise_if_any()
    return [read_curve(*each, steps) for each in zip(rows, lines["PMIN"], lines["PMAX"], strict=True)]


def _links(name: str, line: "pd.Series[Any]", curve: Curve) -> dict[str, dict[str, Any]]:
    """A link for each cost, since a link has only one. A reverse flow is negative, so it refunds its cost."""
    forced, steps = line["forced"], dict(curve.steps)
    by_cost: dict[float, dict[str, float]] = {}
    cost = curve.cost
    for start, end in pairwise(sorted({line["PMIN"], *steps, forced, line["PMAX"]})):
        cost = curve.cost + steps[start] if start in steps else cost
        way, charge = ("capacity", cost) if start >= forced else ("reverse_capacity", 0 - cost)
        by_cost.setdefault(charge, {"capacity": 0.0, "reverse_capacity": 0.0})[way] += end - start
    shared = {column: line[column] for column in ("from_bus", "to_bus", "efficiency", ROW)}
    return {
        name if len(by_cost) == 1 else f"{name} ({number})": {**shared, **limits, "cost": cost}
        for number, (cost, limits) in enumerate(by_cost.items(), start=1)
    }


def _fixed_ends(name: str, line: "pd.Series[Any]", curve: Curve) -> dict[str, dict[str, Any]]:
    forward, reverse = max(line["forced"], 0), max(-line["forced"], 0)
    cost = curve.no_load_cost + curve.cost * line["forced"]
    cost += sum(rise * max(line["forced"] - start, 0) for start, rise in curve.steps)
    ends = {
        "from": (line["efficiency"] * reverse - forward, round(cost, 9)),
        "to": (line["efficiency"] * forward - reverse - line["LOSS0"], 0.0),
    }
    return {
        f"{name} {end}": {
            "bus": line[f"{end}_bus"],
            **dict.fromkeys(("p_min", "p_max"), output),
            "cost": 0.0,
            "no_load_cost": hourly,
            "must_run": True,
            "steps": (),
            ROW: line[ROW],
        }
        for end, (output, hourly) in ends.items()
        if output or hourly
    }


def _report(lines: pd.DataFrame, curves: list[Curve], report: Report) -> None:
    low, high, loss = lines["PMIN"], lines["PMAX"], lines["LOSS1"]
    note = "DC lines are in use, which in MATPOWER takes toggle_dcline. Their most flow (MW)"
    report.add("converted", note, pd.concat([-low, high], axis=1).max(axis=1))
    note = "A flow that PMIN or PMAX forces became a fixed unit at each end, and links carry the rest (MW)"
    report.add("converted", note, lines["forced"][lines["forced"] != 0])
    note = "A DC line's fixed loss became a unit that always takes it at the bus T_BUS (MW)"
    report.add("converted", note, lines["LOSS0"][lines["LOSS0"] != 0])
    note = "DC lines lose the same share both ways, whereas MATPOWER's formula gains power one way"
    report.add("assumed", note, lines.index[((loss > 0) & (low < 0)) | ((loss < 0) & (high > 0))])
    report_curves(pd.DataFrame(curves, lines.index, list(Curve._fields)), report)
