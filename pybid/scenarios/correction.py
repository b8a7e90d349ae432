"""The part of a forecast's error that could have been foreseen, by a ridge regression for each site.

Left in, it shifts a day's hours and sites the same way: little for each, but much for their total.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pybid.arrays import Flags, Floats, Integers
from pybid.scenarios.past import Past, filled

# Days in which a past day's weight falls by a factor of e.
SHORT_MEMORY, LONG_MEMORY, FIT_MEMORY = 3.0, 20.0, 120.0
SMOOTHING = 1.5  # hours
RIDGE = 4.0  # Each slope is pulled to 0 as if by this many days on which it explained nothing.
OUTLIER = 3.0  # times the distance from a line that holds 90% of errors


def predictable_errors(past: Past, forecast: Floats, slots: Integers) -> tuple[Floats, Floats]:
    """Those of past days, each from a fit to the others, and of the coming periods. The sites are related."""
    coming = np.full((1, *past.forecast.shape[1:]), np.nan)
    actual = np.concatenate([coming, past.actual])
    coming[0, slots] = forecast
    levels, age = np.concatenate([coming, past.forecast]), np.append(0, past.age)
    known, sites = np.isfinite(actual), range(forecast.shape[1])
    errors, levels = actual - levels, filled(levels)
    # Where some time of day is nearly always forecast at 0, a 0 means night, and is left alone.
    solar = ((levels == 0).sum(axis=0) >= 0.9 * np.isfinite(levels).sum(axis=0)).any(axis=0)
    running = (levels != 0) | ~solar
    errors = np.dstack([_tamed(errors[..., at], levels[..., at], (running & known)[..., at]) for at in sites])
    # How unusual each forecast is for its time of day, and the same for the whole group.
    short, long = (levels - _recent(levels, known, age, memory) for memory in (SHORT_MEMORY, LONG_MEMORY))
    size = np.maximum(np.nanstd(levels, axis=(0, 1)), 1e-9)
    shared = np.nansum(long / size, axis=2) / np.maximum(np.isfinite(long).sum(axis=2), 1)
    lately, usually = (_recent(errors, known, age, memory) for memory in (SHORT_MEMORY, LONG_MEMORY))
    predicted = np.zeros(levels.shape)
    for site in sites:
        level, own, group = levels[:, :, site], long[:, :, site], shared * size[site]
        # Weather comes early or late, so the forecasts for the hours around tell something too.
        near = gaussian_filter1d(np.stack([own, group]), SMOOTHING / past.slot_hours, mode="nearest")
        whole = [each.mean(axis=1, keepdims=True) for each in (own, group, lately[:, :, site])]
        hourly = [level, own, short[:, :, site], lately[:, :, site], usually[:, :, site]]
        terms = np.stack(np.broadcast_arrays(1.0, *hourly, near[0] - own, near[1], *whole), axis=-1)
        terms = np.nan_to_num(terms) * running[:, :, site, None]
        predicted[:, :, site] = _held_out(terms, errors[:, :, site], known[:, :, site], age)
    return predicted[1:], predicted[0, slots]


def _tamed(errors: Floats, forecast: Floats, running: Flags) -> Floats:
    """Errors with 0 for gaps and nights, and cut short so that a meter's fault does not steer the fit."""
    tamed = np.zeros(errors.shape)
    if not running.any():
        return tamed
    # An error that is large because its forecast is large is no fault, so they are measured from a line.
    terms = np.column_stack([np.ones(running.sum()), forecast[running]])
    tamed[running] = errors[running]
    for _ in range(3):
        line = terms @ np.linalg.lstsq(terms, tamed[running], rcond=None)[0]
        reach = OUTLIER * np.quantile(np.abs(errors[running] - line), 0.9)
        tamed[running] = np.clip(errors[running], line - reach, line + reach)
    return tamed


def _recent(values: Floats, known: Flags, age: Integers, memory: float) -> Floats:
    """Each slot's fading mean over the days before, by day, slot and site.

    If the last hours or days are not known yet, past days are denied theirs too. Otherwise the fit would
    trust news that the coming day does not have.
    """
    values = np.where(known, values, 0)
    sums = np.zeros((len(age) + 1, 2, *values.shape[1:]))
    sums[:-1, 0], sums[:-1, 1] = values, known
    for day in reversed(range(len(age) - 1)):
        sums[day] += np.exp(-1 / memory) * sums[day + 1]
    delay = age[known.argmax(axis=0)]
    latest = np.searchsorted(age, age[:, None, None] + delay)
    total, weight = (np.take_along_axis(sums[:, part], latest, axis=0) for part in (0, 1))
    # The first days have none before them, and take the mean of all others.
    others = (values.sum(axis=0) - values) / np.maximum(known.sum(axis=0) - known, 1)
    return np.asarray(np.divide(total, weight, out=others, where=weight > 0))


def _held_out(terms: Floats, errors: Floats, known: Flags, age: Integers) -> Floats:
    """Each day's errors as a fit to the other days predicts them. The first term is the constant."""
    counted = known.any(axis=1)
    weights = np.exp(-np.maximum(age - age[counted][0], 0) / FIT_MEMORY) * counted
    weighted = (terms * (known * weights[:, None])[:, :, None]).transpose(0, 2, 1)
    squares, products = weighted @ terms, weighted @ errors[:, :, None]
    all_squares, all_products = squares.sum(axis=0), products.sum(axis=0)
    # This keeps terms that are alike, or always 0, solvable.
    all_squares += np.diag(1e-9 * (1 + all_squares.diagonal()))
    ridge, predicted = np.diag([0] + [RIDGE] * (terms.shape[2] - 1)), np.zeros(errors.shape)
    # The ridge guards against noise, which is only known once a fit has taken out the rest.
    for _ in range(4):
        noise = np.average(((errors - predicted) ** 2 * known).sum(axis=1), weights=weights)
        slopes = np.linalg.solve(all_squares + noise * ridge - squares, all_products - products)
        predicted = (terms @ slopes)[:, :, 0]
    # Trust the fit only as far as it has helped on days that it did not see.
    trust = (predicted * errors).sum() / max((predicted[known] ** 2).sum(), 1e-12)
    return np.asarray(np.clip(trust, 0, 1) * predicted)
