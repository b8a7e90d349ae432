import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from pybid import Case


@pytest.fixture(scope="session")
def grid():
    """Three plants of 100 MW, and 300 MW of demand of which bus a has a third."""
    plants = ["east", "west", "sun"]
    return Case(
        buses=pd.DataFrame({"bus": ["a", "b"]}),
        lines=pd.DataFrame({"line": [1], "from_bus": "a", "to_bus": "b", "reactance": 0.1}),
        generators=pd.DataFrame({"generator": ["gas"], "bus": "a", "p_max": 500, "cost": 40}),
        renewables=pd.DataFrame({"renewable": plants, "bus": "b", "capacity": 100}),
        demand=pd.DataFrame({"period": [1], "a": 100, "b": 200}),
        renewable_scenarios=pd.DataFrame({"scenario": ["only"], "period": 1, **dict.fromkeys(plants, 10)}),
    )


@pytest.fixture(scope="session")
def records():
    """Makes forecasts and actuals. Wind errors are 15% of the forecast, and correlated: by 0.8 from hour to
    hour, by 0.8 between the two farms, and by -0.6 between east and demand, whose errors are 10 MW.
    """

    def make(days=200, step="h", zone=None, start="2024-01-01"):
        random = np.random.default_rng(0)
        end = pd.Timestamp(start) + pd.Timedelta(days=days)
        times = pd.date_range(start, end, freq=step, tz=zone, inclusive="left", name="time")
        first, second, third, fourth = lfilter([0.6], [1, -0.8], random.standard_normal((4, len(times))))
        level = random.uniform(10, 70, len(times))
        sun = 95 * np.maximum(np.sin((times.hour.to_numpy() - 6) * np.pi / 12), 0).round(6)
        forecasts = pd.DataFrame({"east": level, "west": level, "sun": sun, "demand": 300.0}, times)
        errors = {
            "east": 0.15 * level * first,
            "west": 0.15 * level * (0.8 * first + 0.6 * second),
            "sun": np.minimum(0.2 * sun * third, 100 - sun),
            "demand": 10 * (-0.6 * first + 0.8 * fourth),
        }
        actuals = forecasts + pd.DataFrame(errors, times)
        return forecasts, actuals.clip(0, pd.Series([100, 100, 100, np.inf], actuals.columns), axis=1)

    return make
