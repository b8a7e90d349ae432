"""A short history of the two-bus example."""

import numpy as np
import pandas as pd

DAYS = [f"2024-01-{day}" for day in range(10, 16)]


def wind_history(noise=10.0, days=20):
    """Forecasts and actuals. Wind is forecast at 34 MW, and demand is as in the example."""
    times = pd.date_range("2024-01-01", periods=24 * days, freq="h", name="time")
    forecasts = pd.DataFrame({"wind": 34.0, "1": 80.0, "2": 90.0}, times)
    errors = noise * np.random.default_rng(0).standard_normal(len(times))
    return forecasts, forecasts.assign(wind=np.clip(34 + errors, 0, 50).round(3))
