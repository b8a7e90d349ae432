"""How the errors of related sites moved together on each past day.

A score says little about the weather while a plant is idle or at capacity, so scores are less correlated than
their causes. Laid over another day's forecast, they give totals that vary too little. Replaying the history
measures by how much.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from pybid.arrays import Floats, Integers
from pybid.scenarios.analogues import level_bins
from pybid.scenarios.past import Past, filled

STRETCHES = (0.8, 1.0, 1.25, 1.6, 2.0)  # Tried on the part of the scores that the whole group shares.
REPLAYS = 1500  # pairs of one day's forecast and another's scores


def day_patterns(past: Past) -> Floats:
    """Scores by day, slot and site, with mean 0 and variance 1 over days. NaN on a day that a site lacks."""
    errors = past.actual - past.forecast
    scores, starts, sizes = np.full(errors.shape, np.nan), *np.zeros((2, *errors.shape), dtype=int)
    ordered = [np.zeros(1)]  # What a gap reads.
    for site in range(errors.shape[2]):
        known = np.isfinite(errors[:, :, site])
        error, bins = errors[:, :, site][known], level_bins(past.forecast[:, :, site][known])
        counts = np.bincount(bins)
        start, size = (np.cumsum(counts) - counts)[bins], counts[bins]
        # Equal errors, such as a night's, are ranked by how the rest of their day went.
        order = np.lexsort((np.nansum(errors[:, :, site], axis=1)[known.nonzero()[0]], error, bins))
        scores[:, :, site][known] = ndtri((_places(order) - start + 0.5) / size)
        starts[:, :, site][known], sizes[:, :, site][known] = start + sum(map(len, ordered)), size
        ordered.append(error[order])
    scores = _normal(filled(scores))
    shared = _shared(scores, np.nan_to_num(errors).std(axis=0))
    tried = [_standard(scores + (stretch - 1) * shared) for stretch in STRETCHES]
    stretch = _best_stretch(scores, tried, np.concatenate(ordered), starts, sizes)
    return _standard(scores + (stretch - 1) * shared)


def blurred(patterns: Floats, taken: Integers, weights: Floats) -> Floats:
    """Normal scores by scenario, slot and site: a past day's, plus noise with the covariance of all days.

    Noise alone would be a Gaussian copula, which lacks the days when everything goes wrong at once.
    """
    known = np.isfinite(patterns[:, :1])
    patterns = np.nan_to_num(patterns)
    noise = np.tensordot(weights, patterns, 1) / np.sqrt(known.sum(axis=0))
    # Scott's rule for a kernel's width. A day that a site lacks is all noise.
    blur = np.where(known[taken], len(known) ** -0.2, 1)
    return np.asarray(np.sqrt(1 - blur**2) * patterns[taken] + blur * noise)


def _places(order: Integers) -> Integers:
    """Where each item comes in `order`, along the first axis."""
    return np.argsort(order, axis=0)


def _normal(scores: Floats) -> Floats:
    """Each slot's scores, made normal over its days."""
    known = np.isfinite(scores)
    shares = (_places(np.argsort(scores, axis=0, kind="stable")) + 0.5) / known.sum(axis=0)
    return _standard(ndtri(np.where(known, shares, np.nan)))


def _standard(scores: Floats) -> Floats:
    return np.asarray(scores / np.sqrt(np.nanmean(scores**2, axis=0)))


def _shared(scores: Floats, spread: Floats) -> Floats:
    """The part of each score that goes with its day's total. `spread` is in MW, by slot and site."""
    known, scores = np.isfinite(scores), np.nan_to_num(scores)
    total = (scores * spread).sum(axis=(1, 2), keepdims=True) * known
    return np.asarray(total * (scores * total).sum(axis=0) / np.maximum((total**2).sum(axis=0), 1e-12))


def _best_stretch(
    scores: Floats, tried: list[Floats], ordered: Floats, starts: Integers, sizes: Integers
) -> float:
    """The stretch at which totals vary as much under other days' scores as under their own.

    They are blurred as a scenario's are, since noise turns the order of near ties into real differences.
    Each past period's like errors are the `sizes` values of `ordered` from `starts` on.
    """
    days, known = len(scores), np.isfinite(scores[:, 0])

    def totals(levels: Floats) -> Floats:
        """By day and site."""
        return np.asarray(ordered[starts + (levels * sizes).astype(int)].sum(axis=1))

    def levels(scores: Floats) -> Floats:
        return np.asarray(np.minimum(ndtr(np.nan_to_num(scores)), 1 - 1e-9))

    shifts = np.unique(np.linspace(1, days - 1, REPLAYS // days + 2).astype(int))
    # Both sides of the comparison count only the sites that both days have.
    both = np.stack([known & np.roll(known, shift, axis=0) for shift in shifts])
    real = (totals(levels(scores)) * both).sum(axis=2).var()
    taken = [np.roll(np.arange(days), shift) for shift in shifts]
    weights = np.random.default_rng(0).standard_normal((len(shifts), days, days))

    def variance(patterns: Floats) -> float:
        drawn = [totals(levels(blurred(patterns, *each))) for each in zip(taken, weights, strict=True)]
        return float((np.stack(drawn) * both).sum(axis=2).var())

    replayed = [variance(each) for each in tried]
    if np.ptp(replayed) <= 1e-9 * real:
        return 1.0
    return float(np.interp(real, np.maximum.accumulate(replayed), STRETCHES))
