"""Ramps, starts, stops and modules of PyPSA's generators."""

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.text import listed
from pybid.importers.pypsa.components import Components
from pybid.importers.pypsa.elements import Elements, ramped
from pybid.importers.report import Report

_NO_RAMPS = {"ramp_up": np.inf, "ramp_down": np.inf, "startup_ramp": np.nan, "shutdown_ramp": np.nan}
_NO_TIMES = {"min_up": 0.0, "min_down": 0.0, "initial_hours": np.inf}
_SWITCHING_COSTS = ("startup_cost", "shutdown_cost")
_SHARED = ("p_min", "p_max", "no_load_cost", "error", "up_limit", "down_limit", *_SWITCHING_COSTS, *_NO_RAMPS)


def read_commitment(
    generators: Components, size: "pd.Series[float]", hours: float, simple: bool
) -> pd.DataFrame:
    """A modular generator is still one unit, whose costs and ramps are those of all its modules."""
    mean, sign = generators.mean, generators.mean("sign")
    committable = generators.static["committable"].astype(bool)
    modules = _modules(generators, size, committable, simple)
    # A ramp is a share of p_nom for each module that is on, or of p_nom_mod if PyPSA chose their number.
    extendable = generators.static["p_nom_extendable"].astype(bool)
    power = size * sign.abs() * modules.mask(extendable, 1)
    columns, ramps = {}, []
    for way, switch, name in (("up", "start_up", "startup"), ("down", "shut_down", "shutdown")):
        running, switching = generators.constant(f"ramp_limit_{way}"), mean(f"ramp_limit_{switch}")
        # If either is given, a blank other one allows the whole of p_nom.
        limited = running.notna() | switching.notna() & (not simple)
        ramps.append((running.fillna(1) * power / hours).where(limited, np.inf))
        columns[f"{name}_ramp"] = (switching.fillna(1) * power).where(
            (limited | switching.notna()) & committable
        )
        cost = generators.constant(f"{switch}_cost", committable) * committable
        generators.report.add("dropped", f"A negative {switch}_cost, so it earns nothing", cost[cost < 0])
        columns[f"{name}_cost"] = cost.clip(lower=0) * modules
        periods = mean(f"min_{way}_time")
        columns[f"min_{way}"] = (hours * periods).where(committable & (periods > 1), 0.0)
    up_before, down_before = mean("up_time_before"), mean("down_time_before")
    was_on = (up_before > 0) & (down_before <= 0) | ~committable
    spent = hours * up_before.where(was_on, down_before)
    owing = (spent > 0) & (spent < columns["min_up"].where(was_on, columns["min_down"]))
    table = pd.DataFrame(columns).assign(
        stand_by_cost=generators.constant("stand_by_cost", committable) * committable * modules,
        ramp_up=ramps[0].where(sign > 0, ramps[1]),
        ramp_down=ramps[1].where(sign > 0, ramps[0]),
        must_run=~committable,
        initial_output=(sign * mean("p_init")).where(was_on, 0.0),
        initial_commitment=was_on.astype(float).where(committable),
        initial_hours=spent.where(owing, np.inf),
        modules=modules,
    )
    return _simplified(table, generators.report) if simple else table


def _modules(
    generators: Components, size: "pd.Series[float]", committable: "pd.Series[bool]", simple: bool
) -> "pd.Series[int]":
    each = generators.mean("p_nom_mod")
    count = (size / each).where(committable & (each > 0), 1.0)
    if simple:
        note = "p_nom_mod of generators, so all their modules run together, at the fixed costs of one"
        generators.report.add("dropped", note, each[count > 1])
        return pd.Series(1, size.index)
    if uneven := listed(count.index[(count - count.round()).abs() > 1e-6]):
        raise InputError(f"The PyPSA network's p_nom is no multiple of p_nom_mod for {uneven}. Correct one.")
    return count.round().clip(lower=1).astype(int)


