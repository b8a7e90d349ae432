"""In `windy_case` the system's best bid is 20 MW, at a cost of 1,200. It earns 30 * 20.

Each MW more, up to 30, earns 30 and pays 50 half the time: a gain of 5, which it also adds to the cost.
Beyond 30 the price falls to 10.
"""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.cli import main
from tests.support import paper_model
from tests.support.device_grids import device_case
from tests.support.grids import random_case
from tests.support.small import one_bid, windy_case


@pytest.fixture(scope="module")
def alone():
    return pybid.clear_markets(windy_case(), one_bid(20))


@pytest.fixture(scope="module")
def halves():
    return pybid.optimize_bids(windy_case(("east", "west")))


def profit(case, bids, plants, **device_bids):
    return pybid.settle(pybid.clear_markets(case, bids, **device_bids)).renewables["profit"][plants].sum()


def test_one_plant_by_hand(engine, alone):
    found = pybid.incentives(alone, engine=engine, workers=1)
    assert found.owners.loc["w"].to_dict() == approx(
        {
            "plants": 1,
            "myopic_profit": 40 * 10 - 20 * 50 / 2,
            "benchmark_profit": 600,
            "best_profit": 650,
            "departure": 10,
            "added_cost": 50,
            "payment": 50,
            "payment_missed": 0,
            "charge": 5,
            "charge_missed": 0,
        },
        abs=1e-6,
    )
    assert found.replies[["forecast", "benchmark", "reply"]].to_numpy().ravel() == approx([40, 20, 30])
    assert found.saving == approx(200)
    assert found.charges["owners"].to_dict() == {0: 1, 1: 1, 2: 1, 5: 0}
    assert found.charges.loc[2].tolist() == approx([1, 10, 20, 50])
    assert "no proof of an equilibrium" in str(found)


def test_who_gains_and_loses(alone):
    """The price rises from 10 to 30 for 130 MWh. The flexible unit also keeps 20 on 10 MWh half the time."""
    parties = pybid.incentives(alone, quantity_step=5, workers=1).parties
    charged = {"renewables": 700, "generators": 2100, "loads": -2600, "grid": 0}
    assert parties["with_charge"].to_dict() == approx(charged, abs=1e-6)
    assert parties["with_payment"].to_dict() == approx(
        charged | {"renewables": 750, "loads": -2650}, abs=1e-6
    )


@pytest.mark.parametrize(("charge", "left"), [(3, 20), (5, 0), (0, 50)])
def test_a_given_charge_is_checked(alone, charge, left):
    owner = pybid.incentives(alone, charge=charge, quantity_step=1, workers=1).owners.loc["w"]
    assert (owner["charge"], owner["charge_missed"]) == approx((charge, left), abs=1e-6)


def test_two_owners_each_want_the_room_that_one_owner_has_once(halves):
    apart = pybid.incentives(halves, quantity_step=2, workers=1)
    together = pybid.incentives(halves, {"east": "acme", "west": "acme"}, quantity_step=2, workers=1)
    assert apart.owners["payment"].to_dict() == approx({"east": 50, "west": 50})
    assert together.owners["payment"].to_dict() == approx({"acme": 50})
    assert together.replies["reply"].sum() == approx(30)
    assert apart.bids("west")["quantity"].tolist() == approx([10, 20])
    assert apart.bids()["quantity"].tolist() == approx([20, 20])


def test_a_reply_undercuts_a_price_that_kept_the_benchmark_out():
    case = windy_case()
    found = pybid.incentives(pybid.clear_markets(case, one_bid(20).assign(price=45.0)), workers=1)
    assert found.owners.loc["w", "best_profit"] == approx(650)
    assert profit(case, found.bids("w"), ["w"]) == approx(650)


@pytest.mark.parametrize(("seed", "periods", "step"), [(0, 1, 4.0), (2, 1, 3.0), (3, 2, 16.0)])
def test_against_brute_force(seed, periods, step):
    case = random_case(seed, periods=periods, scenarios=3)
    result = pybid.optimize_bids(case)
    plant = case.renewables.index[0]
    found = pybid.incentives(result, only=plant, quantity_step=step, workers=1).owners.loc[plant]
    own, cleared = result.bids["renewable"] == plant, result.day_ahead_renewables[plant].to_numpy()
    offers = [
        np.unique(np.clip(now + step * np.arange(-60, 61), 0, cap))
        for now, cap in zip(cleared, result.cap[plant], strict=True)
    ]
    gains, rates = [0.0], [0.0]
    for offer in itertools.product(*offers):
        bids, moves = result.bids.copy(), np.abs(offer - cleared)
        bids.loc[own, "quantity"] = np.where(moves > 1e-6, offer, bids.loc[own, "quantity"])
        gains.append(profit(case, bids, [plant]) - found["benchmark_profit"])
        if size := case.period_hours * np.maximum(moves, step)[moves > 1e-6].sum():
            rates.append(gains[-1] / size)
    assert (found["payment"], found["charge"]) == approx((max(gains), max(rates)), abs=0.01)


