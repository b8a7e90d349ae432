"""The days before the one to draw, as arrays, and the limits that they show a site to have."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from pybid.arrays import Flags, Floats, Integers
from pybid.errors import InputError
from pybid.files.text import listed, quoted
from pybid.scenarios.history import DAY, History

LEAST_DAYS = 7
MOST_DAYS = 730
DARK = 1e-3  # of a site's largest value
SKY_DAYS, SKY_MARGIN = 45, 0.1


@dataclass(frozen=True)
class Past:
    """Earlier days as arrays (day, slot, site), latest first. A slot is a time of day on the local clock."""

    forecast: Floats
    actual: Floats
    age: Integers  # in days

    @property
    def slot_hours(self) -> float:
        return float(24 / self.forecast.shape[1])


def earlier_days(history: History, day: date, age: Integers, slots: Integers) -> Past:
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
    return Past(arrays[0], arrays[1], ages)


def dark_periods(past: Past, site: int, forecast: Floats, slots: Integers) -> Flags:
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


def clear_sky(past: Past, site: int, forecast: Floats, slots: Integers) -> Floats:
    """The most that a solar site can give: its best forecast or output of late, plus a share of its peak."""
    days = np.flatnonzero(np.isfinite(past.actual[:, :, site]).any(axis=1))[:SKY_DAYS]
    seen = np.nan_to_num(np.abs([past.forecast[days, :, site], past.actual[days, :, site]]))
    best = np.maximum(seen.max(axis=(0, 1))[slots], np.abs(forecast))
    return np.asarray(best + SKY_MARGIN * best.max())


def bounds(past: Past, site: int, forecast: Floats, capacity: float) -> tuple[float, float]:
    if not np.isnan(capacity):
        return 0, capacity
    seen = np.concatenate([past.actual[:, :, site].ravel(), past.forecast[:, :, site].ravel(), forecast])
    lowest, highest = np.nanmin(seen), np.nanmax(seen)
    if highest <= 0:
        # Generation that is netted from demand. Its capacity is at least the most it has given.
        return lowest, 0
    return (0 if lowest >= 0 else -np.inf), np.inf


def filled(values: Floats) -> Floats:
    """Values by day, slot and site, where a gap takes the day's last value before it, or else its first."""
    known = np.isfinite(values)
    last = np.maximum.accumulate(np.where(known, np.arange(values.shape[1])[:, None], 0), axis=1)
    return np.take_along_axis(values, np.maximum(last, known.argmax(axis=1, keepdims=True)), axis=1)
