"""Real-time moves that enter as they pay, forced on small grids, against the complete LP and the paper."""

import numpy as np
import pandas as pd
import pytest

import pybid
from pybid.engines.jump.engine import JumpEngine
from pybid.engines.reference import lazy_moves
from tests.support import paper_model
from tests.support.device_grids import device_case
from tests.support.grids import random_case
from tests.support.validator import violations


def same(value):
    return pytest.approx(value, rel=1e-6, abs=1e-5)


@pytest.fixture
def force_moves(monkeypatch):
    """Makes the moves lazy in the models made from then on."""
    usual = JumpEngine.__init__

    def make(made, *arguments):
        usual(made, *arguments)
        made._engine.fewest_moves = 0

    def force():
        monkeypatch.setattr(lazy_moves, "FEWEST_MOVES", 0)
        monkeypatch.setattr(JumpEngine, "__init__", make)

    return force


def lacks_moves(engine, market):
    if engine == "python":
        return (market._moves.columns == lazy_moves.MISSING).any()
    return not np.asarray(market._market.moves.columns).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("devices", [False, True])
def test_costs_and_cuts_agree_with_the_complete_lp(engine, models, force_moves, request, seed, devices):
    sizes = {"buses": 7, "units": 8, "scenarios": 2}
    case = device_case(seed, traders=True, **sizes) if devices else random_case(seed, odd=seed % 2, **sizes)
    complete = models(case)
    cleared = [complete.offer(share * complete.data.mean_output[:, :, None]) for share in (1, 0, 1.3, 0.5)]
    schedules = [each.schedule for each in cleared]
    # Only a schedule near by shows a slope that is a little wrong.
    others = [0.98 * one + 0.02 * other for one in schedules for other in schedules if other is not one]
    points = np.array(schedules + others)

    force_moves()
    if seed % 4 > 1:
        request.getfixturevalue("force_angles")(0, 1)
    lazy = models(case).engine
    for scenario, reference in enumerate(complete.real_time):
        costs = np.array([reference.clear(point).cost for point in points])
        market = lazy.real_time(scenario, complete.congested(cleared[0]))
        assert lacks_moves(engine, market)
        assert not lacks_moves(engine, reference)
        for schedule, cost in zip(schedules, costs, strict=False):
            result = market.clear(schedule)
            assert result.cost == same(cost)
            assert (cost + np.sum(result.slope * (points - schedule), axis=(1, 2)) <= costs + 1e-5).all()
            if scenario == 1:
                market.park()
        assert lacks_moves(engine, market)


@pytest.mark.parametrize(("seed", "commitment"), [(1, "relaxed"), (2, "relaxed"), (0, "binary")])
def test_clearing_agrees_with_the_paper(engine, force_moves, seed, commitment):
    case = device_case(seed, traders=True) if commitment == "relaxed" else random_case(seed, scenarios=2)
    force_moves()
    outcome = pybid.myopic_dispatch(case, commitment=commitment, engine=engine)
    assert violations(outcome) == []
    assert outcome.cost == same(paper_model.cleared_again(outcome))


def ramping(models, **limits):
    """A slow unit that can rise by 10 MW an hour and a dear one, for 20 MW and then 60 MW."""
    slow = {"cost": 10, "up_cost": 15, "down_cost": 8, "ramp_up": 10, **limits}
    units = pd.DataFrame([{"generator": "slow", **slow}, {"generator": "dear", "cost": 50}])
    market = models(
        pybid.Case(
            buses=pd.DataFrame({"bus": ["a"]}),
            generators=units.assign(bus="a", p_max=100, fast_start=False),
            demand=pd.DataFrame({"period": ["h0", "h1"], "a": [20, 60]}),
            renewables=pd.DataFrame({"renewable": ["w"], "bus": "a", "capacity": 1.0}),
            renewable_scenarios=pd.DataFrame({"scenario": "s", "period": ["h0", "h1"], "w": 0.0}),
        )
    )

    def cost(output):
        schedule = market.data.layout.join({"output": np.array(output), "commitment": 1})
        return market.real_time[0].clear(schedule).cost

    return cost


def test_a_schedule_that_breaks_a_ramp_is_repaired(models, force_moves):
    force_moves()
    cost = ramping(models)
    assert cost([[20, 0], [30, 30]]) == same(0)
    assert cost([[20, 0], [60, 0]]) == same(30 * (50 - 8))


@pytest.mark.parametrize("output", [[[20, 0], [60, 0]], [[20, 0], [30, 101]]], ids=["ramp", "p_max"])
def test_a_schedule_beyond_repair_is_infeasible_and_the_next_clears(models, force_moves, output):
    force_moves()
    cost = ramping(models, up_limit=0, down_limit=5)
    with pytest.raises(pybid.InfeasibleError, match="real-time market"):
        cost(output)
    assert cost([[20, 0], [30, 20]]) == same(10 * 50)


@pytest.mark.parametrize("seed", [0, 3])
def test_a_missing_move_cannot_enter_a_period_that_is_past(engine, force_moves, seed):
    case = random_case(seed, odd=seed % 2, buses=7, units=8, scenarios=2, periods=4)
    complete = pybid.myopic_dispatch(case, real_time_lookahead=0, engine=engine).cost
    force_moves()
    assert pybid.myopic_dispatch(case, real_time_lookahead=0, engine=engine).cost == same(complete)
    assert complete > pybid.myopic_dispatch(case, engine=engine).cost + 1e-3
