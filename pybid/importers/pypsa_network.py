"""A PyPSA network as a case. PyPSA is imported only when one is read."""

import os
from typing import Any

import numpy as np
import pandas as pd

from pybid.case.schema import MAX_PERIODS
from pybid.errors import InputError
from pybid.files.memory import within_memory
from pybid.files.options import TableSource
from pybid.files.paths import as_path
from pybid.files.text import as_text
from pybid.importers.angle_limits import limit_angles
from pybid.importers.assembly import ROW, SMALLER, build_case, lost_load_value, one_scenario
from pybid.importers.costs import report_errors
from pybid.importers.plants import PlantChoice, choose_plants
from pybid.importers.pypsa_components import Components, read_units
from pybid.importers.report import Imported, Report
from pybid.importers.unit_table import apply_unit_table, report_defaults

_BASE_MVA = 100.0  # PyPSA's own per-unit base is 1 MVA
_NOT_MODELLED = ("links", "processes", "storage_units", "stores", "shunt_impedances", "global_constraints")


@within_memory(SMALLER)
def import_pypsa(
    network: Any,
    *,
    renewables: PlantChoice = None,
    units: TableSource | None = None,
    value_of_lost_load: float | None = None,
) -> Imported:
    """Import a `pypsa.Network`, or a file or folder that PyPSA saved. The network is not changed.

    By default, the renewables are the generators whose carrier is wind or solar, and those with no cost
    whose availability varies. The other arguments are those of `import_matpower`.
    """
    network, report = _open(network), Report()
    hours = _period_hours(network)
    generators = Components(network, "generators", report)
    set_points = generators.series("p_set")
    fixed = set_points.notna().all()
    report.add("converted", "Generators with a set point became negative loads", fixed.index[fixed])
    report.add(
        "dropped", "Set points for only some snapshots", fixed.index[set_points.notna().any() & ~fixed]
    )
    found = apply_unit_table(read_units(generators, hours)[~fixed], units, report)
    free = (found["cost"] == 0) & generators.varies("p_max_pu")[found.index]
    plants = choose_plants(found, renewables, report, free.to_numpy())
    tables = {
        "buses": network.c.buses.static[[]],
        "lines": limit_angles(_lines(network, report), _BASE_MVA, report),
        "generators": _conventional(generators, found[~found.index.isin(plants["unit"])], report),
        **_demand(Components(network, "loads", report), generators, set_points.loc[:, fixed]),
    }
    if len(plants):
        available = generators.series("p_max_pu").reindex(columns=plants["unit"], fill_value=0.0)
        output = available.set_axis(plants.index, axis=1) * plants["capacity"]
        report.add(
            "assumed", "Until scenarios are added, p_max_pu is the only one, and added plants give nothing"
        )
        tables |= {"renewables": plants, "renewable_scenarios": one_scenario("forecast", output)}
    for name in _NOT_MODELLED:
        if name in network.c.keys():  # noqa: SIM118 (iterating gives components, not names)
            report.add("dropped", f"A case has no {name.replace('_', ' ')}", network.c[name].static.index)
    lost_load = lost_load_value(value_of_lost_load, tables["generators"], report)
    settings = {"base_mva": _BASE_MVA, "period_hours": hours, "value_of_lost_load": lost_load}
    return Imported(build_case("The PyPSA network", tables, settings), report.table())


