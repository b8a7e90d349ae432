"""Scenarios as a corrected forecast, plus errors that move together as those of a past day did."""

from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.special import log_ndtr, ndtri

from pybid.arrays import Floats, Integers
from pybid.scenarios.analogues import analogues
from pybid.scenarios.correction import predictable_errors
from pybid.scenarios.dependence import blurred, day_patterns
from pybid.scenarios.past import Past, bounds, clear_sky, dark_periods

RELATED = 0.1  # The mean correlation of errors at which two groups of sites become one.
TAIL = 0.1  # The share of errors, at each end, that sets how far a tail reaches.


def draw_calibrated(
    past: Past, forecast: Floats, slots: Integers, capacity: Floats, count: int, random: np.random.Generator
) -> Floats:
    days = len(past.age)
    # No day is taken twice until all have been.
    taken = np.resize(random.permutation(days), count)
    weights = random.standard_normal((count, days))
    scenarios = np.zeros((count, *forecast.shape))
    for sites in _related_sites(past):
        group = Past(past.forecast[:, :, sites], past.actual[:, :, sites], past.age)
        lowest, highest = np.transpose([bounds(past, at, forecast[:, at], capacity[at]) for at in sites])
        earlier, coming = predictable_errors(group, forecast[:, sites], slots)
        group = replace(group, forecast=np.clip(group.forecast + earlier, lowest, highest))
        centres = np.clip(forecast[:, sites] + coming, lowest, highest)
        all_scores = blurred(day_patterns(group), taken, weights)
        for member, site in enumerate(sites):
            scores = all_scores[:, slots, member]
            centre, dark = centres[:, member], dark_periods(past, site, forecast[:, site], slots)
            for period, errors, sources in analogues(group, member, centre, slots, dark):
                drawn = error_at(scores[:, period] * _widening(sources), errors)
                scenarios[:, period, site] = centre[period] + drawn
            if dark.any():
                most = clear_sky(past, site, forecast[:, site], slots)
                scenarios[:, :, site] = np.clip(scenarios[:, :, site], -most, most)
        scenarios[:, :, sites] = np.clip(scenarios[:, :, sites], lowest, highest)
    return scenarios


def error_at(scores: Floats, errors: Floats) -> Floats:
    """The quantiles of sorted `errors` at these normal scores, with exponential tails beyond the last."""
    count = len(errors)
    within = np.interp(scores, ndtri(np.arange(1, count + 1) / (count + 1)), errors)
    # An exponential tail's scale is the mean excess over its threshold.
    outer = max(int(TAIL * count), 1)
    above, below = errors[-outer:].mean() - errors[-outer - 1], errors[:outer].mean() - errors[outer]
    beyond = np.maximum(-log_ndtr(-np.abs(scores)) - np.log(count + 1), 0)
    return np.asarray(within + beyond * np.where(scores > 0, above, below))


def _related_sites(past: Past) -> list[Integers]:
    """Groups whose errors go together, such as a region's wind farms."""
    sites = past.forecast.shape[2]
    if sites < 2:
        return [np.array([site]) for site in range(sites)]
    errors = past.actual - past.forecast
    usual = np.nansum(errors, axis=0) / np.maximum(np.isfinite(errors).sum(axis=0), 1)
    errors = np.nan_to_num(errors - usual).reshape(-1, sites)
    errors /= np.maximum(np.linalg.norm(errors, axis=0), 1e-9)
    distance = np.maximum(1 - errors.T @ errors, 0)[np.triu_indices(sites, 1)]
    labels = fcluster(linkage(distance, "average"), 1 - RELATED, "distance")
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _widening(days: Integers) -> float:
    """A new day strays further from a sample than its members do. Periods of one day count as one."""
    effective = len(days) ** 2 / (np.bincount(days) ** 2).sum()
    return float(np.sqrt(1 + 2 / effective))
