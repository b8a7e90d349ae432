"""A PyPSA network as a case."""

from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.memory import within_memory
from pybid.files.options import TableSource
from pybid.importers.assembly import PRICE_HEADROOM, SMALLER, build_case, lost_load_value
from pybid.importers.costs import report_errors
from pybid.importers.curves import report_curves
from pybid.importers.plants import PlantChoice, choose_plants
from pybid.importers.pypsa import attributes
from pybid.importers.pypsa.commitment import fit_commitment, split_modules
from pybid.importers.pypsa.components import Components, mean, varies
from pybid.importers.pypsa.elements import Elements
from pybid.importers.pypsa.lines import BASE_MVA, read_lines
from pybid.importers.pypsa.links import read_links
from pybid.importers.pypsa.opening import open_network
from pybid.importers.pypsa.series import read_demand, read_output
from pybid.importers.pypsa.units import allow_initial_output, follow_table, read_units
from pybid.importers.report import Imported, Report
from pybid.importers.shortfalls import report_shortfalls
from pybid.importers.unit_table import apply_unit_table, report_defaults

_AMPLE = 100  # What stands for an infinite p_nom, as a multiple of all demand


@within_memory(SMALLER)
def import_pypsa(
    network: Any,
    *,
    renewables: PlantChoice = None,
    units: TableSource | None = None,
    value_of_lost_load: float | None = None,
    simple: bool = False,
) -> Imported:
    """Import a `pypsa.Network`, or a file or folder that PyPSA saved. The network is not changed.

    By default, the renewables are the generators whose carrier is wind or solar, and those with no cost
    whose availability varies. A `simple` case has no links, cost curves, minimum times or values by period.
    The other arguments are those of `import_matpower`.
    """
    network, report = open_network(network), Report()
    hours = float(network.snapshot_weightings["objective"].iloc[0])
    parts = {kind: Components(network, kind, report) for kind in attributes.READ}
    generators, loads = parts["generators"], parts["loads"]
    ceiling = _AMPLE * max(float(np.ceil(loads.series("p_set").abs().sum(axis=1).max())), 1.0)
    fixed = _fixed(generators)
    found = read_units(generators, generators.size("p_nom", ceiling), hours, simple)
    table = apply_unit_table(found.table, units, report)
    found = Elements(table, found.by_period) if simple else follow_table(found, table, generators)
    plants = _plants(found.select(fixed.index[~fixed]), generators, renewables)
    bidding = generators.names.isin(plants["unit"])
    if (bidding | fixed & simple).all():
        raise InputError(
            "Every generator of the PyPSA network is a renewable or has a set point, but a case needs a unit "
            "too. Add one, or name fewer in --renewables."
        )
    tables = {
        "buses": parts["buses"].static[[]],
        "lines": read_lines(parts["lines"], parts["transformers"], parts["buses"]),
        **read_demand(loads, generators, fixed.index[fixed & simple]),
    }
    if len(plants):
        tables |= read_output(plants, found.table[bidding], generators)
    if simple:
        _report_set_points(found.select(fixed.index[fixed]), generators, hours)
        tables["generators"] = _simple_units(found.select(fixed.index[~bidding & ~fixed]), generators)
    else:
        links, carriers = read_links(parts["links"], ceiling)
        conventional = _units(found.select(fixed.index[~bidding]), generators, hours, carriers)
        tables |= {"generators": conventional.table, "generator_periods": conventional.changes()}
        tables |= {"links": links.table, "link_periods": links.changes()}
    _report_rest(
        network,
        parts,
        {"generators": {"p_max_pu": generators.names[bidding]}, "loads": {"p_set": loads.names}},
        simple,
    )
    costs = [
        tables[name]["cost"].max()
        for name in ("generator_periods", "links", "link_periods")
        if name in tables
    ]
    least = PRICE_HEADROOM * np.nanmax([0, *costs])
    lost_load = lost_load_value(value_of_lost_load, tables["generators"], report, least)
    settings = {"base_mva": BASE_MVA, "period_hours": hours, "value_of_lost_load": lost_load}
    case = build_case("The PyPSA network", tables, settings)
    report_shortfalls(case, report, "what is dropped or not yet built")
    return Imported(case, report.table())


