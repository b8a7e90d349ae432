"""From a MATPOWER case file to a case."""

import os

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.case.schema import NOTICE_FILE
from pybid.case.summary import islands
from pybid.errors import InputError
from pybid.files.decoding import UNKNOWN_LETTER, read_code
from pybid.files.memory import within_memory
from pybid.files.options import TableSource, check_whole, shown
from pybid.files.paths import as_path
from pybid.files.problems import warn
from pybid.importers.assembly import (
    SMALLER,
    build_case,
    check_flag,
    lost_load_value,
    quoted_notice,
)
from pybid.importers.curves import COST_STEPS, MAX_COST_STEPS
from pybid.importers.matpower.columns import DC_COLUMNS, ISOLATED_BUS, REFERENCE_BUS
from pybid.importers.matpower.dc_lines import has_dc_lines, read_dc_lines, unreadable
from pybid.importers.matpower.matrices import bus_labels, is_version_1, read_frame
from pybid.importers.matpower.network import GROUPS, read_demand, read_lines
from pybid.importers.matpower.script import Script, read_script
from pybid.importers.matpower.statements import opening_comments
from pybid.importers.matpower.supply import supply_tables
from pybid.importers.matpower.units import grid_reach, read_units
from pybid.importers.plants import PlantChoice
from pybid.importers.report import Imported, Report
from pybid.importers.shortfalls import report_shortfalls
from pybid.importers.unit_table import apply_unit_table

# An optimal power flow sheds nothing, and congestion can lift its prices far above any unit's cost.
MUST_RUN_LOST_LOAD = 100_000


@within_memory(SMALLER)
def import_matpower(
    path: str | os.PathLike[str],
    *,
    must_run: bool = False,
    renewables: PlantChoice = None,
    units: TableSource | None = None,
    loads: str = "bus",
    value_of_lost_load: float | None = None,
    cost_steps: int = COST_STEPS,
    simple: bool = False,
) -> Imported:
    """Import a MATPOWER .m file as a case of one period, by MATPOWER's own DC model.

    The result's report says what was assumed, converted or dropped in this file. In general:

    - Names: buses keep their numbers, and lines are numbered by row. Generators take gen_name, or else are
      gen1, gen2 and so on. Fuels come from genfuel, the third column of gen_name, gentype, or a one-word
      comment on the row.
    - Lines: reactance is multiplied by the tap ratio, and RATE_A is the capacity. An angle limit becomes the
      same limit on flow. If it differs by direction, line 7 becomes the halves "7 (a)" and "7 (b)".
    - Demand is PD plus the shunt GS. Islands are kept. Elements out of service and isolated buses are
      dropped, even if their values are invalid.
    - Costs: a piecewise one keeps its curve from PMIN to PMAX. A polynomial becomes steps of equal width,
      exact at their ends; twice the steps give a quadratic a quarter of the error. STARTUP and SHUTDOWN
      are kept.
    - Dispatchable loads (PMIN < 0 = PMAX) are must-run units with a negative output. What they pay counts
      as a negative cost.
    - DC lines are in use, as after toggle_dcline, as the links dcline1 and so on. LOSS1 sets the efficiency
      both ways. A forced flow, LOSS0 and a fixed cost go to the must-run units "dcline1 from" and
      "dcline1 to". With dclinecost there is a link for each cost per MWh, "dcline1 (1)" and so on, and a
      reverse flow counts as negative.
    - Renewables have one scenario: PMAX if in service, and otherwise 0.

    Format versions 1 and 2 are read, with comments in any encoding. The file is never executed, but plain
    code is followed: arithmetic, indexing, joining, transposing, if, for, and common functions such as ones,
    size and find. Other code is refused with its row, unless it only sets what is dropped.

    Args:
        must_run: Keep every unit on, as an optimal power flow does. Otherwise the market commits them.
        renewables: The plants that bid: a list of fuels, generator names or numbers counted from 1, or a
            table or file that renames and adds plants. By default, the units whose fuel is wind or solar,
            in service or not. They lose their p_min, costs and minimum times.
        units: A table or file of ramps, start-up costs, balancing prices and so on, by fuel or by unit.
            A blank changes nothing. On a cost curve, `cost` is that of the first step above the source's
            p_min, and a new one shifts every step by as much; new limits leave the steps where they are. For
            a negative cost, `up_factor` and `down_factor` give the same distance above or below it.
        loads: "bus", "area" or "zone": what demand's columns are. Areas are named area1, area2 and so on.
        value_of_lost_load: By default 1000, or five times the dearest step's cost if that is more. With
            `must_run` it is at least 100,000, since an optimal power flow sheds nothing.
        cost_steps: How many steps a quadratic or higher cost becomes. Piecewise costs keep their own.
        simple: Make every cost the line through its curve's ends, and leave out DC lines and shutdown costs.
            It solves faster.

    docs/importing.md describes the tables of `renewables` and `units`.

    Raises:
        InputError: naming the row of the file and the fix.
    """
    if not isinstance(loads, str) or loads not in GROUPS:
        raise InputError(f"loads: {shown(loads)} is not one of {', '.join(GROUPS)}.")
    check_flag("must_run", must_run)
    check_flag("simple", simple)
    check_whole("cost_steps", cost_steps, 1, MAX_COST_STEPS)
    path, report = as_path(path, "path"), Report()
    if path.suffix.lower() == ".mat":
        raise InputError(f"{path.name}: is a binary file. In MATPOWER, save it as a .m file with savecase.")
    text, encoding = read_code(path)
    script = read_script(text, path.name, encoding)
    bus, gen, branch = (read_frame(script, name) for name in ("bus", "gen", "branch"))
    bus, base_mva = bus.set_axis(bus_labels(bus["BUS_I"])), _base_mva(script)
    isolated, bus = bus[bus["BUS_TYPE"] == ISOLATED_BUS], bus[bus["BUS_TYPE"] != ISOLATED_BUS]
    report.add(
        "dropped", "Isolated buses, whose demand (MW) is neither served nor counted as lost", isolated["PD"]
    )
    reach = grid_reach(bus, gen)
    found = read_units(script, gen, reach, None if simple else cost_steps, report)
    # MATPOWER never switches a dispatchable load off.
    always_on = (found["is_load"] & (not simple)) | bool(must_run)
    found = apply_unit_table(found.assign(must_run=always_on), units, report)
    cut_off = found["bus"].isin(isolated.index)
    report.add("dropped", "Generators at an isolated bus supply nothing (MW)", found["p_max"][cut_off])
    tables = {
        "buses": bus,
        "lines": read_lines(branch, isolated["BUS_I"], base_mva, report),
        **supply_tables(script, found[~cut_off], renewables, simple, report),
        **read_demand(bus, loads, report),
    }
    dropped = has_dc_lines(script) and ("of --simple" if simple else unreadable(script))
    if has_dc_lines(script) and not dropped:
        tables["links"], fixed = read_dc_lines(script, isolated["BUS_I"], reach, cost_steps, report)
        if len(fixed):
            tables["generators"] = pd.concat([tables["generators"], fixed])
    lost_load = lost_load_value(
        value_of_lost_load, tables["generators"], report, must_run * MUST_RUN_LOST_LOAD
    )
    settings = {"base_mva": base_mva, "value_of_lost_load": lost_load}
    if UNKNOWN_LETTER in (credits := opening_comments(text)):
        report.add("dropped", f"Letters that are not UTF-8, from the comments that {NOTICE_FILE} quotes")
    case = build_case(path.name, tables, settings, quoted_notice(path.name, credits))
    _report_unused(script, case, bus, report)
    if dropped:
        report.add("dropped", f"DC lines, because {dropped}. They carry nothing, as in MATPOWER by default")
        report_shortfalls(case, report, "the DC lines")
    _warn_if_unbalanced(path.name, case)
    return Imported(case, report.table())


