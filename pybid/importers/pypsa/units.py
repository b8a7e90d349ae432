"""PyPSA's generators as units. A generator's sign turns its output into what it injects."""

import numpy as np
import pandas as pd

from pybid.importers.assembly import ROW
from pybid.importers.costs import piecewise_chord, polynomial_chord
from pybid.importers.curves import Curve, piecewise_curve, polynomial_curve
from pybid.importers.pypsa.commitment import read_commitment
from pybid.importers.pypsa.components import Components, mean, tiled, varies
from pybid.importers.pypsa.elements import Elements, ramped
from pybid.importers.report import Report


def read_units(generators: Components, size: "pd.Series[float]", hours: float, simple: bool) -> Elements:
    """The table has the widest limits and the mean cost, or if `simple` the mean of each."""
    static, sign = generators.static, generators.mean("sign")
    committable = static["committable"].astype(bool)
    curves = generators.curves("marginal_cost")
    shares = map(generators.series, ("p_min_pu", "p_max_pu"))
    low, high = ((tiled(mean(each), each.index) if simple else each) * size for each in shares)
    for name, points in curves.items():  # PyPSA keeps output within the curve.
        first, last = points["p_pu"].iloc[[0, -1]] * size[name]
        low[name], high[name] = low[name].clip(lower=first), high[name].clip(upper=last)
    out = low > high
    if not simple:
        # A committable unit whose minimum is above its maximum must be off.
        low, high = low.mask(out & committable, 0.0), high.mask(out & committable, 0.0)
        set_points = generators.series("p_set")
        low, high = set_points.fillna(low), set_points.fillna(high)
    low = low.clip(upper=high)
    p_min, p_max = (low * sign).clip(upper=high * sign), (low * sign).clip(lower=high * sign)
    cost = generators.series("marginal_cost") / sign
    cost.loc[:, list(curves)] = 0.0
    limits = p_min.min(), p_max.max()
    table = _curves(generators, size, mean(cost), limits, simple)
    table = table.assign(
        bus=static["bus"],
        fuel=static["carrier"],
        capacity=size * sign.abs(),
        p_min=limits[0],
        p_max=limits[1],
        forced_off=out.any(),
        **{ROW: static.index},
    )
    commitment = read_commitment(generators, size, hours, simple)
    table["no_load_cost"] += commitment.pop("stand_by_cost")
    by_period = {"p_min": p_min, "p_max": p_max, "cost": cost - mean(cost) + table["cost"]}
    return Elements(table.join(commitment), by_period)


def _curves(
    generators: Components,
    size: "pd.Series[float]",
    linear: "pd.Series[float]",
    limits: "tuple[pd.Series[float], pd.Series[float]]",
    simple: bool,
) -> pd.DataFrame:
    sign, piecewise = generators.mean("sign"), generators.curves("marginal_cost")
    quadratic = generators.constant("marginal_cost_quadratic") / sign**2
    found = []
    for name, square, slope, low, high in zip(size.index, quadratic, linear, *limits, strict=True):
        terms = np.array([square, slope, 0.0])
        if name in piecewise:
            # Each cost holds up to its breakpoint, and the first breakpoint is free.
            outputs = piecewise[name]["p_pu"].to_numpy(float) * size[name]
            costs = np.append(0, np.cumsum(np.diff(outputs) * piecewise[name]["marginal_cost"].iloc[1:]))
            order = np.argsort(outputs := outputs * sign[name])
            points = outputs[order], (costs + square * outputs**2)[order]
            found.append(
                Curve(*piecewise_chord(*points, low, high)) if simple else piecewise_curve(*points, low, high)
            )
        else:
            found.append(
                Curve(*polynomial_chord(terms, low, high)) if simple else polynomial_curve(terms, low, high)
            )
    both = size.index[size.index.isin(list(piecewise)) & (quadratic != 0)]
    generators.report.add(
        "converted", "Quadratic costs are exact only at the piecewise cost's breakpoints", both
    )
    return pd.DataFrame(found, size.index, list(Curve._fields))


def follow_table(units: Elements, table: pd.DataFrame, generators: Components) -> Elements:
    """The units with the user's values. An outage stays one, and so does a set point."""
    before, (p_min, p_max, cost) = units.table, units.by_period.values()
    new = {key: table[key] != before[key] for key in units.by_period}
    effects = {
        "p_min": "holds in every period, up to that period's p_max",
        "p_max": "is the highest of any period, and the others keep their share of it",
        "cost": "is the mean over periods, which keep their distance from it",
    }
    for key, effect in effects.items():
        changed = new[key] & varies(units.by_period[key])
        generators.report.add("assumed", f"A new {key} {effect}", table.index[changed])
    share = (p_max / before["p_max"]).where(tiled(before["p_max"] > 0, p_max.index), 1.0)
    p_max = p_max.mask(tiled(new["p_max"], p_max.index), share * table["p_max"])
    p_min = p_min.mask(tiled(new["p_min"], p_min.index), table["p_min"], axis=1).clip(upper=p_max)
    free = generators.series("p_set").isna()
    limits = {key: new.where(free, units.by_period[key]) for key, new in (("p_min", p_min), ("p_max", p_max))}
    return Elements(table, {**limits, "cost": cost - before["cost"] + table["cost"]})


def allow_initial_output(table: pd.DataFrame, simple: bool, report: Report) -> pd.DataFrame:
    """PyPSA's p_init may be outside a unit's limits, as after a derating, but not a case's initial output."""
    initial = table["initial_output"]
    allowed = initial.clip(table["p_min"].clip(upper=0), table["p_max"].clip(lower=0))
    binding = ramped(table) & (allowed != initial) & initial.notna()
    if simple:
        report.add(
            "converted", "p_init is outside p_min and p_max, and became the nearer (MW)", allowed[binding]
        )
        return table.assign(initial_output=allowed)
    # The limits by period still hold.
    return table.assign(
        initial_output=allowed.mask(binding, initial),
        p_min=table["p_min"].mask(binding & (initial < allowed), initial),
        p_max=table["p_max"].mask(binding & (initial > allowed), initial),
    )
