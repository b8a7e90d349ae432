from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pybid
from pybid.case.bids import bid_table
from pybid.files.writing import table_text
from pybid.results.submission import submission_sheet
from tests.support.grids import random_case

TWO_BUS = pybid.example("two-bus")


def rows(prices, quantities, case=TWO_BUS, cap=None):
    sheet = submission_sheet(case, bid_table(case, [[prices]], [[quantities]]), cap)
    header, *lines = table_text(sheet).splitlines()
    assert header == "period,renewable,price,cumulative_mw,forecast_mw,cap_mw"
    return [line.removeprefix("1,wind,") for line in lines]


@pytest.mark.parametrize(
    ("prices", "quantities", "expected"),
    [
        ([-5, 0, 20, 45], [0, 20, 0, 10], ["0,20,34,50", "45,30,34,50"]),
        ([0, 0, 0, 9, 9], [5, 7, 0, 0, 1], ["0,12,34,50", "9,13,34,50"]),
        ([0, 0.3, 0.1 + 0.2], [0.1, 0.1, 0.1], ["0,0.1,34,50", "0.3,0.3,34,50"]),
        ([0, 1, 2], [1e-9, 100 / 3, 1e-5], ["1,33.333,34,50"]),
        ([0, 1], [0, 1e-9], [",0,34,50"]),
    ],
)
def test_a_row_for_each_price_that_adds_something(prices, quantities, expected):
    assert rows(prices, quantities) == expected


def test_the_cap_is_shown():
    assert rows([0], [30], cap=pd.DataFrame({"wind": [40.1 + 0.2]})) == ["0,30,34,40.3"]


def test_no_forecast_and_no_offer_is_no_row():
    calm = TWO_BUS.replace(renewable_scenarios=TWO_BUS.renewable_scenarios * 0)
    assert rows([0], [0], calm) == []
    assert rows([0], [5], calm) == ["0,5,0,50"]


@pytest.mark.parametrize("seed", range(5))
def test_the_sheet_offers_what_the_bids_do_at_every_price(seed):
    case, generator = random_case(seed), np.random.default_rng(seed)
    shape = (len(case.periods), len(case.renewables), 5)
    shares = generator.random(shape) * (generator.random(shape) < 0.5) / 5
    prices = np.sort(generator.integers(-2, 3, shape))
    bids = bid_table(case, prices, shares * case.renewables[["capacity"]].to_numpy())
    sheet, keys = submission_sheet(case, bids), ["period", "renewable"]
    assert (sheet.groupby(keys)[["price", "cumulative_mw"]].diff().dropna() > 0).all(axis=None)
    for price in range(-2, 3):
        offered = bids[bids["price"] <= price].groupby(keys)["quantity"].sum()
        shown = sheet[sheet["price"] <= price].groupby(keys)["cumulative_mw"].max()
        assert (offered.sub(shown, fill_value=0).abs() <= 0.0005).all()


def test_a_result_saves_its_sheet(tmp_path):
    pybid.optimize_bids(TWO_BUS, cap="mean").write(tmp_path)
    assert (tmp_path / "submission.csv").read_text().splitlines()[1:] == ["1,wind,0,30,34,34"]
    assert pybid.read_result(tmp_path).submission["cap_mw"].tolist() == [34]
    pybid.stochastic_dispatch(TWO_BUS).write(tmp_path, overwrite=True)
    assert not (tmp_path / "submission.csv").exists()


def test_a_result_without_a_cap_shows_capacity():
    assert pybid.read_result(Path(__file__).parent / "format_1").submission["cap_mw"].tolist() == [50]


def test_the_sheet_is_read_as_running_totals(tmp_path):
    outcome = pybid.clear_markets(TWO_BUS, bid_table(TWO_BUS, [[[0, 5]]], [[[10, 10]]]))
    outcome.write(tmp_path)
    sheet = outcome.submission
    for source in (sheet, sheet.set_index(["period", "renewable"]), tmp_path / "submission.csv"):
        assert pybid.clear_markets(TWO_BUS, source).bids["quantity"].tolist() == [10, 10]
    with pytest.raises(pybid.InputError, match=r"sheet for submitting.*Use the result's bids\.csv"):
        pybid.optimize_bids(TWO_BUS, prices=sheet)