def _base_mva(script: Script) -> float:
    value = script.get("baseMVA")
    if not isinstance(value, np.ndarray) or value.dtype == object or value.size != 1 or not value > 0:
        raise InputError(
            f"{script.name}: {script.prefix}baseMVA is missing or not above 0. It is usually 100."
        )
    return float(value.item())


def _report_unused(script: Script, case: Case, bus: pd.DataFrame, report: Report) -> None:
    if script.get("version") is None and is_version_1(script):
        note = "With no version and under 21 columns of gen, the format is 1: no ramps or angle limits"
        report.add("assumed", note)
    report.add(
        "dropped", "What a DC market does not use: resistance, voltages, reactive power and set points"
    )
    fields = [name for name in script.unused() if name.removeprefix(script.prefix) not in DC_COLUMNS]
    report.add("dropped", "Other fields, so any limits, reserves or costs in them do not apply", fields)
    references = pd.Series(islands(case._contents), bus.index)[bus["BUS_TYPE"] == REFERENCE_BUS]
    report.add(
        "dropped",
        "Fixed angles at an island's further reference buses, so flows between them are free",
        references.index[references.duplicated()],
    )


def _warn_if_unbalanced(name: str, case: Case) -> None:
    """Cases that were made for a power flow often have limits that mean nothing."""
    units, demand = case.generators, case.demand.to_numpy().sum()
    least = units["p_min"].where(units["must_run"], units["p_min"].clip(upper=0)).sum()
    most = (
        units["p_max"].where(units["must_run"], units["p_max"].clip(lower=0)).sum()
        + case.renewables["capacity"].sum()
    )
    if least > demand:
        warn(
            f"{name}: units that must run give at least {least:,.6g} MW, but demand is {demand:,.6g} MW, so "
            "it cannot clear. Leave out --must-run, or lower p_min with --units."
        )
    elif most < demand:
        warn(f"{name}: demand is {demand:,.6g} MW but capacity {most:,.6g} MW, so some will go unserved.")
