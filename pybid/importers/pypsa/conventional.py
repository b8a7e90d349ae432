"""The generators that do not bid, as the units of a full or a simple case."""

import pandas as pd

from pybid.importers.costs import report_errors
from pybid.importers.curves import report_curves
from pybid.importers.pypsa.commitment import fit_commitment, split_modules
from pybid.importers.pypsa.components import Components
from pybid.importers.pypsa.elements import Elements
from pybid.importers.pypsa.units import allow_initial_output
from pybid.importers.report import Report
from pybid.importers.unit_table import apply_unit_table, report_defaults


def full_units(units: Elements, generators: Components, hours: float, carriers: Elements) -> Elements:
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
    filled = apply_unit_table(carriers.table, None, report)
    filled["steps"] = pd.Series([()] * len(filled), filled.index, object)
    units = Elements(allow_initial_output(units.table, False, report), units.by_period)
    return units.joined(Elements(filled, carriers.by_period))


def simple_units(units: Elements, generators: Components) -> pd.DataFrame:
    report, names = generators.report, units.table.index
    for name in ("p_max_pu", "p_min_pu", "marginal_cost"):
        generators.constant(name, pd.Series(generators.names.isin(names), generators.names))
    note = "Set points for only some snapshots, so the market chooses that output"
    report.add("dropped", note, names[generators.series("p_set")[names].notna().any()])
    report_errors(units.table, report)
    _report_choices(units.table, report)
    return allow_initial_output(units.table, True, report)


def report_set_points(names: "pd.Index[str]", generators: Components, hours: float) -> None:
    output, linear, quadratic = (
        generators.series(name)[names] for name in ("p_set", "marginal_cost", "marginal_cost_quadratic")
    )
    note = "Generators with a set point became negative loads. The case leaves out their cost of energy"
    generators.report.add("converted", note, hours * (linear * output + quadratic * output**2).sum())


def _report_choices(units: pd.DataFrame, report: Report) -> None:
    note = "Commitment may be a fraction, unless you clear with --commitment binary"
    report.add("converted", note, units.index[~units["must_run"]])
    report_defaults(units, report)
