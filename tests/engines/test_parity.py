"""The Julia engine against the Python reference. The two share no model code."""

import numpy as np
import pytest

import pybid
from pybid.engines.protocol import BidLimits, Envelope
from tests.support.device_grids import device_case
from tests.support.grids import random_case
from tests.support.trader_grids import random_curves

SMALL = ["two-bus", *range(12), *(f"devices-{seed}" for seed in range(4)), "traders-1", "traders-2"]


def case_for(name):
    if name == "rts":
        return pybid.example("rts").select(periods=slice(7, 11))
    if name == "two-bus":
        return pybid.example(name)
    if isinstance(name, str):
        kind, seed = name.split("-")
        return device_case(int(seed), traders=kind == "traders")
    return random_case(name, buses=3 + name % 4, odd=name % 2)


def same(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", [*SMALL, "rts"])
def test_both_markets(both, name):
    python, julia = both(case_for(name), (0.0, 25.0))
    expected, found = python.myopic(), julia.myopic()
    assert found.cost == same(expected.cost)
    assert julia.part(found.schedule) == same(python.part(expected.schedule))
    for field in ("accepted", "prices", "flows", "shed", "device_prices"):
        assert getattr(found, field) == same(getattr(expected, field)), field
    for reference, market in zip(python.real_time, julia.real_time, strict=True):
        assert market.clear(expected.schedule).cost == same(reference.clear(expected.schedule).cost)
        assert market.dispatch().shed.sum() == same(reference.dispatch().shed.sum())
    assert julia.balance(found.schedule)[0] == same(python.balance(expected.schedule)[0])


@pytest.mark.usefixtures("julia")
@pytest.mark.parametrize("seed", [1, 2])
def test_the_curves_of_stores_and_flexible_loads(seed):
    case = device_case(seed, traders=True)
    curves = random_curves(case, seed)
    python, julia = (pybid.clear_markets(case, **curves, engine=engine) for engine in ("python", "julia"))
    assert (julia.day_ahead_cost, julia.cost) == same((python.day_ahead_cost, python.cost))
    for table in ("prices", "storage_discharge", "storage_charge", "demand_reduction", "demand_increase"):
        found, expected = (getattr(each, f"day_ahead_{table}").to_numpy() for each in (julia, python))
        assert found == same(expected), table


@pytest.mark.parametrize("name", SMALL)
def test_planners_in_one_piece(both, name):
    python, julia = both(case_for(name), (0.0, 25.0))
    quantity = np.zeros(python.prices.shape) + python.data.levers.myopic[:, :, None]
    rent = 500 + np.maximum(-python.prices, 0)  # A self-schedule's premium is part of its rent.
    limits = BidLimits(python.data.levers.most, python.myopic().shed.sum(axis=1))  # An isle may be short.
    for envelope in (None, Envelope(quantity, rent)):
        found, expected = (each.planner(envelope, limits=limits).solve() for each in (julia, python))
        assert found.objective == same(expected.objective)


@pytest.mark.usefixtures("julia")
@pytest.mark.filterwarnings("ignore::pybid.errors.PybidWarning")
@pytest.mark.parametrize("name", [0, 1, "devices-3", "traders-1", "rts"])
def test_planners_by_cuts(name):
    case = case_for(name)
    python, julia = (pybid.stochastic_dispatch(case, engine=engine) for engine in ("python", "julia"))
    assert julia.cost == same(python.cost)
    python, julia = (
        pybid.optimize_bids(case, method="mccormick", engine=engine) for engine in ("python", "julia")
    )
    assert julia.relaxed_cost == same(python.relaxed_cost)
