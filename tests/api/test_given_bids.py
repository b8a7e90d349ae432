"""Bids in files as people save them."""

import pandas as pd
import pytest

import pybid
from pybid.api.given_bids import read_offers
from pybid.case.arrays import to_market_data
from pybid.case.periods import periods_beyond
from tests.support.small import small_case

CASE = small_case(
    [{"p_max": 200, "cost": 30}],
    {"a": [100, 100]},
    renewables={"renewable": ["wind", "sun"], "bus": "a", "capacity": [50, 19.9996]},
    renewable_scenarios={"scenario": "s", "period": [1, 2], "wind": [30, 20], "sun": [10, 0]},
)
HEADER = "period,renewable,price,cumulative_mw\n"
WIND = HEADER + "1,wind,5,30.5\n2,wind,,0\n1,wind,-1,20\n"
SUN = "period,renewable,segment,price,quantity\n1,sun,1,3,9\n2,sun,1,0,0\n"
QUANTITIES = [[[20, 10.5], [9, 0]], [[0, 0], [0, 0]]]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def save(tmp_path):
    def save(name, text, encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding=encoding)
        return name

    return save


def read(bids):
    offers = read_offers(CASE, to_market_data(CASE), bids)
    return offers.prices.tolist(), offers.quantities.tolist()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (WIND, "utf-8"),
        ("Offers for Monday\n\n" + WIND.replace(",", ";").replace(".", ","), "utf-8-sig"),
        (WIND.replace(",", "\t").replace("cumulative_mw", "Cumulative MW").replace("wind", "Wind"), "utf-16"),
    ],
)
def test_a_sheet_in_any_order_joins_a_table_of_segments(save, text, encoding):
    prices, quantities = read([save("wind.csv", text, encoding), save("sun.csv", SUN)])
    assert (prices[0], quantities) == ([[-1, 5], [3, 3]], QUANTITIES)


def test_a_sheet_may_round_past_capacity_and_leave_out_the_night(save):
    assert read(save("all.csv", WIND + "1,sun,0,20\n"))[1] == [[[20, 10.5], [19.9996, 0]], [[0, 0], [0, 0]]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "5,30.5",
            "5,10.5",
            "row 2, column cumulative_mw: 10.5 is less than the 20 MW at a lower price in row 4",
        ),
        ("5,30.5", "5,30500", "row 2, column cumulative_mw: 30500 is above the plant's capacity of 50 MW"),
        ("5,30.5", "5,", "row 2, column cumulative_mw: is blank"),
        ("5,30.5", "-1,30.5", "row 4, column price: duplicate period, renewable, price: it is also in row 2"),
        (",,0", ",,4", "row 3, column price: is blank, but 4 MW is offered"),
        ("2,wind", "2,wnd", "row 3, column renewable: unknown renewable 'wnd'"),
        ("2,wind", "3,wind", "row 3, column period: unknown period '3'"),
        ("cumulative_mw", "cumulative", "Did you mean 'cumulative_mw'"),
        ("cumulative_mw", "cumulative quantity", "the column 'cumulative_mw' is missing"),
        ("price", "prices", "Did you mean 'price'"),
        ("2,wind,,0\n", "", "the 2 tables of bids: renewable 'wind' is missing period '2'"),
    ],
)
def test_one_mistake_in_a_sheet_gives_one_message(save, old, new, message):
    with pytest.raises(pybid.InputError) as caught:
        read([save("wind.csv", WIND.replace(old, new)), save("sun.csv", SUN)])
    (problem,) = caught.value.problems
    assert message in problem


def test_a_bid_in_two_files_names_both(save):
    files = [save("a/offer.csv", WIND), save("b/offer.csv", HEADER + "1,sun,0,5\n2,wind,0,7\n")]
    message = r"b.offer.csv, row 3, column renewable: 'wind' already has .* '2' in a.offer.csv, row 3"
    with pytest.raises(pybid.InputError, match=message):
        read(files)


def test_a_workbook_has_a_sheet_for_each_producer(save):
    with pd.ExcelWriter("all.xlsx") as book:
        pd.DataFrame({"contact": ["desk"]}).to_excel(book, sheet_name="cover")
        for name, text in {"wind": WIND, "sun": SUN}.items():
            pd.read_csv(save("part.csv", text)).to_excel(book, sheet_name=name, index=False, startrow=2)
    with pytest.warns(pybid.PybidWarning, match="all.xlsx, sheet cover: not used"):
        assert read("all.xlsx")[1] == QUANTITIES


def test_a_folder_of_producers_files(save):
    for name, text in {"bids.csv": SUN, "Wind.CSV": WIND, "~$open.xlsx": "", "letter.pdf": ""}.items():
        save(f"in/{name}", text)
    with pytest.warns(pybid.PybidWarning, match="letter.pdf: not used") as caught:
        assert read("in")[1] == QUANTITIES
    assert len(caught) == 1


def test_a_complete_bids_file_stands_for_its_folder(save):
    save("in/bids.csv", WIND + "1,sun,3,9\n")
    save("in/older.csv", SUN)
    with pytest.warns(pybid.PybidWarning, match="older.csv: not used, since in.bids.csv has a bid for every"):
        assert read("in")[1] == QUANTITIES


def test_an_edited_sheet_in_a_results_folder_is_pointed_out(save):
    pybid.myopic_dispatch(CASE).write("result")
    save("result/submission.csv", WIND)
    with pytest.warns(pybid.PybidWarning, match="submission.csv: was edited"):
        assert read("result")[1] == [[[30], [10]], [[20], [0]]]


@pytest.mark.parametrize(("bids", "message"), [([], "list is empty"), (".", "no other file of bids")])
def test_no_bids_at_all(bids, message):
    with pytest.raises(pybid.InputError, match=message):
        read(bids)


@pytest.mark.parametrize(
    ("texts", "labels", "beyond"),
    [
        (["6", "07", "8", "10", "x"], ["7", "9"], {"6": "6", "10": "10"}),
        (["7:00", "9:00"], ["07:00", "08:00"], {"9:00": "09:00"}),
        (["6/7/2020 7:00", "6/7/2020 9:00"], ["2020-06-07 07:00"], {"6/7/2020 9:00": "2020-06-07 09:00"}),
        (["2020-06-08 07:00"], ["2020-06-07 07:00"], {}),  # The wrong day stays an error.
        (["night", "noon"], ["night"], {}),
    ],
)
def test_periods_beyond_the_case(texts, labels, beyond):
    assert periods_beyond(texts, labels) == beyond
