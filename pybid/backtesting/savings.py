"""What each strategy saved over another, with a confidence interval."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit


def savings_table(costs: pd.DataFrame, baseline: str, confidence: float) -> pd.DataFrame:
    """`costs` has a row for each day, in order, and a column for each strategy."""
    daily, count = costs.rsub(costs[baseline], axis=0), len(costs)
    saving, half_width = daily.mean(), np.nan
    if count > 1:
        errors = (daily - saving).to_numpy()
        # Weather lasts, so a day that follows another tells less than a new one. This only ever widens.
        follows = np.diff(costs.index.to_numpy()) == np.timedelta64(1, "D")
        shared = np.maximum(follows @ (errors[1:] * errors[:-1]), 0)
        variance = ((errors**2).sum(axis=0) + 2 * shared) / (count * (count - 1))
        half_width = stdtrit(count - 1, (1 + confidence) / 2) * np.sqrt(variance)
    rounding = 1e-6 * costs[baseline].abs()
    return pd.DataFrame(
        {
            "cost": costs.mean(),
            "saving": saving,
            "low": saving - half_width,
            "high": saving + half_width,
            "share": saving / max(abs(costs[baseline].mean()), 1.0),
            "days_cheaper": daily.gt(rounding, axis=0).sum(),
            "days_dearer": daily.lt(-rounding, axis=0).sum(),
        }
    )
