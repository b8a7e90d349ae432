import pandas as pd
import pytest

import pybid
from pybid.case.bids import price_array

TWO_BUS = pybid.example("two-bus")


@pytest.mark.parametrize(
    ("costs", "sizes", "prices"),
    [
        ([32, 2, 300, 22, 30], 100, [0, 2, 22, 30, 32, 331]),
        ([35, 30, 10], [100, 110, 50], [0, 30, 35, 39]),  # 52, 104, 156 and 208 MW into 50 + 110 + 100
        ([0.004, 21.4449, 21.4351, 30.678, 40], 100, [0, 21.44, 30.68, 45]),
        ([-5, 0, 8], [40, 40, 20], [0, 9]),
    ],
)
def test_prices_follow_the_supply_curve(costs, sizes, prices):
    units = pd.DataFrame({"generator": range(len(costs)), "bus": "1", "p_max": sizes, "cost": costs})
    assert price_array(TWO_BUS.replace(generators=units), "auto").ravel().tolist() == prices


def test_a_file_named_auto_is_still_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "auto").write_text("segment,price\n1,7\n")
    assert price_array(TWO_BUS, "auto").ravel().tolist() == [7]
