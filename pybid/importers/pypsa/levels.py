"""The energy that PyPSA's storage units and stores hold, as a case's levels.

PyPSA's level may be negative, moves by a weighting of its own, and loses nothing of its initial value in the
first snapshot. A case's level is PyPSA's, scaled and shifted so that the same flows are possible.
"""

import pandas as pd

from pybid.errors import InputError
from pybid.importers.pypsa.components import Components
from pybid.importers.pypsa.elements import Elements

# The attributes for the initial level, its set points and the cycle.
_NAMES = {
    "storage_units": ("state_of_charge_initial", "state_of_charge_set", "cyclic_state_of_charge"),
    "stores": ("e_initial", "e_set", "e_cyclic"),
}


def read_levels(stores: Components, low: pd.DataFrame, high: pd.DataFrame, inflow: pd.DataFrame) -> Elements:
    """The columns about energy. The limits and the inflow are in PyPSA's terms."""
    report, title, hours = stores.report, stores.title, stores.hours
    initial_name, set_name, cyclic_name = _NAMES[stores.kind]
    elapsed, sign = _elapsed(stores), stores.mean("sign").abs()
    scale, cyclic = sign * hours / elapsed, stores.static[cyclic_name].astype(bool)
    set_points = stores.series(set_name)
    low, high = (set_points.fillna(each) * scale for each in (low, high))
    initial = stores.mean(initial_name).mask(cyclic, 0.0) * scale
    loss = stores.constant("standing_loss")
    kept = (1 - loss) ** elapsed

    note = f"Negative inflow of {title}, so they keep this energy (MWh)"
    report.add("dropped", note, -elapsed * inflow.clip(upper=0).sum()[(inflow < 0).any()])
    shift = (0 - low.min().clip(upper=initial)).clip(lower=0)
    note = (
        f"Levels of {title} that can be negative are higher by this. Its standing loss comes back as inflow, "
        "which may be spilled (MWh)"
    )
    report.add("converted", note, shift[shift > 0])
    low, high, initial = low + shift, high + shift, initial + kept * shift
    inflow = inflow.clip(lower=0) * sign + (1 - kept) * shift / hours
    usual_inflow = inflow.min()

    # What leaves PyPSA's initial level after one period's loss.
    start = (initial / kept).fillna(0).clip(upper=high.max())
    excess = (initial - kept * high.max()).clip(lower=0).mask(cyclic, 0.0)
    inflow.iloc[0] += excess / hours
    note = f"In PyPSA the initial energy of {title} has no standing loss, so it was raised to make up (MWh)"
    report.add("converted", note, start[(start > initial) & ~cyclic])
    note = f"Initial energy that {title} cannot hold is inflow in the first period, and may be spilled (MWh)"
    report.add("converted", note, excess[excess > 0])

    columns = {
        "energy_min": low.min(),
        "energy_max": high.max(),
        "initial_energy": start.mask(cyclic),
        "final_energy": 0.0,
        "cyclic": cyclic,
        "standing_loss": loss if elapsed == hours else 1 - kept ** (1 / hours),
        "inflow": usual_inflow,
    }
    return Elements(pd.DataFrame(columns), {"inflow": inflow, "energy_min": low, "energy_max": high})


def _elapsed(stores: Components) -> float:
    """The hours for which a snapshot's flows fill and empty a store."""
    weightings = stores.network.snapshot_weightings["stores"]
    elapsed = float(weightings.mean() if weightings.nunique() > 1 else weightings.iloc[0])
    if not elapsed > 0:
        raise InputError(
            "The PyPSA network's snapshots last no time for its storage. Set snapshot_weightings.stores to "
            "their length in hours."
        )
    if weightings.nunique() > 1:
        note = f"The weighting of snapshots for {stores.title} varies, and became its mean"
        stores.report.add("converted", note, stores.names)
    if elapsed != stores.hours:
        note = (
            f"A snapshot lasts {elapsed:.6g} h for {stores.title} but {stores.hours:.6g} h for costs, so "
            "their energy and standing loss were scaled to match"
        )
        stores.report.add("converted", note, stores.names)
    return elapsed
