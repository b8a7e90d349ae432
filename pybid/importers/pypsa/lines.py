"""PyPSA's lines and transformers as lines."""

import numpy as np
import pandas as pd

from pybid.importers.angle_limits import limit_angles
from pybid.importers.assembly import ROW
from pybid.importers.pypsa.components import Components, varies

BASE_MVA = 100.0  # PyPSA's own per-unit base is 1 MVA
_LEAST_REACTANCE = 1e-6


def read_lines(lines: Components, transformers: Components, buses: Components) -> pd.DataFrame:
    first, second = _branches(lines, buses), _branches(transformers, buses)
    second = second.rename(index=lambda name: f"transformer {name}" if name in first.index else name)
    return limit_angles(pd.concat([first, second]) if len(second) else first, BASE_MVA, lines.report)


def _branches(branches: Components, buses: Components) -> pd.DataFrame:
    static, report = branches.static, branches.report
    direct = static["bus0"].map(buses.static["carrier"]) != "AC"
    reactance, resistance = (BASE_MVA * branches.mean(name) for name in ("x_pu_eff", "r_pu_eff"))
    impedance = reactance.mask(direct, resistance)
    stand_in = reactance.mask(reactance == 0, _LEAST_REACTANCE)
    report.add(
        "assumed",
        f"Some {branches.title} have no x, or no r if their buses are not AC. In a loop, their flows follow "
        "this reactance (per unit)",
        stand_in[impedance == 0],
    )
    size, share = branches.size("s_nom"), branches.series("s_max_pu")
    capacity = size * branches.mean("s_max_pu")
    report.add(
        "converted",
        f"s_max_pu of {branches.title} varies in time, and became its mean. So in some periods they may "
        "carry this much more than in PyPSA (MW)",
        (capacity - size * share.min())[varies(share)],
    )
    angle = branches.mean("v_ang_max").mask(direct, np.inf)
    columns = {
        "from_bus": static["bus0"],
        "to_bus": static["bus1"],
        "reactance": impedance.mask(impedance == 0, stand_in),
        "capacity": capacity,
        "phase_shift": branches.constant("phase_shift") if "phase_shift" in static else 0.0,
        "angle_min": -angle,
        "angle_max": angle,
        ROW: static.index,
    }
    return pd.DataFrame(columns, static.index)
