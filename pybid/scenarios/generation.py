"""Draws joint scenarios of one day from the forecast errors of earlier days, by either method."""

from datetime import date

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.errors import InputError
from pybid.files.options import shown
from pybid.scenarios.alignment import wall_clock
from pybid.scenarios.calibrated import draw_calibrated
from pybid.scenarios.history import History
from pybid.scenarios.past import earlier_days
from pybid.scenarios.uncalibrated import draw_uncalibrated

METHODS = {"calibrated": draw_calibrated, "uncalibrated": draw_uncalibrated}
DEFAULT_METHOD, FIRST_METHOD = "calibrated", "uncalibrated"


def check_method(method: object, name: str = "method") -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"{name}: {shown(method)} is unknown. Choose {' or '.join(METHODS)}.")


def draw_scenarios(
    history: History, day: date, capacity: Floats, count: int, seed: int, method: str = DEFAULT_METHOD
) -> Floats:
    """Values by scenario, period and site. `capacity` is NaN for a load.

    Of `day` and later days, only that day's forecast is read.
    """
    forecast = history.forecast_for(day).to_numpy()
    clock = wall_clock(history.forecasts.index)
    age = np.asarray((pd.Timestamp(day) - clock.normalize()).days)
    slots = np.asarray((clock - clock.normalize()) // history.period)
    past = earlier_days(history, day, age, slots)
    random = np.random.default_rng([seed, day.toordinal()])
    return METHODS[method](past, forecast, slots[age == 0], capacity, count, random)
