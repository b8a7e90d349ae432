"""Finds the past periods that were most like a coming one in forecast level, time of day and season."""

from collections.abc import Iterator

import numpy as np

from pybid.arrays import Flags, Floats, Integers
from pybid.scenarios.past import Past

# Differences that count alike when past periods are compared with the one at hand.
LEVEL_SCALE = 0.2  # of the standard deviation of the site's forecasts
HOUR_SCALE, SOLAR_HOUR_SCALE = 3.0, 0.5
SEASON_SCALE = 60.0  # days
NEIGHBOURS = 2.5  # times the root of the hours of history
LEVEL_BINS = 8


def analogues(
    past: Past, site: int, forecast: Floats, slots: Integers, dark: Flags
) -> Iterator[tuple[int, Floats, Integers]]:
    """Each period that is not dark, with its analogues' errors in rising order, and their days."""
    days, past_slots = np.nonzero(np.isfinite(past.forecast[:, :, site]))
    before = past.forecast[days, past_slots, site]
    errors = past.actual[days, past_slots, site] - before
    hour_scale = SOLAR_HOUR_SCALE if dark.any() else HOUR_SCALE
    season = ((_around(past.age, 365.25) / SEASON_SCALE) ** 2)[days]
    level_scale = LEVEL_SCALE * before.std() or 1.0
    count = min(round(NEIGHBOURS * np.sqrt(len(errors) / past.slot_hours)), len(errors))
    for period in np.flatnonzero(~dark):
        hours = _around((np.arange(past.forecast.shape[1]) - slots[period]) * past.slot_hours, 24)
        time = ((hours / hour_scale) ** 2)[past_slots]
        distance = ((before - forecast[period]) / level_scale) ** 2 + time + season
        nearest = np.argpartition(distance, count - 1)[:count]
        yield int(period), np.sort(errors[nearest]), days[nearest]


def level_bins(forecast: Floats) -> Integers:
    """Numbers like forecasts alike. Those of 0 get bin 0, so that nights do not swamp the mornings."""
    running = forecast[forecast != 0]
    edges = np.quantile(running, np.arange(1, LEVEL_BINS) / LEVEL_BINS) if len(running) else []
    return np.where(forecast == 0, 0, 1 + np.digitize(forecast, edges))


def _around(difference: Floats | Integers, cycle: float) -> Floats:
    return np.abs((difference + cycle / 2) % cycle - cycle / 2)
