"""Writes made-up history files for the guide: hourly forecasts, and actuals every 15 minutes."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

random = np.random.default_rng(1)
times = pd.date_range("2024-02-15", "2024-05-02", freq="15min", tz="America/New_York", inclusive="left")
hour = times.hour + times.minute / 60


def drift(memory: float) -> np.ndarray:
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(len(times)))


def sites(wind: np.ndarray, cloud: np.ndarray, demand: np.ndarray) -> pd.DataFrame:
    columns = {
        "Ridge Wind": 250 / (1 + np.exp(-wind)),
        "Valley Solar": 100 * np.maximum(np.sin((hour - 6.5) * np.pi / 12), 0) / (1 + np.exp(cloud - 1)),
        "demand": (400 - 90 * np.cos((hour - 4) * np.pi / 12)) * (1 + 0.02 * demand),
    }
    return pd.DataFrame(columns, times.rename("time"))


expected = np.array([1.2 * drift(0.99), drift(0.99), drift(0.99)])
surprise = np.array([drift(0.97), drift(0.95), drift(0.97)])
sites(*expected).resample("h").mean().round(2).to_csv("forecasts.csv")
sites(*(expected + surprise)).round(2).to_csv("actuals.csv")
