"""Keeps a few scenarios that stand for many."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from pybid.arrays import Floats
from pybid.case import Case
from pybid.case.case import check_case
from pybid.errors import InputError
from pybid.files.memory import within_memory
from pybid.files.options import check_whole

MAX_REDUCIBLE = 5_000  # the distances between them take 200 MB


@within_memory("Reduce a case with fewer scenarios or periods.")
def reduce_scenarios(case: Case, count: int) -> Case:
    """Keep `count` scenarios, by fast forward selection. Each takes the probability of those nearest to it.

    Each step keeps the scenario that most lowers the expected distance to those kept. Distance is Euclidean,
    in MW over all periods, plants and loads. The kept ones are central, so they spread less than the full
    set does. The case may have up to 5,000.
    """
    check_case(case)
    probability = case.scenarios["probability"].to_numpy()
    total = len(probability)
    if not 0 < total <= MAX_REDUCIBLE:
        raise InputError(f"The case has {total:,} scenarios. Reduction takes from 1 to {MAX_REDUCIBLE:,}.")
    check_whole("count, the number of scenarios to keep", count, 1, total)
    if count == total:
        return case
    tables = (case.renewable_scenarios, case.demand_scenarios)
    points = np.hstack([table.to_numpy(dtype=float).reshape(total, -1) for table in tables])
    points = points[:, np.ptp(points, axis=0) > 0]
    distance = cdist(points, points)
    kept = _select(distance, probability, count)
    owner = distance[:, kept].argmin(axis=1)
    owner[kept] = np.arange(count)  # also where two that are kept are the same
    weights = np.bincount(owner, probability, count)
    reduced = case.select(scenarios=kept)
    return reduced.replace(
        scenarios=pd.DataFrame({"probability": weights / weights.sum()}, reduced.scenarios.index)
    )


def _select(distance: Floats, probability: Floats, count: int) -> list[int]:
    """Each step keeps the scenario that most lowers the expected distance to those kept."""
    kept: list[int] = []
    remaining = distance.copy()
    for _ in range(count):
        expected = probability @ remaining
        expected[kept] = np.inf
        if not kept:
            expected[probability == 0] = np.inf  # so that something possible is always kept
        kept.append(int(expected.argmin()))
        np.minimum(remaining, remaining[:, [kept[-1]]], out=remaining)
    return sorted(kept)
