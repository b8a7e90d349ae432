"""Reads the attributes of PyPSA's components, which may differ by snapshot and by scenario."""

from typing import Any

import numpy as np
import pandas as pd

from pybid.files.text import as_text
from pybid.importers.report import Report


def probabilities(network: Any) -> dict[str, float]:
    """A network without scenarios is its own forecast."""
    return network.scenario_weightings["weight"].to_dict() if network.has_scenarios else {"forecast": 1.0}


def varies(series: pd.DataFrame) -> "pd.Series[bool]":
    return differs(series, series.iloc[0]).any()


def differs(series: pd.DataFrame, other: "pd.DataFrame | pd.Series[Any]") -> pd.DataFrame:
    """Both have the same components, in one order. Two blanks are equal."""
    left, right = series.to_numpy(), other.to_numpy()
    return pd.DataFrame((left != right) & ~(pd.isna(left) & pd.isna(right)), series.index, series.columns)


def mean(series: pd.DataFrame) -> "pd.Series[float]":
    """Over snapshots, and with no rounding error where there is one value."""
    first = series.iloc[0].rename(None)
    return series.mean().where(varies(series), first) if len(series) > 1 else first


def tiled(values: "pd.Series[Any]", periods: "pd.Index[str]") -> pd.DataFrame:
    return pd.DataFrame(np.tile(values.to_numpy(), (len(periods), 1)), periods, values.index)


class Components:
    """The active components of one kind. `static` is the first scenario's; numbers are means over all."""

    def __init__(self, network: Any, kind: str, report: Report) -> None:
        self.network, self.kind, self.report = network, kind, report
        self.own, self.title = network.c[kind], kind.replace("_", " ")
        self.probabilities = probabilities(network)
        self.hours = float(network.snapshot_weightings["objective"].iloc[0])
        self.periods = pd.Index(list(map(as_text, network.snapshots)))
        static = self._within(next(iter(self.probabilities)), self.own.static, 0)
        active = static["active"].astype(bool) if "active" in static else np.ones(len(static), bool)
        self.static: pd.DataFrame = static[active]
        self.names, self.inactive = self.static.index, static.index[~active]

    def _within(self, scenario: str, table: pd.DataFrame, axis: Any) -> Any:
        labels = table.axes[axis]
        if "scenario" not in labels.names:
            return table
        chosen = labels.get_level_values("scenario") == scenario
        return table.loc(axis=axis)[chosen].droplevel("scenario", axis)

    def by_scenario(self, name: str) -> dict[str, pd.DataFrame]:
        """By snapshot and component; a single row for an attribute that cannot vary in time."""
        found = {}
        for scenario in self.probabilities:
            static = self._within(scenario, self.own.static, 0)[name].reindex(self.names)
            if name in self.own.dynamic:
                given = self._within(scenario, self.own.dynamic[name], 1).set_axis(self.periods)
                rest = tiled(static[~self.names.isin(given.columns)], self.periods)
                found[scenario] = pd.concat([rest, given], axis=1)[self.names]
            else:
                found[scenario] = tiled(static, self.periods[:1])
        return found

    def series(self, name: str) -> pd.DataFrame:
        each = {scenario: values.astype(float) for scenario, values in self.by_scenario(name).items()}
        first, *others = each.values()
        if not others:
            return first
        total = sum(self.probabilities[key] * values.fillna(0) for key, values in each.items())
        weight = sum(self.probabilities[key] * values.notna() for key, values in each.items())
        return first.mask(np.any([differs(first, values) for values in others], axis=0), total / weight)

    def uncertain(self, name: str) -> "pd.Series[bool]":
        first, *others = self.by_scenario(name).values()
        flags = [differs(first, values).any() for values in others]
        return pd.Series(np.any(flags, axis=0) if flags else False, self.names)

    def mean(self, name: str) -> "pd.Series[float]":
        return mean(self.series(name))

    def constant(self, name: str, used: "pd.Series[bool] | bool" = True) -> "pd.Series[float]":
        """For what a case cannot vary. `used` marks the components on which it has an effect."""
        series = self.series(name)
        note = f"{name} of {self.title} varies in time, and became its mean"
        self.report.add("converted", note, mean(series)[varies(series) & used])
        return mean(series)

    def curves(self, name: str) -> dict[str, pd.DataFrame]:
        """The breakpoints of the components for which an attribute is piecewise."""
        table = self._within(next(iter(self.probabilities)), self.own.piecewise.get(name, pd.DataFrame()), 1)
        found = {label: table[label].dropna() for label in self.names.intersection(table.columns.unique(0))}
        return {label: points for label, points in found.items() if len(points)}

    def supplied(self) -> "pd.Series[float]":
        """The energy that each gave in PyPSA's solution, if there is one."""
        power = self.own.dynamic.get("p", pd.DataFrame())
        energy = pd.Series(0.0, self.names)
        for scenario, probability in self.probabilities.items():
            given = self._within(scenario, power, 1).clip(lower=0).sum()
            energy += self.hours * probability * given.reindex(self.names, fill_value=0)
        return energy

    def size(self, name: str, ceiling: float = np.inf) -> "pd.Series[float]":
        """The nominal power or energy, with `ceiling` in place of an infinite one."""
        size, extendable = self.mean(name), self.static[f"{name}_extendable"].astype(bool)
        unit = "MWh" if name == "e_nom" else "MW"
        if self.network.is_solved:
            size = size.mask(extendable, self.mean(f"{name}_opt"))
            self.report.add("assumed", f"Extendable {self.title} are fixed at {name}_opt", size[extendable])
        else:
            chosen = self.mean(f"{name}_set")
            allowed = size.clip(self.mean(f"{name}_min"), self.mean(f"{name}_max"))
            size = size.mask(extendable, chosen.fillna(allowed))
            self.report.add(
                "assumed",
                f"Extendable {self.title} have capacities that are still to be optimised, which pybid does "
                f"not do. Run network.optimize() first, or they stay at {name} ({unit})",
                size[extendable & chosen.isna()],
            )
        endless = np.isinf(size) & np.isfinite(ceiling)
        note = f"An infinite {name} of {self.title} became {ceiling:,.6g} {unit}"
        self.report.add("converted", note, self.names[endless])
        return size.mask(endless, ceiling)
