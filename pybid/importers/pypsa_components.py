"""Reads the attributes of PyPSA's components, each of which may be one value or a series."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.text import listed
from pybid.importers.assembly import ROW
from pybid.importers.costs import Chord, polynomial_chord
from pybid.importers.report import Report


class Components:
    """The active components of one kind."""

    def __init__(self, network: Any, kind: str, report: Report) -> None:
        self.network, self.kind, self.report = network, kind, report
        self.own = network.c[kind]
        active = self.own.static["active"].astype(bool)
        self.static: pd.DataFrame = self.own.static[active]
        report.add("dropped", f"Inactive {kind}", active.index[~active])

    def series(self, name: str) -> pd.DataFrame:
        """By snapshot and component."""
        if name not in self.own.dynamic:
            return pd.DataFrame(self.static[name].to_dict(), self.network.snapshots, dtype=float)
        dense: pd.DataFrame = self.network.get_switchable_as_dense(self.own.name, name)
        return dense[self.static.index].astype(float)

    def varies(self, name: str) -> "pd.Series[bool]":
        return self.series(name).nunique(dropna=False) > 1

    def mean(self, name: str) -> "pd.Series[float]":
        series = self.series(name)
        return series.mean().where(self.varies(name), series.iloc[0])

    def constant(self, name: str) -> "pd.Series[float]":
        self.report_varying(name, self.static.index)
        return self.mean(name)

    def size(self, name: str) -> "pd.Series[float]":
        """The nominal power. Where PyPSA may choose it, what it chose, if the network has been solved."""
        extendable = self.static[f"{name}_extendable"].astype(bool)
        size = self.static[name].mask(extendable & self.network.is_solved, self.static[f"{name}_opt"])
        origin = f"{name}_opt" if self.network.is_solved else name
        self.report.add("assumed", f"Extendable {self.kind} are fixed at {origin}", size[extendable])
        return size

    def report_varying(self, name: str, labels: "pd.Index[str]") -> None:
        means = self.mean(name)[labels][self.varies(name)[labels]]
        self.report.add("converted", f"{name} of {self.kind} varies in time, and became its mean", means)

    def report_dropped(self, labels: "pd.Index[str]", names: Iterable[str]) -> None:
        for name in (name for name in names if name in self.static):
            values, default = self.mean(name)[labels].dropna(), self.own.defaults.loc[name, "default"]
            self.report.add("dropped", f"{name} of {self.kind}", values[values != default])


def read_units(generators: Components, hours: float) -> pd.DataFrame:
    """With `p_max` as PyPSA limits it, and `capacity` as the nominal power."""
    static, mean = generators.static, generators.mean
    curves = getattr(generators.own, "piecewise", {}).get("marginal_cost")
    if curves is not None and not curves.empty:
        names = listed(map(str, curves.columns.unique(0)))
        raise InputError(f"The PyPSA network has piecewise costs for {names}. Give them a marginal_cost.")
    size, sign, committable = generators.size("p_nom"), static["sign"], static["committable"].astype(bool)
    if endless := listed(static.index[np.isinf(size)]):
        raise InputError(f"The PyPSA network has an infinite p_nom for {endless}. Give a finite one.")
    low, high = size * mean("p_min_pu"), size * mean("p_max_pu")
    terms = np.column_stack(
        [mean("marginal_cost_quadratic"), mean("marginal_cost"), mean("stand_by_cost") * committable]
    )
    costs = pd.DataFrame(list(map(polynomial_chord, terms, low, high)), static.index, list(Chord._fields))
    up, down = (
        (mean(f"ramp_limit_{way}") * size * sign.abs() / hours).fillna(np.inf) for way in ("up", "down")
    )
    was_on = (static["up_time_before"] > 0) | ~committable
    initial = static["p_init"] if "p_init" in static else pd.Series(np.nan, static.index)
    # A generator's sign turns its output into what it injects: -1 makes it a consumer.
    return costs.assign(
        bus=static["bus"],
        fuel=static["carrier"],
        capacity=size,
        p_min=np.minimum(sign * low, sign * high),
        p_max=np.maximum(sign * low, sign * high),
        cost=costs["cost"] / sign,
        startup_cost=mean("start_up_cost") * committable,
        ramp_up=up.where(sign > 0, down),
        ramp_down=down.where(sign > 0, up),
        must_run=~committable,
        initial_output=(sign * initial).where(was_on, 0.0),
        initial_commitment=was_on.astype(float).where(committable),
        **{ROW: static.index},
    )
