import numpy as np
import pytest
from pytest import approx

import pybid
from tests.support.small import small_case

UNITS = [{"p_max": 100, "cost": 10}, {"p_max": 200, "cost": 50}]
STORE = {"storage": "s", "bus": "a", "discharge_max": 30, "energy_max": 40, "initial_energy": 0}
SHIFT = {"flexible_load": "f", "bus": "a", "reduce_max": 30, "increase_max": 30, "cost": 5, "payback": 1}
ALONE = 500 + 1000 + 50 * 50  # Demand of 50 and 150, with nothing to shift it.


def with_store(store=(), demand=(50, 150), real_time=None, **more):
    return small_case(UNITS, {"a": list(demand)}, real_time, storage=[STORE | dict(store)], **more)


@pytest.mark.parametrize(
    ("store", "saving"),
    [
        ({}, 30 * 40),
        ({"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "cost": 2}, 12 * 48 - 300),
        ({"standing_loss": 0.5}, 15 * 50 - 300),
        ({"discharge_max": np.inf}, 40 * 40),
        ({"charge_max": 0, "inflow": 25}, 30 * 50 + 20 * 10),
        ({"initial_energy": None}, 20 * 40),
        ({"initial_energy": 40, "final_energy": 5}, 30 * 50 + 5 * 10),
        ({"initial_energy": 40, "cyclic": True}, 30 * 40),
    ],
)
def test_a_store_by_hand(engine, store, saving):
    assert pybid.clear_markets(with_store(store), engine=engine).cost == approx(ALONE - saving)


@pytest.mark.parametrize(("limit", "cost"), [(None, 1800), (0, 1800 + 30 * 1)])
def test_real_time_dispatches_a_store_afresh_unless_its_schedule_stands(engine, limit, cost):
    case = with_store({"cost": 1, "up_limit": limit, "down_limit": limit}, real_time={"a": [80, 100]})
    outcome = pybid.clear_markets(case, engine=engine)
    extra = 0 if limit is None else 10 * 40  # Charging takes the night past the cheap unit.
    assert (outcome.day_ahead_cost, outcome.cost) == approx((ALONE - 30 * 39, cost + extra))
    assert outcome.day_ahead_stored_energy["s"].tolist() == approx([30, 0])
    assert pybid.settle(outcome).costs.sum() == approx(outcome.cost)


def test_a_store_holds_only_the_reserve_that_its_energy_delivers_and_is_paid_for_it(engine):
    case = with_store(
        {"initial_energy": 10, "discharge_efficiency": 0.5, "charge_max": 0},
        demand=[50],
        reserves=[{"reserve": "r", "shortage_cost": 70}],
        reserve_requirements={"period": [1], "r": [20]},
        reserve_providers=[{"reserve": "r", "provider": "s"}],
    )
    outcome = pybid.clear_markets(case, engine=engine)
    assert (outcome.cost, pybid.settle(outcome).storage.loc["s", "profit"]) == approx((500 + 15 * 70, 5 * 70))


def test_a_level_that_is_set_for_one_period_holds(engine):
    fixed = [{"period": 1, "storage": "s", "energy_min": 12, "energy_max": 12}]
    assert pybid.clear_markets(with_store(storage_periods=fixed), engine=engine).cost == approx(
        ALONE - 12 * 40
    )


def test_windows_leave_what_later_losses_will_take():
    leaky = {
        "charge_max": 0,
        "initial_energy": 40,
        "standing_loss": 0.1,
        "final_energy": 10,
        "energy_min": 10,
    }
    result = pybid.optimize_bids(with_store(leaky, [150] * 3, {"a": [150] * 3}), window=1)
    assert result.day_ahead_storage_discharge["s"].tolist() == approx([36 - 10 / 0.81, 0, 0], abs=1e-6)


def test_charging_and_discharging_at_once_is_counted(engine):
    paid_to_run = [{"p_max": 100, "cost": -10}]
    case = small_case(paid_to_run, {"a": [50]}, storage=[STORE | {"energy_max": 0, "charge_efficiency": 0.5}])
    outcome = pybid.clear_markets(case, engine=engine)
    assert (outcome.day_ahead_storage_charge.iloc[0, 0], outcome.cost) == approx((20, -600))
    assert "charges and discharges at once in 1 of 1 store-periods day-ahead" in repr(outcome)


@pytest.mark.parametrize(
    ("load", "saving"),
    [
        ({}, 30 * 35),
        ({"payback": 1.5}, 20 * 45 - 300),
        ({"energy_max": 10}, 10 * 35),
        ({"payback": 0, "increase_max": 0, "cost": 20}, 30 * 30),
    ],
)
def test_a_flexible_load_by_hand(engine, load, saving):
    case = small_case(UNITS, {"a": [50, 150]}, flexible_loads=[SHIFT | load])
    assert pybid.clear_markets(case, engine=engine).cost == approx(ALONE - saving)


@pytest.mark.parametrize(
    ("store", "message"),
    [
        ({"final_energy": 40, "charge_max": 10}, "column final_energy: 40 MWh cannot be reached, only 20"),
        ({"initial_energy": 50}, "column initial_energy: is above energy_max"),
        (
            {"charge_efficiency": 0},
            "column charge_efficiency: 0 is out of range. It must be above 0, up to 1",
        ),
    ],
)
def test_bad_stores(store, message):
    with pytest.raises(pybid.InputError, match=rf"storage, iloc\[0\], {message}"):
        with_store(store)


def test_a_selection_that_is_too_short_for_the_final_energy_is_refused():
    with pytest.raises(pybid.InputError, match="storage 's', column final_energy: 40 MWh cannot be reached"):
        with_store({"final_energy": 40}).select(slice(0, 1))
