import numpy as np
import pandas as pd
import pytest

from pybid.case import example, read_case
from pybid.errors import InputError


def test_selects_by_position_and_rescales(case):
    chosen = case.select(periods=[1], scenarios=slice(1, 2))
    assert chosen.demand.to_numpy().tolist() == [[120, -4]]
    assert chosen.renewable_scenarios.to_numpy().tolist() == [[5, 2]]
    assert chosen.demand_scenarios.index.tolist() == [("low", "2024-06-17 13:15")]
    assert chosen.scenarios["probability"].tolist() == [1]


def test_scenarios_come_in_the_order_asked_for(case):
    chosen = case.select(scenarios=np.array([-1, 0]))
    assert chosen.scenarios["probability"].to_dict() == {"low": 0.25, "high": 0.75}
    assert chosen.renewable_scenarios["wind"].tolist() == [10, 5, 50, 40.5]


def test_a_single_period_keeps_its_length(case, tmp_path):
    chosen = case.select(periods=slice(0, 1))
    chosen.write(tmp_path / "one")
    assert chosen.period_hours == chosen.replace().period_hours == 0.25
    assert read_case(tmp_path / "one") == chosen


def test_the_initial_state_belongs_to_period_0(case):
    assert case.select(periods=[0]).generators.loc["coal", "initial_output"] == 50
    assert case.select(periods=[1]).generators["initial_output"].isna().all()


def test_a_selection_is_a_valid_case():
    chosen = example("rts").select(periods=slice(7, 11), scenarios=slice(0, None, 5))
    assert chosen == chosen.replace()
    assert chosen.periods[0] == "2020-06-17 07:00"
    assert chosen.scenarios["probability"].tolist() == [0.25] * 4


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"periods": slice(3, 3)}, "periods: 3:3 is empty"),
        ({"periods": slice(20, 25)}, "periods: 20:25 is out of range. The case has 24"),
        ({"periods": [0, 2]}, "consecutive"),
        ({"periods": slice(None, None, -1)}, "consecutive"),
        ({"periods": 3}, "give a slice or a list"),
        ({"periods": slice("a", "b")}, "give a slice or a list"),
        ({"scenarios": [True]}, "give a slice or a list"),
        ({"scenarios": []}, "is empty"),
        ({"scenarios": [20]}, "out of range"),
        ({"scenarios": [1, -19]}, "twice"),
    ],
)
def test_bad_selections(selection, message):
    with pytest.raises(InputError, match=message):
        example("rts").select(**selection)


def test_only_impossible_scenarios_cannot_be_selected(case):
    certain = case.replace(scenarios=pd.DataFrame({"scenario": ["high", "low"], "probability": [1, 0]}))
    with pytest.raises(InputError, match="probability 0"):
        certain.select(scenarios=[1])
