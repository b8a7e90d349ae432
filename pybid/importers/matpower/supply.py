"""Sorts a case file's units into generators and renewables."""

import pandas as pd

from pybid.errors import InputError
from pybid.files.problems import Problems
from pybid.files.text import listed
from pybid.importers.assembly import (
    one_scenario,
)
from pybid.importers.costs import report_errors
from pybid.importers.curves import report_curves
from pybid.importers.matpower.network import PERIOD
from pybid.importers.matpower.script import Script
from pybid.importers.plants import PlantChoice, choose_plants
from pybid.importers.report import Report
from pybid.importers.unit_table import report_defaults


def supply_tables(
    script: Script, units: pd.DataFrame, choice: PlantChoice, simple: bool, report: Report
) -> dict[str, pd.DataFrame]:
    plants = choose_plants(units, choice, report)
    others = units[~units.index.isin(plants["unit"])]
    report.add(
        "dropped", "Generators out of service supply nothing (MW)", others["p_max"][~others["in_service"]]
    )
    generators = _with_costs(script, others[others["in_service"]], report)
    if simple:
        report_errors(generators, report)
    else:
        report_curves(generators, report, "--cost-steps sets how many. ")
    note = "Dispatchable loads are units with a negative output. They buy up to (MW)"
    report.add("converted", note, -generators["p_min"][generators["is_load"]])
    report_defaults(generators, report)
    if plants.empty:
        return {"generators": generators}
    running = units["p_max"].where(units["in_service"], 0.0)
    output = (
        running.reindex(plants["unit"], fill_value=0.0).set_axis(plants.index).clip(0, plants["capacity"])
    )
    note = "Until scenarios are added, renewables give PMAX if in service, and otherwise nothing (MW)"
    report.add("assumed", note, output)
    scenarios = one_scenario("snapshot", output.to_frame(PERIOD).T)
    return {"generators": generators, "renewables": plants, "renewable_scenarios": scenarios}


def _with_costs(script: Script, generators: pd.DataFrame, report: Report) -> pd.DataFrame:
    unknown, faulty = generators["cost"].isna(), generators["fault"] != ""
    idle = unknown & faulty & (generators["p_min"] == 0) & (generators["p_max"] == 0)
    report.add("assumed", "Units with no output and no valid cost are free", generators.index[idle])
    problems = Problems()
    problems.add_each(script.name, generators["fault"][unknown & faulty & ~idle], str)
    problems.raise_if_any()
    if (unknown & ~idle).any():
        raise InputError(
            f"{script.name}: has no {script.prefix}gencost, so there is no cost for "
            f"{listed(generators.index[unknown])}. Give a cost column with --units."
        )
    return generators.assign(cost=generators["cost"].mask(idle, 0.0))