def _open(source: Any) -> Any:
    """A network of our own, with its per-unit values worked out."""
    try:
        import pypsa
    except ImportError:
        raise InputError("Importing a PyPSA network needs PyPSA: pip install pypsa") from None
    if isinstance(source, pypsa.Network):
        network = _copy(source)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"network: expected a pypsa.Network or a path, not {type(source).__name__}.")
    elif not (path := as_path(source, "network")).exists():
        raise InputError(f"{source}: does not exist. Give a file or folder that PyPSA saved.")
    else:
        try:
            # Otherwise PyPSA asks the internet for its latest version.
            with pypsa.option_context("general.allow_network_requests", False):
                network = pypsa.Network(path)
        except MemoryError:
            raise
        except Exception as error:  # each of PyPSA's file formats fails in its own way
            raise InputError(f"{path}: cannot be read as a PyPSA network ({error}).") from error
    if network.has_investment_periods or network.has_scenarios:
        raise InputError(
            "The PyPSA network has investment periods or scenarios. Import one of them at a time."
        )
    if len(network.snapshots) > MAX_PERIODS:
        raise InputError(
            f"The PyPSA network has {len(network.snapshots):,} snapshots, above the limit of "
            f"{MAX_PERIODS:,} periods. Select fewer with set_snapshots."
        )
    if network.c.buses.static.empty:
        raise InputError("The PyPSA network has no buses. Check that this is a network that PyPSA saved.")
    network.calculate_dependent_values()
    return network


def _copy(network: Any) -> Any:
    """PyPSA refuses to copy a solved network while its solver is attached."""
    model = getattr(network, "_model", None)
    try:
        network._model = None
        return network.copy()
    finally:
        network._model = model


def _period_hours(network: Any) -> float:
    weights = network.snapshot_weightings["objective"]
    if weights.nunique() > 1:
        raise InputError(
            "The PyPSA network's snapshots have different weightings, but periods are equally long. "
            "Select snapshots of one weighting with set_snapshots."
        )
    return float(weights.iloc[0])


def _lines(network: Any, report: Report) -> pd.DataFrame:
    parts = []
    for name in ("lines", "transformers"):
        branches = Components(network, name, report)
        static = branches.static
        direct = static["bus0"].map(network.c.buses.static["carrier"]) == "DC"
        angle = static["v_ang_max"].mask(direct, np.inf)
        columns = {
            "from_bus": static["bus0"],
            "to_bus": static["bus1"],
            "reactance": _BASE_MVA * static["x_pu_eff"].mask(direct, static["r_pu_eff"]),
            "capacity": branches.size("s_nom") * branches.constant("s_max_pu"),
            "phase_shift": branches.constant("phase_shift") if "phase_shift" in static else 0.0,
            "angle_min": -angle,
            "angle_max": angle,
            ROW: static.index,
        }
        parts.append(pd.DataFrame(columns, static.index))
        branches.report_dropped(static.index, ("phase_shift_min", "phase_shift_max"))
    lines, transformers = parts
    transformers = transformers.rename(
        index=lambda name: f"transformer {name}" if name in lines.index else name
    )
    report.add("dropped", "What a DC market does not use: resistance, voltages and reactive power")
    return pd.concat([lines, transformers]) if len(transformers) else lines


def _conventional(generators: Components, units: pd.DataFrame, report: Report) -> pd.DataFrame:
    for name in ("p_max_pu", "p_min_pu", "marginal_cost", "marginal_cost_quadratic", "stand_by_cost"):
        generators.report_varying(name, units.index)
    for name in ("start_up_cost", "ramp_limit_up", "ramp_limit_down"):
        generators.report_varying(name, units.index)
    unmodelled = ("min_up_time", "min_down_time", "shut_down_cost", "e_sum_min", "e_sum_max", "maintainable")
    generators.report_dropped(
        generators.static.index, (*unmodelled, "ramp_limit_start_up", "ramp_limit_shut_down")
    )
    report.add("converted", "Commitment may be a fraction", units.index[~units["must_run"]])
    report_errors(units, report)
    report_defaults(units, report)
    return units


def _demand(loads: Components, generators: Components, set_points: pd.DataFrame) -> dict[str, pd.DataFrame]:
    fixed = generators.static.loc[set_points.columns]
    taken = loads.series("p_set") * -loads.static["sign"]
    given = (set_points * -fixed["sign"]).add_prefix("generator ")
    demand = pd.concat([taken, given], axis=1)
    if demand.empty:
        raise InputError("The PyPSA network has no loads. Add one.")
    index = pd.MultiIndex.from_arrays([demand.columns, [*loads.static["bus"], *fixed["bus"]]])
    return {"demand": demand.rename(index=as_text), "loads": pd.DataFrame({"share": 1.0}, index)}
