import itertools

import numpy as np
import pandas as pd
import pytest

from pybid.case.bids import bid_arrays, bid_table, price_array
from pybid.errors import InputError
from pybid.files import write_files

BIDS = """period,renewable,segment,price,quantity
2024-06-17 13:00,wind,2,5,20
2024-06-17 13:00,wind,1,-1,30
2024-06-17 13:00,sun,1,0,7
17.06.2024 13:15,wind,1,2,8
17.06.2024 13:15,sun,1,3,9
"""


def saved(tmp_path, text):
    (tmp_path / "bids.csv").write_text(text)
    return tmp_path / "bids.csv"


def test_short_curves_are_padded(case, tmp_path):
    prices, quantities = bid_arrays(case, saved(tmp_path, BIDS))
    assert prices.tolist() == [[[-1, 5], [0, 0]], [[2, 2], [3, 3]]]
    assert quantities.tolist() == [[[30, 20], [7, 0]], [[8, 0], [9, 0]]]


def test_arrays_round_trip_through_a_table_and_a_file(case, tmp_path):
    generator = np.random.default_rng(0)
    prices, quantities = np.sort(generator.normal(size=(2, 2, 3))), generator.random((2, 2, 3))
    table = bid_table(case, prices, quantities)
    assert table.iloc[4, :3].tolist() == ["2024-06-17 13:00", "sun", 2]
    write_files(tmp_path, {"bids.csv": table})
    for source in (table, table.set_index(["period", "renewable", "segment"]), str(tmp_path / "bids.csv")):
        assert np.array_equal(bid_arrays(case, source), (prices, quantities))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("wind,2,5", "wind,2,-2", "row 2, column price: the price falls from -1 to -2"),
        ("5,20", "5,20.1", "row 3, column quantity: this curve's quantities sum to 50.1"),
        ("0,7", "0,-7", "row 4, column quantity: -7 is out of range"),
        ("0,7", "0,-0.0001", "row 4, column quantity: -0.0001 is out of range"),
        ("0,7", "0,inf", "row 4, column quantity: this curve's quantities sum to inf"),
        ("0,7", "NaN,7", "row 4, column price: 'NaN' is not a number"),
        ("wind,2", "wind,1", "row 3, column segment: duplicate"),
        ("wind,2", "wind,3", "row 2, column segment: segment 2 of this curve is missing"),
        ("wind,2", "wind,1.5", "row 2, column segment: 1.5 is not a whole number"),
        ("wind,1,-1", "wind,0,-1", "row 3, column segment: 0 is out of range"),
        ("wind,1,-1", "wnd,1,-1", "row 3, column renewable: unknown renewable 'wnd'"),
        ("13:00,wind,2", "14:00,wind,2", "row 2, column period: unknown period"),
        ("17.06.2024 13:15,sun,1,3,9", "", "renewable 'sun' is missing period '2024-06-17 13:15'"),
        ("quantity", "quantiy", "Did you mean 'quantity'"),
    ],
)
def test_one_mistake_gives_one_message(case, tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        bid_arrays(case, saved(tmp_path, BIDS.replace(old, new)))
    (problem,) = caught.value.problems
    assert message in problem


def test_solver_noise_is_no_mistake(case, tmp_path):
    noisy = BIDS.replace("0,7", "0,-1e-8").replace("3,9", "3,20.000002")
    assert bid_arrays(case, saved(tmp_path, noisy))[1][:, 1, 0].tolist() == [0, 20.000002]
    assert price_array(case, saved(tmp_path, noisy))[:, 1, 0].tolist() == [0, 3]


def test_bids_for_other_periods(case, tmp_path):
    last, path = case.select(periods=[1]), saved(tmp_path, BIDS)
    assert bid_arrays(last, path, other_periods=case.periods)[1].tolist() == [[[8], [9]]]
    with pytest.raises(InputError, match="unknown period '2024-06-17 13:00'"):
        bid_arrays(last, path)


def test_a_case_without_renewables_has_empty_bids(case):
    case = case.replace(renewables=None, renewable_scenarios=None)
    prices = price_array(case, 0)
    assert bid_arrays(case, bid_table(case, prices, prices))[1].shape == (2, 0, 1)


def test_prices_for_all_plants(case):
    assert price_array(case, 3).tolist() == [[[3], [3]], [[3], [3]]]
    table = pd.DataFrame({"segment": [2, 1], "price": [2, -1]})
    assert price_array(case, table).tolist() == price_array(case, (-1, 2)).tolist() == [[[-1, 2]] * 2] * 2


def test_prices_by_plant_period_or_both(case, tmp_path):
    by_plant = pd.DataFrame({"renewable": ["sun", "wind", "wind"], "segment": [1, 1, 2], "price": [4, 0, 9]})
    assert price_array(case, by_plant).tolist() == [[[0, 9], [4, 4]]] * 2
    assert price_array(case, by_plant.set_index("renewable")).tolist() == [[[0, 9], [4, 4]]] * 2
    by_period = pd.DataFrame({"period": case.periods, "segment": 1, "price": [1, 2]})
    assert price_array(case, by_period).tolist() == [[[1], [1]], [[2], [2]]]
    assert price_array(case, saved(tmp_path, BIDS)).tolist() == [[[-1, 5], [0, 0]], [[2, 2], [3, 3]]]


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([2, 1], "fall from 2 to 1"),
        ([], "give a number"),
        ([[0, 1]], "give a number"),
        ({"wind": 1}, "give a number"),
        ([0, np.nan], "not NaN"),
        (range(10**10), "above the limit of 1,000 segments"),
        (range(10**30), "above the limit of 1,000 segments"),
        (pd.RangeIndex(10**10), "above the limit of 1,000 segments"),
        (np.broadcast_to(0, 10**10), "above the limit of 1,000 segments"),
        ([range(10**10)], "give a number"),
        (itertools.count(), "give a number"),
        ("none.csv", "does not exist"),
        (pd.DataFrame({"segment": [], "price": []}), "is empty"),
        (pd.DataFrame({"renewable": ["sun"], "segment": 1, "price": 0}), "renewable 'wind' is missing"),
        (pd.DataFrame({"renewble": ["sun"], "segment": 1, "price": 0}), "Did you mean 'renewable'"),
        (pd.DataFrame({"plant": ["sun"], "segment": 1, "price": 0}), "Did you mean 'renewable'"),
    ],
)
def test_bad_prices(case, prices, message):
    with pytest.raises(InputError, match=message):
        price_array(case, prices)
