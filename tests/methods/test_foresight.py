"""Real time with limited foresight: by hand, and step by step against the independent model."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import pybid
from pybid.cli.main import main
from tests.support.balances import assert_balanced
from tests.support.device_grids import device_case, seeds
from tests.support.small import small_case
from tests.support.stepped_model import Steps
from tests.support.validator import violations

# Demand jumps by 30 MW in the last period. The cheap unit needs three periods to follow it.
RAMPING = small_case(
    [{"p_max": 100, "cost": 10, "ramp_up": 10}, {"p_max": 100, "cost": 100}],
    {"a": [20, 20, 20]},
    {"a": [20, 20, 50]},
    spill_cost=5,
)


@pytest.mark.parametrize(
    ("lookahead", "output", "cost", "prices"),
    [
        (0, [20, 20, 30], 100 + 2000, [10, 10, 100]),
        (1, [20, 30, 40], 300 + 50 + 1000, [10, -5, 100]),
        (2, [30, 40, 50], 600 + 150, [-5, -5, 40]),
        (10**30, [30, 40, 50], 600 + 150, [-5, -5, 40]),
    ],
)
def test_a_unit_ramps_up_only_for_what_it_can_see(engine, lookahead, output, cost, prices):
    outcome = pybid.myopic_dispatch(RAMPING, real_time_lookahead=lookahead, engine=engine)
    assert outcome.real_time_output["g0"].tolist() == approx(output)
    assert outcome.real_time_cost == approx(cost)
    assert outcome.real_time_prices["a"].tolist() == approx(prices)


def test_a_store_is_emptied_before_the_hour_that_needs_it(engine):
    case = small_case(
        [{"p_max": 30, "cost": 10}, {"p_max": 20, "cost": 50}],
        {"a": [40, 20]},
        {"a": [40, 60]},
        storage=[{"storage": "s", "bus": "a", "discharge_max": 10, "energy_max": 10, "charge_max": 0}],
        value_of_lost_load=1000,
    )
    case = case.replace(storage=case.storage.assign(initial_energy=10, final_energy=0))
    blind, full = (pybid.myopic_dispatch(case, real_time_lookahead=n, engine=engine) for n in (0, None))
    assert (blind.cost, full.cost) == approx((300 + 300 + 1000 + 10_000, 300 + 500 + 300 + 1000))
    assert blind.real_time_shedding["a"].tolist() == approx([0, 10])


def test_a_whole_unit_that_has_started_must_stay_on(engine):
    # The peak passes. Knowing that, 5 MW are better shed than a unit's 20 MW spilled for two more periods.
    peaker = {"p_max": 20, "p_min": 20, "cost": 10, "min_up": 3, "initial_commitment": 0, "no_load_cost": 1}
    case = small_case(
        [{"p_max": 30, "cost": 5}, peaker],
        {"a": [30, 30, 30]},
        {"a": [35, 0, 0]},
        value_of_lost_load=100,
    )
    blind, wary = (
        pybid.myopic_dispatch(case, commitment="binary", real_time_lookahead=n, engine=engine) for n in (0, 1)
    )
    assert blind.real_time_commitment["g1"].tolist() == [1, 1, 1]
    assert (blind.cost, wary.cost) == approx((75 + 3 * 201 + 40 * 100, 150 + 500))


def assert_each_step_is_optimal(outcome):
    case, scenario = outcome.case, outcome.case.scenarios.index[-1]
    steps, random = Steps(outcome, scenario), np.random.default_rng(0)
    for step, period in enumerate(case.periods):
        best = steps.cost(step, kept=step)
        assert steps.cost(step, kept=step + 1) == approx(best, rel=1e-6, abs=0.02)
        if outcome.commitment == "relaxed":
            # A price is a slope of its step's cost, which is convex. Shedding caps what demand can cost.
            more = 0.01 * random.uniform(size=case.demand.shape[1]) * (case.demand.loc[period] > 0)
            prices = outcome.real_time_prices.loc[scenario, period].clip(upper=case.value_of_lost_load)
            rise = case.period_hours * (prices * more).sum()
            assert (
                best - steps.cost(step, step, -more) - 1e-3
                <= rise
                <= steps.cost(step, step, more) - best + 1e-3
            )
    assert violations(outcome) == []
    assert_balanced(outcome)


@pytest.mark.parametrize("seed", seeds(0, 2, 7))
def test_every_device_against_the_independent_model(engine, seed):
    case = device_case(seed, traders=True, periods=3 + seed % 2)
    options = {"commitment": "binary" if seed % 3 == 2 else "relaxed", "engine": engine}
    outcome = pybid.myopic_dispatch(case, real_time_lookahead=seed % 2, **options)
    assert_each_step_is_optimal(outcome)
    full = pybid.myopic_dispatch(case, **options).scenario_costs["cost"]
    assert (outcome.scenario_costs["cost"] >= full - 1e-4).all()


def test_workers_change_nothing():
    case = device_case(0, traders=True, scenarios=3)
    alone = pybid.myopic_dispatch(case, real_time_lookahead=0)
    with ThreadPoolExecutor(2) as executor:
        spread = pybid.myopic_dispatch(case, real_time_lookahead=0, executor=executor)
    assert spread.cost == alone.cost > pybid.myopic_dispatch(case).cost + 1
    assert spread.real_time_prices.equals(alone.real_time_prices)


def test_a_kept_period_that_leaves_no_way_on_is_explained(engine):
    # The store gives its energy in period 1, to refill from a surplus that then does not come.
    case = small_case(
        [{"p_max": 4, "cost": 10}],
        {"a": [10, -10]},
        {"a": [10, 0]},
        storage=[{"storage": "s", "bus": "a", "discharge_max": 10, "energy_max": 20}],
    )
    assert pybid.myopic_dispatch(case, engine=engine).real_time_shedding["a"].tolist() == approx([2, 0])
    message = r"(?s)scenario 's' .* when it clears period '2'.*shortage of 6 MW.*final_energy.*lookahead=0"
    with pytest.raises(pybid.InfeasibleError, match=message):
        pybid.myopic_dispatch(case, real_time_lookahead=0, engine=engine)


@pytest.mark.parametrize("lookahead", [-1, 1.5, True, "2"])
def test_a_lookahead_that_makes_no_sense_is_refused(lookahead):
    with pytest.raises(pybid.InputError, match=r"real_time_lookahead: .* whole number of at least 0"):
        pybid.clear_markets(RAMPING, real_time_lookahead=lookahead)


def test_the_command_saves_the_lookahead(tmp_path, capsys):
    RAMPING.write(tmp_path / "case")
    assert (
        main(["clear", str(tmp_path / "case"), "--real-time-lookahead", "0", "--out", str(tmp_path / "out")])
        == 0
    )
    assert "seeing 0 periods ahead" in capsys.readouterr().out
    saved = pybid.read_result(tmp_path / "out")
    assert (saved.real_time_lookahead, saved.real_time_cost) == (0, approx(2100))