def _fixed(generators: Components) -> "pd.Series[bool]":
    fixed = generators.series("p_set").notna().all()
    if fixed.empty:
        raise InputError("The PyPSA network has no active generators. Add one.")
    if fixed.all():
        raise InputError(
            "Every generator of the PyPSA network has a set point, and so is as fixed as a load: the market "
            "has nothing to choose. Clear p_set, in network.generators and in network.generators_t."
        )
    return fixed


def _plants(units: Elements, generators: Components, choice: PlantChoice) -> pd.DataFrame:
    table, by_period = units.table, units.by_period
    producing = generators.mean("sign")[table.index] > 0
    changing = (varies(generators.series("p_max_pu")) | generators.uncertain("p_max_pu"))[table.index]
    free = (by_period["cost"] == 0).all() & ~table["steps"].astype(bool)
    # The report should show a minimum that holds in only some periods.
    table = table.assign(p_min=mean(by_period["p_min"]))[producing]
    plants = choose_plants(table, choice, generators.report, (free & changing)[producing].to_numpy())
    partial = generators.series("p_set").notna().any() & generators.names.isin(plants["unit"])
    note = "A renewable has no set points, so these can give anything up to p_max_pu"
    generators.report.add("dropped", note, generators.names[partial])
    return plants


def _units(units: Elements, generators: Components, hours: float, carriers: Elements) -> Elements:
    """`carriers` are the units that carry links' fixed flows."""
    report, set_points = generators.report, generators.series("p_set")[units.table.index]
    table = fit_commitment(units.table, set_points, hours, report)
    fixed = set_points.notna().all()
    report.add(
        "converted", "Generators with a set point became must-run units with that output", table.index[fixed]
    )
    report_curves(table, report)
    _report_choices(table[~fixed], report)
    units = split_modules(Elements(table, units.by_period), report)
    filled = apply_unit_table(carriers.table, None, report).assign(steps=[()] * len(carriers.table))
    units = Elements(allow_initial_output(units.table, False, report), units.by_period)
    return units.joined(Elements(filled, carriers.by_period))


def _simple_units(units: Elements, generators: Components) -> pd.DataFrame:
    report, names = generators.report, units.table.index
    for name in ("p_max_pu", "p_min_pu", "marginal_cost"):
        generators.constant(name, pd.Series(generators.names.isin(names), generators.names))
    note = "Set points for only some snapshots, so the market chooses that output"
    report.add("dropped", note, names[generators.series("p_set")[names].notna().any()])
    report_errors(units.table, report)
    _report_choices(units.table, report)
    return allow_initial_output(units.table, True, report)


def _report_set_points(units: Elements, generators: Components, hours: float) -> None:
    output = generators.series("p_set")[units.table.index]
    each = output * generators.series("marginal_cost") + output**2 * generators.series(
        "marginal_cost_quadratic"
    )
    note = "Generators with a set point became negative loads. The case leaves out their cost of energy"
    generators.report.add("converted", note, hours * each[output.columns].sum())


def _report_choices(units: pd.DataFrame, report: Report) -> None:
    note = "Commitment may be a fraction, unless you clear with --commitment binary"
    report.add("converted", note, units.index[~units["must_run"]])
    report_defaults(units, report)


def _report_rest(
    network: Any, parts: dict[str, Components], kept: dict[str, dict[str, "pd.Index[str]"]], simple: bool
) -> None:
    """Whatever the readers have not taken. `kept` is what went into the case's scenarios."""
    report = parts["buses"].report
    dropped = attributes.DROPPED_KINDS | ({"links": "they carry nothing"} if simple else {})
    for kind in network.c.keys():  # noqa: SIM118 (iterating gives components, not names)
        if kind in parts and kind not in dropped:
            attributes.report_attributes(parts[kind])
            attributes.report_uncertain(parts[kind], kept.get(kind, {}))
        elif kind not in attributes.KINDS_OF_NO_EFFECT:
            lost = Components(network, kind, report)
            effect = f", so {dropped[kind]}" if kind in dropped else ""
            report.add("dropped", f"A case has no {lost.title}{effect}", lost.names)
    if network.has_risk_preference:
        report.add("dropped", "The risk preference, so scenarios count by their probabilities alone")
