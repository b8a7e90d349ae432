import pandas as pd
import pytest

from pybid import InputError
from pybid.scenarios import scale_renewables


def test_expected_output_becomes_the_share_of_demand(grid):
    # 0.75 x 20 + 0.25 x 60 = 30 MW is expected, and 40% of demand is 120 MW.
    table = pd.DataFrame({"scenario": [1, 2], "period": 1, "east": [20, 60], "west": 0, "sun": 0})
    case = grid.replace(
        renewable_scenarios=table, scenarios=table[["scenario"]].assign(probability=[0.75, 0.25])
    )
    scaled = scale_renewables(case, 0.4)
    assert scaled.renewables["capacity"].tolist() == [400] * 3
    assert scaled.renewable_scenarios["east"].tolist() == [80, 240]
    assert scaled == scale_renewables(case, factor=4)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"share": 40}, "0.4 for 40%"), ({}, "either"), ({"factor": float("nan")}, "not a number above 0")],
)
def test_wrong_options(grid, options, message):
    with pytest.raises(InputError, match=message):
        scale_renewables(grid, **options)


def test_no_output_cannot_be_scaled(grid):
    with pytest.raises(InputError, match="no renewable output"):
        scale_renewables(grid.replace(renewable_scenarios=grid.renewable_scenarios * 0), 0.4)
