"""Lines and demand, by MATPOWER's DC model (its makeBdc, makeAang and ext2int)."""

import numpy as np
import pandas as pd

from pybid.importers.angle_limits import FULL_TURN, limit_angles
from pybid.importers.assembly import ROW
from pybid.importers.matpower.matrices import bus_labels
from pybid.importers.report import Report

PERIOD = "1"
GROUPS = {"bus": "BUS_I", "area": "BUS_AREA", "zone": "ZONE"}
SMALL_REACTANCE = 1e-6
_NO_RATING = 1e10


def read_lines(
    branch: pd.DataFrame, isolated: "pd.Series[float]", base_mva: float, report: Report
) -> pd.DataFrame:
    branch = branch.rename(index=str)
    off = (branch["BR_STATUS"] == 0) | branch["F_BUS"].isin(isolated) | branch["T_BUS"].isin(isolated)
    loop = ~off & (branch["F_BUS"] == branch["T_BUS"])
    report.add("dropped", "Branches out of service or at an isolated bus carry nothing", branch.index[off])
    report.add("dropped", "Branches from a bus to itself carry nothing", branch.index[loop])
    branch = branch[~off & ~loop]
    tap, rating = branch["TAP"].replace(0, 1), branch["RATE_A"]
    unrated = (rating == 0) | (rating >= _NO_RATING)
    report.add("converted", "Tap ratios were multiplied into the reactance of branches", tap[tap != 1])
    report.add("converted", "A rating of 0 became no limit on branches", branch.index[rating == 0])
    note = f"A reactance of 0, which MATPOWER cannot solve, became {SMALL_REACTANCE:g} on branches"
    report.add("assumed", note, branch.index[branch["BR_X"] == 0])
    low, high = branch["ANGMIN"], branch["ANGMAX"]
    free = (low == 0) & (high == 0)
    lines = {
        "from_bus": bus_labels(branch["F_BUS"]),
        "to_bus": bus_labels(branch["T_BUS"]),
        "reactance": branch["BR_X"].replace(0, SMALL_REACTANCE) * tap,
        "capacity": rating.mask(unrated, np.inf),
        "phase_shift": branch["SHIFT"],
        "angle_min": low.mask(free | (low <= -FULL_TURN), -np.inf),
        "angle_max": high.mask(free | (high >= FULL_TURN), np.inf),
        ROW: branch[ROW],
    }
    return limit_angles(pd.DataFrame(lines), base_mva, report)


def read_demand(bus: pd.DataFrame, group: str, report: Report) -> dict[str, pd.DataFrame]:
    """The demand table, and the loads table if buses are grouped. `bus` is indexed by label."""
    report.add("converted", "Shunt conductance became demand at buses (MW)", bus["GS"][bus["GS"] != 0])
    report.add("assumed", "The file's demand is one period of an hour")
    demand = bus["PD"] + bus["GS"]
    demand = demand[demand != 0] if demand.any() else demand.iloc[:1]
    if group == "bus":
        return {"demand": demand.to_frame(PERIOD).T}
    load = group + pd.Series(bus_labels(bus[GROUPS[group]]), bus.index)[demand.index]
    # A group whose demand cancels out has no shares, so its buses stay loads of their own.
    cancels = demand.groupby(load).transform("sum").abs() <= 1e-6 * demand.abs().groupby(load).transform(
        "sum"
    )
    load = load.mask(cancels, "bus" + demand.index.to_series())
    totals = demand.groupby(load, sort=False).sum()
    report.add("converted", f"Demand was summed by {group}, with fixed shares for buses (MW)", totals)
    share = (demand / load.map(totals)).mask(cancels, 1.0)
    index = pd.MultiIndex.from_arrays([load, demand.index])
    return {"demand": totals.to_frame(PERIOD).T, "loads": pd.DataFrame({"share": share.to_numpy()}, index)}