def _simplified(table: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Without what the first format of a case lacks."""
    effects = {
        "min_up": "min_up_time of generators, so they can stop at any time (h)",
        "min_down": "min_down_time of generators, so they can start at any time (h)",
        "shutdown_cost": "shut_down_cost of generators, so they stop for free",
        "startup_ramp": "ramp_limit_start_up of generators, so ramp_limit_up or p_min limits a start (MW)",
        "shutdown_ramp": "ramp_limit_shut_down of generators, so ramp_limit_down or p_min limits a stop (MW)",
    }
    for name, note in effects.items():
        report.add("dropped", note, table[name].dropna()[lambda values: values > 0])
    return table.drop(columns=[*effects, "initial_hours"])


def fit_commitment(
    table: pd.DataFrame, set_points: pd.DataFrame, hours: float, report: Report
) -> pd.DataFrame:
    """Settles, and reports, where PyPSA's rules for being on and off are not a case's."""
    table, committable = table.copy(), ~table["must_run"]
    fixed = set_points.notna().all()
    costly = (table[["no_load_cost", *_SWITCHING_COSTS]] != 0).any(axis=1)
    stopping = fixed & committable & ((set_points == 0).any() | (table["modules"] > 1))
    report.add(
        "dropped",
        "Start-up, shut-down and stand-by costs of generators whose set points switch them on and off, so "
        "the case costs that much less",
        table.index[stopping & costly],
    )
    table.loc[stopping, ["no_load_cost", *_SWITCHING_COSTS]] = 0.0
    always_on = {**_NO_RAMPS, **_NO_TIMES, "must_run": True, "modules": 1}
    for name, value in always_on.items():
        table.loc[fixed, name] = value
    committable &= ~fixed
    note = "Committable generators follow set points for only some snapshots while on, but may be off"
    report.add("converted", note, table.index[committable & set_points.notna().any()])
    consuming = committable & ramped(table) & (table["p_min"] < 0)
    note = "Ramp limits of committable generators that consume, so they can change at any rate"
    report.add("dropped", note, table.index[consuming])
    table.loc[consuming, list(_NO_RAMPS)] = list(_NO_RAMPS.values())
    for when, switch, way in (("before a stop", "startup", "up"), ("after a start", "shutdown", "down")):
        least = table[f"{switch}_ramp"] - hours * table[f"ramp_{way}"]
        report.add(
            "dropped",
            f"PyPSA's ramp rule also demands a least output just {when}. The case does not, so it may cost "
            "less (MW)",
            least[least > table["p_min"] + 1e-9],
        )
    inert = costly | ramped(table) | (table[["min_up", "min_down"]] > 0).any(axis=1)
    report.add(
        "converted",
        "Where p_max_pu is below p_min_pu, committable generators give 0 MW. They may stay on meanwhile, "
        "which saves a stop and a start",
        table.index[table["forced_off"] & committable & inert],
    )
    note = "Where p_min_pu of generators is above p_max_pu, it was lowered to that"
    report.add("assumed", note, table.index[table["forced_off"] & ~committable & ~fixed])
    return table


def split_modules(units: Elements, report: Report) -> Elements:
    """A unit for each module. In PyPSA, a generator that was on before the first snapshot had one on."""
    counts = units.table["modules"]
    if (counts == 1).all():
        return units
    modular = units.table[counts > 1]
    report.add(
        "converted",
        "Modular generators became a unit for each module, 'NAME (1)' and so on",
        counts[counts > 1],
    )
    pooled = ramped(modular) | (modular["min_down"] > 0)
    report.add(
        "converted",
        "Each module has its own ramps, min_down_time and cost curve, where PyPSA has one for all together",
        modular.index[pooled | modular["steps"].astype(bool)],
    )
    repeated = counts.index.repeat(counts)
    numbers = repeated.to_series().groupby(repeated).cumcount().to_numpy() + 1
    count = counts[repeated].to_numpy()
    names = (
        f"{name} ({at})" if of > 1 else name for name, at, of in zip(repeated, numbers, count, strict=True)
    )
    units = units.select(repeated).renamed(names)
    table = units.table.copy()
    table[list(_SHARED)] = table[list(_SHARED)].div(count, axis=0)
    scaled = [
        tuple((output / of, rise) for output, rise in steps)
        for steps, of in zip(table["steps"], count, strict=True)
    ]
    table["steps"] = pd.Series(scaled, table.index, object)
    table.loc[(numbers > 1) & (table["initial_commitment"] > 0), "initial_hours"] = np.inf
    table.loc[numbers > 1, ["initial_commitment", "initial_output"]] = 0.0
    limits = {key: units.by_period[key].div(count) for key in ("p_min", "p_max")}
    return Elements(table, {**units.by_period, **limits})
