"""The first release's scenarios: a Gaussian copula over errors that have been seen.

Saved backtests resume with it, so a seed must always give the same values.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from pybid.arrays import Floats, Integers
from pybid.scenarios.analogues import analogues, level_bins
from pybid.scenarios.past import Past, bounds, dark_periods


def draw_uncalibrated(
    past: Past, forecast: Floats, slots: Integers, capacity: Floats, count: int, random: np.random.Generator
) -> Floats:
    # A random sum of past days has their covariance, with no need to form or factorise that matrix.
    weights = random.standard_normal((count, len(past.age)))
    scenarios = np.zeros((count, *forecast.shape))
    for site, expected in enumerate(forecast.T):
        levels, values = ndtr(weights @ _scores(past, site)[:, slots]), scenarios[:, :, site]
        dark = dark_periods(past, site, expected, slots)
        for period, errors, _ in analogues(past, site, expected, slots, dark):
            positions = np.arange(1, len(errors) + 1) / (len(errors) + 1)
            values[:, period] = expected[period] + np.interp(levels[:, period], positions, errors)
        np.clip(values, *bounds(past, site, expected, capacity[site]), out=values)
    return scenarios


def _scores(past: Past, site: int) -> Floats:
    """Errors as normal scores among like forecasts, by day and slot. Each slot's have mean 0 and norm 1."""
    forecast = past.forecast[:, :, site]
    error, known = past.actual[:, :, site] - forecast, np.isfinite(forecast)
    groups = pd.Series(error[known]).groupby(level_bins(forecast[known]))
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
