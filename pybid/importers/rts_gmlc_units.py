"""RTS-GMLC's thermal units."""

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.importers import rts_gmlc_files as files
from pybid.importers.assembly import ROW
from pybid.importers.costs import piecewise_chord, report_errors
from pybid.importers.curves import piecewise_curve, report_curves
from pybid.importers.report import Report


def thermal_units(gen: pd.DataFrame, simple: bool, report: Report) -> pd.DataFrame:
    points = [(*_cost_points(unit), unit["PMin MW"], unit["PMax MW"]) for _, unit in gen.iterrows()]
    chords = pd.DataFrame([piecewise_chord(*each) for each in points], gen.index)
    report.add("assumed", "Start-ups are hot starts. Only combustion turbines can start in real time")
    report.add(
        "assumed",
        "Balancing costs 0.5 x a unit's mean cost + 2 more than its energy upward, "
        "and saves 0.2 x that cost + 1 less downward",
    )
    units = chords.assign(
        bus=gen["Bus ID"],
        fuel=gen["Fuel"],
        p_min=gen["PMin MW"],
        p_max=gen["PMax MW"],
        startup_cost=gen["Start Heat Hot MBTU"] * gen["Fuel Price $/MMBTU"] + gen["Non Fuel Start Cost $"],
        ramp_up=60 * gen["Ramp Rate MW/Min"],
        ramp_down=60 * gen["Ramp Rate MW/Min"],
        fast_start=gen["Unit Type"] == "CT",
        up_cost=1.5 * chords["cost"] + 2,
        down_cost=0.8 * chords["cost"] - 1,
        **{ROW: gen[ROW]},
    )
    if simple:
        report_errors(units, report)
        report.add("dropped", "Minimum up and down times and shutdown costs, so units can cycle every hour")
        return units
    curves = pd.DataFrame([piecewise_curve(*each) for each in points], gen.index)
    report_curves(curves, report)
    shift = curves["cost"] - chords["cost"]
    return units.assign(
        **{name: curves[name] for name in curves.columns},
        up_cost=units["up_cost"] + shift,
        down_cost=units["down_cost"] + shift,
        min_up=gen["Min Up Time Hr"],
        min_down=gen["Min Down Time Hr"],
        shutdown_cost=gen["Non Fuel Shutdown Cost $"],
    )


def _cost_points(unit: "pd.Series[float]") -> tuple[Floats, Floats]:
    """Heat rates are in BTU/kWh: the average up to the first point, then incremental."""
    outputs = unit[files.OUTPUT_POINTS].to_numpy(dtype=float) * unit["PMax MW"]
    rates = unit[files.HEAT_RATES].to_numpy(dtype=float)
    outputs, rates = outputs[~np.isnan(outputs)], rates[~np.isnan(outputs)]
    heat = np.cumsum(np.diff(outputs, prepend=0) * rates) / 1000
    return outputs, heat * unit["Fuel Price $/MMBTU"] + outputs * unit["VOM"]