@pytest.mark.parametrize("seed", range(2))
def test_a_reply_clears_to_the_profit_and_cost_given(engine, seed):
    case = device_case(seed, traders=True, periods=2, scenarios=3)
    result = pybid.optimize_bids(case, [-5, 20, 40], method="descent")
    owners = dict.fromkeys(case.renewables.index, "all") if seed else None
    found = pybid.incentives(result, owners, quantity_step=10, engine=engine, workers=1)
    for name, owner in found.owners.iterrows():
        plants, bids = (
            found.replies.index[found.replies["owner"] == name].unique("renewable"),
            found.bids(name),
        )
        assert profit(case, bids, plants, **result.device_bids) == approx(owner["best_profit"], abs=0.01)
        cost = paper_model.cleared_cost(case, bids.to_numpy(), **result.device_bids)
        assert cost - result.cost == approx(owner["added_cost"], abs=0.01)
    assert found.parties.sum().tolist() == approx([result.saving] * 2)
    assert (found.replies["reply"].unstack()[result.cap.columns] <= result.cap + 1e-6).all(axis=None)


def test_an_executor_gives_the_same_result(halves):
    with ThreadPoolExecutor(2) as pool:
        spread = pybid.incentives(halves, quantity_step=5, executor=pool)
    pd.testing.assert_frame_equal(spread.owners, pybid.incentives(halves, quantity_step=5, workers=1).owners)


def test_owners_from_a_spreadsheets_file(halves, tmp_path):
    (tmp_path / "owners.csv").write_text("Renewable;Owner\r\nEast;=1+1\r\n", encoding="utf-8-sig")
    found = pybid.incentives(halves, tmp_path / "owners.csv", quantity_step=5, workers=1)
    assert found.owners.index.tolist() == ["=1+1", "west"]
    found.write(tmp_path / "out")
    assert "\n'=1+1,1," in (tmp_path / "out" / "incentives_owners.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "eastt"}, "only: unknown owner 'eastt'. Did you mean 'east'"),
        ({"only": []}, "only: is empty"),
        ({"owners": {"east": "a"}, "only": "east"}, "unknown owner 'east'.* The owners are 'a'"),
        ({"owners": {"north": "a"}}, "column renewable: unknown renewable 'north'"),
        ({"owners": {"a": ["east", "west"]}}, "Give each plant's owner"),
        ({"owners": {"east": "west"}}, "column owner: 'west' is also a plant that has no row"),
        ({"owners": {"east": None}}, "column owner"),
        ({"owners": pd.DataFrame({"renewable": ["east"] * 2, "owner": ["a", "b"]})}, "duplicate renewable"),
        ({"owners": 3}, "owners"),
        ({"charge": -1}, "charge: -1 cannot be used"),
        ({"quantity_step": 0}, "quantity_step: 0 cannot be used"),
    ],
)
def test_bad_options(halves, options, message):
    with pytest.raises(pybid.InputError, match=message):
        pybid.incentives(halves, **options)


def test_a_benchmark_needs_prices_and_relaxed_commitment():
    case = windy_case()
    with pytest.raises(pybid.InputError, match=r"has no day-ahead prices.*optimize_bids"):
        pybid.incentives(pybid.stochastic_dispatch(case))
    with pytest.raises(pybid.InputError, match="relaxed commitment"):
        pybid.incentives(pybid.myopic_dispatch(case, commitment="binary"))


def test_the_command_prints_saves_and_reports(halves, tmp_path, capsys):
    halves.write(tmp_path / "best")
    (tmp_path / "owners.csv").write_text("renewable,owner\neast,<b>\nwest,<b>\n")
    command = [
        "incentives",
        str(tmp_path / "best"),
        "--owners",
        str(tmp_path / "owners.csv"),
        "--workers",
        "1",
    ]
    assert main([*command, "--quantity-step", "5", "--out", str(tmp_path / "out"), "--report"]) == 0
    assert "least payments for following (25% of the saving)" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "out" / "incentives_owners.csv")["best_profit"].tolist() == approx([650])
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in report
    assert "<b>" not in report
    assert main([*command, "--only", "east"]) == 2
    assert "unknown owner 'east'" in capsys.readouterr().err
