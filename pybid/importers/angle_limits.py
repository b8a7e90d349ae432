"""Turns limits on a line's angle difference into limits on its flow."""

import numpy as np
import pandas as pd

from pybid.importers.report import Report

FULL_TURN = 360.0


def limit_angles(lines: pd.DataFrame, base_mva: float, report: Report) -> pd.DataFrame:
    """`lines` has the further columns angle_min and angle_max, in degrees; infinite for no limit."""
    shift = lines["phase_shift"]
    per_degree = base_mva / lines["reactance"].abs() * np.pi / 180
    reach = lines["capacity"] / per_degree
    tighter = (lines["angle_min"] > shift - reach) | (lines["angle_max"] < shift + reach)
    low = lines["angle_min"].clip(lower=shift - reach).clip(lower=-FULL_TURN)
    high = lines["angle_max"].clip(upper=shift + reach).clip(upper=FULL_TURN)
    middle, capacity = (low + high) / 2, per_degree * (high - low) / 2
    uneven = tighter & ((middle - shift).abs() > 1e-9)
    lines = lines.assign(capacity=lines["capacity"].mask(tighter, capacity))
    report.add("converted", "Angle limits became flow limits (MW)", capacity[tighter & ~uneven])
    report.add(
        "converted",
        "An angle limit that differs by direction split a line into two halves, whose flows sum to its own",
        lines.index[uneven],
    )
    # One half is shifted so that its even limit spans the allowed angles. The other's shift cancels that.
    halves = lines[uneven].assign(reactance=2 * lines["reactance"][uneven])
    limited = halves.assign(phase_shift=middle[uneven], capacity=capacity[uneven] / 2)
    free = halves.assign(phase_shift=(2 * shift - middle)[uneven], capacity=np.inf)
    parts = [lines[~uneven], limited.rename(index="{} (a)".format), free.rename(index="{} (b)".format)]
    return pd.concat(parts) if uneven.any() else lines
