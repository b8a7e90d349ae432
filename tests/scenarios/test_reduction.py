import numpy as np
import pandas as pd
import pytest

from pybid import InputError, example
from pybid.scenarios import reduce_scenarios


def with_outputs(grid, east, probability=None):
    table = pd.DataFrame({"scenario": range(len(east)), "period": 1, "east": east, "west": 0, "sun": 0})
    odds = None if probability is None else table[["scenario"]].assign(probability=probability)
    return grid.replace(renewable_scenarios=table, scenarios=odds)


def test_each_cluster_keeps_its_middle_and_its_probability(grid):
    case = with_outputs(grid, [10, 11, 12, 80, 81, 82], [0.1, 0.45, 0.15, 0.1, 0.1, 0.1])
    reduced = reduce_scenarios(case, 2)
    assert reduced.renewable_scenarios["east"].tolist() == [11, 81]
    assert reduced.scenarios["probability"].to_dict() == pytest.approx({"1": 0.7, "4": 0.3})


def test_identical_scenarios(grid):
    reduced = reduce_scenarios(with_outputs(grid, [5, 5, 5, 5]), 2)
    assert reduced.scenarios["probability"].tolist() == [0.75, 0.25]


def test_kept_scenarios_are_unchanged_and_nearer_than_the_first_few():
    case = example("rts")
    reduced = reduce_scenarios(case, 5)
    assert reduced.demand_scenarios.equals(case.demand_scenarios.loc[reduced.scenarios.index])

    def distance(kept):
        all_, some = (
            item.renewable_scenarios.to_numpy().reshape(len(item.scenarios), -1) for item in (case, kept)
        )
        return np.linalg.norm(all_[:, None] - some, axis=2).min(axis=1).mean()

    assert distance(reduced) < distance(case.select(scenarios=slice(0, 5)))


@pytest.mark.parametrize("count", [0, 3, 1.5])
def test_a_wrong_count(grid, count):
    with pytest.raises(InputError, match="from 1 to 2"):
        reduce_scenarios(with_outputs(grid, [1, 2]), count)
