"""Draws joint scenarios of one day from the forecast errors of earlier days.

A Gaussian copula ties all sites and periods together. Each of them takes its errors from the past periods
that were most like it in forecast level, time of day and season.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from pybid.arrays import Flags, Floats, Integers
from pybid.errors import InputError
from pybid.files.text import listed, quoted
from pybid.scenarios.alignment import wall_clock
from pybid.scenarios.history import DAY, History

LEAST_DAYS = 7
MOST_DAYS = 730
# Differences that count alike when past periods are compared with the one at hand.
LEVEL_SCALE = 0.2  # of the standard deviation of the site's forecasts
HOUR_SCALE, SOLAR_HOUR_SCALE = 3.0, 0.5
SEASON_SCALE = 60.0  # days
NEIGHBOURS = 2.5  # times the root of the hours of history
LEVEL_BINS = 8
DARK = 1e-3  # of a site's largest value


@dataclass(frozen=True)
class _Past:
    """Earlier days as arrays (day, slot, site). A slot is a time of day on the local clock."""

    forecast: Floats
    actual: Floats
    age: Integers  # in days

    @property
    def slot_hours(self) -> float:
        return float(24 / self.forecast.shape[1])


def draw_scenarios(history: History, day: date, capacity: Floats, count: int, seed: int) -> Floats:
    """Values by scenario, period and site. `capacity` is NaN for a load.

    Of `day` and later days, only that day's forecast is read.
    """
    forecast = history.forecast_for(day).to_numpy()
    clock = wall_clock(history.forecasts.index)
    age = np.asarray((pd.Timestamp(day) - clock.normalize()).days)
    slots = np.asarray((clock - clock.normalize()) // history.period)
    past = _earlier_days(history, day, age, slots)
    # A random sum of past days has their covariance, with no need to form or factorise that matrix.
    weights = np.random.default_rng([seed, day.toordinal()]).standard_normal((count, len(past.age)))
    scenarios = np.empty((count, *forecast.shape))
    for site in range(forecast.shape[1]):
        levels = ndtr(weights @ _scores(past, site)[:, slots[age == 0]])
        values = _site_values(past, site, forecast[:, site], slots[age == 0], levels)
        scenarios[:, :, site] = np.clip(values, *_bounds(past, site, forecast[:, site], capacity[site]))
    return scenarios


def _earlier_days(history: History, day: date, age: Integers, slots: Integers) -> _Past:
    known = (history.forecasts.notna() & history.actuals.notna()).to_numpy()
    ages = np.unique(age[(age > 0) & known.any(axis=1)])[:MOST_DAYS]
    rows = np.isin(age, ages)
    arrays = np.full((2, len(ages), DAY // history.period, known.shape[1]), np.nan)
    for array, table in zip(arrays, (history.forecasts, history.actuals), strict=True):
        array[np.searchsorted(ages, age[rows]), slots[rows]] = np.where(
            known[rows], table.to_numpy()[rows], np.nan
        )
    days = np.isfinite(arrays[0]).any(axis=1).sum(axis=0)
    if (days < LEAST_DAYS).any():
        raise InputError(
            f"day: scenarios need {LEAST_DAYS} days of forecasts with actuals before {day}, and there are "
            f"{days.min()} for {listed(map(quoted, history.forecasts.columns[days == days.min()]))}. "
            "Add history, or choose a later day."
        )
    return _Past(arrays[0], arrays[1], ages)


def _scores(past: _Past, site: int) -> Floats:
    """Errors as normal scores among like forecasts, by day and slot. Each slot's have mean 0 and norm 1."""
    forecast = past.forecast[:, :, site]
    error, known = past.actual[:, :, site] - forecast, np.isfinite(forecast)
    # Forecasts of 0 get a bin of their own, so that nights do not swamp the mornings.
    running = forecast[known & (forecast != 0)]
    edges = np.quantile(running, np.arange(1, LEVEL_BINS) / LEVEL_BINS) if len(running) else []
    groups = pd.Series(error[known]).groupby(np.where(forecast == 0, -1, np.digitize(forecast, edges))[known])
    scores = np.zeros(forecast.shape)
    scores[known] = ndtri((groups.rank() - 0.5) / groups.transform("size"))
    scores = np.where(known, scores - scores.sum(axis=0) / np.maximum(known.sum(axis=0), 1), 0)
    norms = np.linalg.norm(scores, axis=0)
    varied = np.flatnonzero(norms > 1e-9)
    if not len(varied):
        return scores
    # A slot that has never varied, such as a dawn that is new this spring, follows the nearest that has.
    source = varied[np.abs(np.arange(len(norms))[:, None] - varied).argmin(axis=1)]
    return scores[:, source] / norms[source]


