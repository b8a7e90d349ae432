"""Optimised bids of stores and flexible loads, against the independent model, which breaks ties otherwise."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.methods import hedging, strategies
from pybid.methods.descent import Pace
from tests.support import paper_model
from tests.support.device_grids import device_case, seeds
from tests.support.small import small_case
from tests.support.trader_grids import random_curves, storage_case, with_traders
from tests.support.trader_rules import untaken
from tests.support.validator import violations

pytestmark = pytest.mark.filterwarnings("ignore::pybid.errors.PybidWarning")
CHOICES = ["renewables", "storage", "flexible_loads", "reserves"]
UNITS = [{"p_max": 100, "cost": 10}, {"p_max": 200, "cost": 50}]
STORE = {"storage": "s", "bus": "a", "discharge_max": 30, "energy_max": 40, "initial_energy": 0, "cost": 1}
SHIFT = {"flexible_load": "f", "bus": "a", "reduce_max": 30, "increase_max": 30, "cost": 5, "payback": 1}


@pytest.fixture
def brief(monkeypatch):
    """Every step must be one that the devices can follow, so a few will do."""
    few = {np.inf: Pace(4, 0.5, 0.1)}
    monkeypatch.setattr(strategies, "PLAIN_DESCENTS", few)
    monkeypatch.setattr(hedging, "PACES", few)
    monkeypatch.setattr(hedging, "FRESH_STATES", {np.inf: 1})
    monkeypatch.setattr(hedging, "CHOICE_STATES", 2)


def checked(case, **options):
    result = pybid.optimize_bids(case, **options)
    assert violations(result) == []
    assert result.cost == approx(paper_model.cleared_again(result), rel=1e-6)
    assert untaken(result).to_numpy() == approx(0, abs=1e-5)
    assert result.lower_bound <= result.cost + 1e-6 * abs(result.cost)
    return result


@pytest.mark.parametrize(
    "options",
    [{"window": 1, "lookahead": 1}, {"quantity_step": 0.5}, {"validate": True}, {"cost_error": 0.1}],
    ids=lambda options: next(iter(options)),
)
@pytest.mark.parametrize("seed", seeds(0))
def test_the_market_takes_all_of_them_however_they_were_made(brief, seed, options):
    case = storage_case(seed, load=True, periods=3, scenarios=2)
    case = case.replace(flexible_loads=case.flexible_loads.assign(payback=1))  # Whole steps can meet this.
    result = checked(case, method="descent", **options)
    assert len(result.device_bids) == 2 or result.cost == result.myopic_cost
    if step := options.get("quantity_step"):
        steps = pd.concat(result.device_bids.values())["quantity"] / step
        assert steps.tolist() == approx(steps.round().tolist())


@pytest.mark.parametrize("seed", seeds(1))
def test_a_joint_answer_is_never_dearer_than_the_plants_alone(engine, seed):
    case = with_traders(storage_case(seed, scenarios=2), seed)
    alone, joint = (
        pybid.optimize_bids(case, choose="renewables", engine=engine),
        checked(case, engine=engine),
    )
    assert joint.cost <= alone.cost + 1e-9 * abs(alone.cost)
    assert joint.lower_bound <= paper_model.stochastic_cost(case, joint.cap) + 1e-6 * abs(joint.cost)


@pytest.mark.parametrize("choose", [*CHOICES, ",".join(CHOICES)])
@pytest.mark.parametrize("seed", seeds(4))
def test_the_mccormick_lp_moves_only_what_is_chosen(seed, choose):
    case = device_case(seed, traders=True, buses=3, units=3, plants=1, periods=2, scenarios=1)
    result = checked(case, method="mccormick", choose=choose)
    tables = {
        "storage": "storage_bids",
        "flexible_loads": "flexible_load_bids",
        "reserves": "reserve_requirements",
    }
    assert set(result.device_bids) <= {table for name, table in tables.items() if name in choose}
    if "renewables" not in choose:
        assert result.bids["quantity"].tolist() == approx(case.renewable_scenarios["w0"].tolist())
        assert result.device_bids


@pytest.mark.parametrize("seed", seeds(0))
def test_no_curves_beat_exact_and_a_self_schedule_does_what_any_curves_did(seed):
    case, random = storage_case(seed), np.random.default_rng(seed)
    exact, myopic = checked(case, method="exact", evenness=0), pybid.myopic_dispatch(case)
    rows, compared = pd.concat([exact.bids.assign(segment=number) for number in (1, 2)]), 0
    for trial in range(3):
        plants = rows.assign(
            price=np.sort(random.uniform(0, 50, len(rows))),
            quantity=np.tile(exact.cap["w0"], 2) * random.uniform(0, 0.5, len(rows)),
        )
        priced = pybid.clear_markets(case, plants, **random_curves(case, 10 * seed + trial))
        unserved, allowed = (each.day_ahead_shedding.sum(axis=1) for each in (priced, myopic))
        if (unserved <= allowed + 1e-6).all():  # More would be a virtual bid, which `exact` may not make.
            compared += 1
            assert exact.cost <= priced.cost * (1 + 1e-6)
        firm = pybid.clear_markets(
            case,
            exact.bids.assign(quantity=priced.day_ahead_renewables["w0"].to_numpy()),
            storage_bids=self_schedule(priced),
        )
        assert (firm.day_ahead_cost, firm.cost) == approx((priced.day_ahead_cost, priced.cost))
    assert compared


def self_schedule(outcome):
    sides = {"sell": outcome.day_ahead_storage_discharge, "buy": outcome.day_ahead_storage_charge}
    rows = (
        pd.concat(sides, names=["side"]).rename_axis(columns="storage").stack().reset_index(name="quantity")
    )
    ceiling = 2 * outcome.case.value_of_lost_load
    return rows.assign(segment=1, price=rows["side"].map({"sell": -ceiling, "buy": ceiling}))


@pytest.mark.parametrize(
    ("device", "saving"), [({"storage": [STORE]}, 30 * 39), ({"flexible_loads": [SHIFT]}, 30 * 35)]
)
@pytest.mark.parametrize("demand", [[150, 50, 100], [50, 150, 100]])
def test_windows_hand_on_stored_energy_and_energy_owed(brief, engine, device, saving, demand):
    # The first window sees both periods but bids for one. An empty store cannot sell before it has bought.
    case = small_case(UNITS, {"a": demand}, {"a": demand}, **device)
    result = checked(case, window=1, lookahead=1, method="descent", engine=engine)
    saving *= "flexible_loads" in device or demand[0] == 50
    assert result.device_bids
    assert result.cost == approx(250 * 10 + 50 * 50 - saving)


@pytest.mark.parametrize(
    "store",
    [
        {"charge_max": 0, "initial_energy": 40, "final_energy": 20, "standing_loss": 0.1},
        {"discharge_max": 10, "charge_max": 30, "cyclic": True, "standing_loss": 0.01},
    ],
    ids=["cannot make up its losses", "is paid to overfill its cycle"],
)
def test_windows_bid_no_more_than_a_store_can_follow(brief, store):
    cyclic = "cyclic" in store
    case = small_case(
        [{"p_max": 100, "cost": -10 if cyclic else 10}],
        {"a": [50, 50]},
        {"a": [50, 50]},
        storage=[STORE | store],
        generator_periods=[{"period": 1, "generator": "g0", "cost": 20}],
    )
    result = pybid.optimize_bids(case, window=1, lookahead=int(cyclic), method="descent")
    assert untaken(result).to_numpy() == approx(np.zeros((2, 2)), abs=1e-6)


def test_a_device_still_bids_where_that_saves_nothing():
    # Rounding error makes the final bids look dearer than the myopic ones.
    demand = {"a": [50, 150, 100]}
    result = checked(small_case(UNITS, demand, demand, flexible_loads=[SHIFT]), window=1, lookahead=1)
    assert result.flexible_load_bids["quantity"].sum() == approx(60)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_store_without_renewables_keeps_its_energy_for_real_time(method):
    # At the peak, gas must give 0 or 40 MW beside the store. It costs 50 day-ahead and 90 later, and refunds
    # 40. So the store sells only 10 of its 30 MW, which schedules all 40.
    case = small_case(
        [UNITS[0], UNITS[1] | {"up_cost": 90, "down_cost": 40}],
        {"a": [50, 150]},
        demand_scenarios={
            "scenario": ["low", "low", "high", "high"],
            "period": [1, 2] * 2,
            "a": [50, 130, 50, 170],
        },
        storage=[STORE],
    )
    result = checked(case, method=method)
    assert result.day_ahead_output.loc["2", "g1"] == approx(40, abs=0.01)
    assert result.cost == approx(180 * 10 + 30 + 40 * 50 - 40 * 40 / 2, abs=0.2)