def _site_values(past: _Past, site: int, forecast: Floats, slots: Integers, levels: Floats) -> Floats:
    """The forecast plus the error at each quantile in `levels` (scenario, period)."""
    days, past_slots = np.nonzero(np.isfinite(past.forecast[:, :, site]))
    before = past.forecast[days, past_slots, site]
    errors = past.actual[days, past_slots, site] - before
    dark = _dark_periods(past, site, forecast, slots)
    hour_scale = SOLAR_HOUR_SCALE if dark.any() else HOUR_SCALE
    season = (_around(past.age[days], 365.25) / SEASON_SCALE) ** 2
    level_scale = LEVEL_SCALE * before.std() or 1.0
    count = min(round(NEIGHBOURS * np.sqrt(len(errors) / past.slot_hours)), len(errors))
    values = np.zeros(levels.shape)
    for period in np.flatnonzero(~dark):
        hours = _around((past_slots - slots[period]) * past.slot_hours, 24)
        distance = ((before - forecast[period]) / level_scale) ** 2 + (hours / hour_scale) ** 2 + season
        nearest = np.sort(errors[np.argpartition(distance, count - 1)[:count]])
        positions = np.arange(1, count + 1) / (count + 1)
        values[:, period] = forecast[period] + np.interp(levels[:, period], positions, nearest)
    return values


def _around(difference: Floats | Integers, cycle: float) -> Floats:
    return np.abs((difference + cycle / 2) % cycle - cycle / 2)


def _dark_periods(past: _Past, site: int, forecast: Floats, slots: Integers) -> Flags:
    """Night at a solar site, which is one that has lately given nothing at the same times every day."""
    days = np.flatnonzero(np.isfinite(past.actual[:, :, site]).any(axis=1))[: 2 * LEAST_DAYS]
    recent = past.actual[days, :, site]
    # An idle plant draws a little power, which has the other sign.
    size = np.nan_to_num(recent) * (1 if np.nansum(recent) >= 0 else -1)
    least = DARK * size.max()
    night = (size <= least).all(axis=0) & np.isfinite(recent).any(axis=0)
    if night.all() or not night.any():
        return np.zeros(len(forecast), dtype=bool)
    # Some forecasts never quite reach 0 at night. Others reach it at dusk, while there is still sun.
    missed = ((past.forecast[days, :, site] == 0) & (size > least)).any(axis=0)
    return np.where(night[slots], np.abs(forecast) <= 10 * least, (forecast == 0) & ~missed[slots])


def _bounds(past: _Past, site: int, forecast: Floats, capacity: float) -> tuple[float, float]:
    if not np.isnan(capacity):
        return 0, capacity
    seen = np.concatenate([past.actual[:, :, site].ravel(), past.forecast[:, :, site].ravel(), forecast])
    lowest, highest = np.nanmin(seen), np.nanmax(seen)
    if highest <= 0:
        # Generation that is netted from demand. Its capacity is at least the most it has given.
        return lowest, 0
    return (0 if lowest >= 0 else -np.inf), np.inf
