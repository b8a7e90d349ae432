"""What protocol.py promises, on every engine.

two-bus has 170 MW of demand, 50 MW at 10 and 110 MW at 30 that cannot move, and a unit at 35 that can rise
by 20 MW at 40 or fall by 40 MW for 34. Wind is 50 MW (60%) or 10 MW, and lost load costs 200.
"""

import pickle

import numpy as np
import pandas as pd
import pytest

import pybid
from pybid.engines.protocol import Envelope, Stopped
from pybid.errors import InfeasibleError, SolveError
from tests.support.grids import random_case

TWO_BUS = pybid.example("two-bus")
SEEDS = range(4)
approx = pytest.approx


def toy(generators, demand, lines=(), wind=None, **settings):
    """`demand` is by bus, then period. `wind` is one plant's output at bus a, by scenario of one period."""
    tables = {
        "buses": pd.DataFrame({"bus": list(demand)}),
        "generators": pd.DataFrame(
            [{"generator": f"g{n}", "bus": "a", **g} for n, g in enumerate(generators)]
        ),
        "demand": pd.DataFrame(demand).rename(index=lambda n: f"h{n}").rename_axis("period"),
    }
    if lines:
        tables["lines"] = pd.DataFrame([{"line": f"l{n}", **line} for n, line in enumerate(lines)])
    if wind:
        tables["renewables"] = pd.DataFrame({"renewable": ["w"], "bus": "a", "capacity": 100.0})
        scenarios = [f"s{n}" for n in range(len(wind))]
        tables["renewable_scenarios"] = pd.DataFrame({"scenario": scenarios, "period": "h0", "w": wind})
    return pybid.Case(**tables, **settings)


def line(ends, reactance=0.1, **rest):
    return {"from_bus": ends[0], "to_bus": ends[1], "reactance": reactance, **rest}


def test_day_ahead_follows_the_merit_order_as_bids_change(models):
    market = models(TWO_BUS)
    for quantity, output, price in [(34, [0, 86, 50], 30), (0, [10, 110, 50], 35), (50, [0, 70, 50], 30)]:
        result = market.offer(quantity)
        assert result.schedule[0, :3] == approx(output)
        assert result.cost == approx(np.dot(output, [35, 30, 10]))
        assert result.prices == approx(np.full((1, 2), price))
        assert result.flows == approx(np.array([[40]]))


def test_a_bid_price_sets_the_price_but_is_no_cost(models):
    market = models(TWO_BUS, prices=(0, 32))
    result = market.offer([4, 30])
    assert result.accepted[0, 0] == approx([4, 6])
    assert (result.cost, result.prices[0, 0]) == approx((3800, 32))
    # More of the first segment displaces the second, which is free too. The second has no rent.
    assert market.bid_slope(np.zeros(market.data.layout.shape))[0, 0] == approx([0, 0])


def test_congestion_in_a_loop_can_price_a_bus_above_every_unit(models):
    # Line a-c carries 2/3 of a's output and 1/3 of b's, so a MW at c takes 2 from b less 1 from a.
    generators = [{"p_max": 200, "cost": 10}, {"bus": "b", "p_max": 200, "cost": 30}]
    lines = [line("ab"), line("bc"), line("ac", capacity=50)]
    result = models(toy(generators, {"a": [0], "b": [0], "c": [120]}, lines)).offer(0)
    assert result.schedule[0, :2] == approx([30, 90])
    assert result.prices[0] == approx([10, 30, 50])
    assert result.flows[0] == approx([-20, 70, 50])


def test_a_phase_shift_and_an_island(models):
    # 0.02 radians drive 10 MW round the loop, so the second line is full at a transfer of 40 MW.
    lines = [line("ab", phase_shift=np.degrees(0.02)), line("ab", capacity=30)]
    result = models(toy([{"p_max": 200, "cost": 10}], {"a": [0], "b": [55], "c": [5]}, lines)).offer(0)
    assert result.flows[0] == approx([10, 30])
    assert result.shed[0] == approx([0, 15, 5])
    assert result.cost == approx(400 + 20 * 1000)


def test_a_shadow_price_far_above_the_value_of_lost_load(models):
    # The weak line carries a thousandth of the transfer, so a MW of it is worth 990,000.
    lines = [line("ab", 0.001), line("ab", 0.999, capacity=0.05)]
    result = models(toy([{"p_max": 200, "cost": 10}], {"a": [0], "b": [80]}, lines)).offer(0)
    assert result.shed[0] == approx([0, 30])
    assert result.prices[0] == approx([10, 1000])


def test_ramps_starts_and_period_length(models):
    slow = {"p_max": 100, "cost": 10, "no_load_cost": 20, "startup_cost": 100, "ramp_up": 80}
    generators = [slow | {"initial_output": 0, "initial_commitment": 0}, {"p_max": 100, "cost": 50}]
    market = models(toy(generators, {"a": [60, 90]}, period_hours=0.5))
    result = market.offer(0)
    for name, values in {"output": [40, 80], "commitment": [1, 1], "starts": [1, 0]}.items():
        assert market.part(result.schedule, name)[:, 0] == approx(values)
    assert result.cost == approx(100 + 0.5 * (120 * 10 + 2 * 20 + 30 * 50))
    assert result.prices[:, 0] == approx([50, 50])


def test_a_tie_goes_to_the_unit_with_the_larger_refund_and_leaves_no_trace(models):
    generators = [{"p_max": 100, "cost": 10, "down_cost": refund} for refund in (5, 9)]
    result = models(toy(generators, {"a": [60]})).offer(0)
    assert result.schedule[0, :2] == approx([0, 60])
    assert result.prices[0, 0] == approx(10, abs=1e-9)


def test_real_time_redispatches_then_sheds(models):
    market = models(TWO_BUS)
    schedule = market.offer(34).schedule
    high, low = (scenario.clear(schedule) for scenario in market.real_time)
    assert (high.cost, low.cost) == approx((0, 20 * 40 + 4 * 200))
    assert market.part(low.slope)[0, 1] == approx(-200)
    high, low = (scenario.dispatch() for scenario in market.real_time)
    assert (
        *(market.part(each.operation, "renewables").item() for each in (high, low)),
        low.shed.sum(),
    ) == approx((34, 10, 4))
    assert market.part(low.operation)[0] == approx([20, 86, 50])
    assert (high.prices[0], low.prices[0]) == (approx([0, 0]), approx([200, 200]))


@pytest.mark.parametrize(("fast_start", "cost"), [(True, 40 * 30 + 0.4 * (50 + 200)), (False, 40 * 1000)])
def test_only_a_fast_unit_starts_in_real_time(models, fast_start, cost):
    unit = {"p_max": 100, "cost": 30, "no_load_cost": 50, "startup_cost": 200, "initial_commitment": 0}
    market = models(toy([unit | {"fast_start": fast_start}], {"a": [40]}, wind=[0.0]))
    assert market.real_time[0].clear(market.offer(40).schedule).cost == approx(cost)
    operation = market.real_time[0].dispatch().operation
    assert [market.part(operation, name).item() for name in ("commitment", "starts")] == approx(
        [0.4 * fast_start] * 2
    )


def test_a_surplus_that_no_unit_can_drop_is_spilled(models):
    case = toy(
        [{"p_min": 50, "p_max": 100, "cost": 10, "must_run": True}], {"a": [30]}, wind=[5.0], spill_cost=70
    )
    both = models(case)
    market = both.real_time[0]
    assert market.clear(both.data.layout.join({"output": 60, "commitment": 1})).cost == approx(
        -10 * 10 + 20 * 70
    )
    assert (market.dispatch().spill[0, 0], market.dispatch().prices[0, 0]) == approx((20, -70))


def test_rounding_error_in_a_schedule_is_not_infeasible(models):
    market = models(TWO_BUS)
    schedule = market.offer(34).schedule
    market.part(schedule, "commitment")[0, 2] += 1e-6
    assert market.real_time[1].clear(schedule).cost == approx(1600)


def test_bid_slope_by_hand(models):
    market = models(TWO_BUS)
    _, slope = market.balance(market.offer(34).schedule)
    assert market.bid_slope(slope)[0, 0, 0] == approx(-30 + 0.4 * 200)


@pytest.mark.parametrize("seed", SEEDS)
def test_bid_slope_matches_finite_differences(models, seed):
    market, random = models(random_case(seed, odd=seed % 2)), np.random.default_rng(seed)
    quantities = 0.8 * market.data.mean_output[:, :, None]

    def cost_and_slope(quantities):
        day_ahead = market.offer(quantities)
        cost, slope = market.balance(day_ahead.schedule)
        return day_ahead.cost + cost, market.bid_slope(slope)

    cost, slope = cost_and_slope(quantities)
    direction = random.uniform(-1, 1, quantities.shape)
    change = cost_and_slope(quantities + 1e-3 * direction)[0] - cost
    assert change / 1e-3 == approx(np.sum(slope * direction), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cut_is_below_the_cost_of_other_schedules_and_parking_changes_nothing(models, seed):
    market = models(random_case(seed, odd=True))
    schedules = [
        market.offer(share * market.data.mean_output[:, :, None]).schedule for share in (0, 0.6, 1.2)
    ]
    cuts = [market.balance(schedule) for schedule in schedules]
    for at, (cost, slope) in zip(schedules, cuts, strict=True):
        for other, (other_cost, _) in zip(schedules, cuts, strict=True):
            assert cost + np.sum(slope * (other - at)) <= other_cost + 1e-6
    before = market.real_time[0].dispatch()
    for scenario in market.real_time:
        scenario.park()
    assert market.real_time[0].dispatch().operation == approx(before.operation)
    assert market.balance(schedules[0])[0] == approx(cuts[0][0])


def test_inline_stochastic_dispatch_with_weights_and_prices(models):
    planner = models(TWO_BUS).planner()
    plan = planner.solve()
    assert (plan.objective, plan.day_ahead.cost) == approx((4000 - 0.6 * 40 * 34, 4000))
    assert plan.day_ahead.schedule[0, :3] == approx([40, 70, 50])
    assert plan.day_ahead.flows[0] == approx([40])
    assert planner.solve(0.0).objective == approx(500 + 70 * 30)
    assert planner.solve(0.0, np.array([[32.0]])).objective == approx(3800 + 10 * 32)
    assert planner.solve().objective == approx(plan.objective)


def test_mccormick_by_hand(models):
    # At a price of 30 the envelope lets wind and the dear unit sum to 34 MW, best split as 10 and 24.
    plan = models(TWO_BUS).planner(Envelope(np.full((1, 1, 1), 34.0), np.full((1, 1, 1), 35.0))).solve()
    assert plan.objective == approx(500 + 86 * 30 + 24 * 35 - 0.6 * 24 * 34)
    assert plan.day_ahead.accepted[0, 0, 0] == approx(10)


def test_cuts_are_added_moved_and_dropped(models):
    market = models(TWO_BUS)
    planner, slopes = market.planner(cut_groups=2), np.zeros((3, *market.data.layout.shape))
    market.part(slopes)[2, 0, :2] = -50  # Each MW under 100 from the two units at bus 1 costs 50.
    planner.add_cuts([0, 1, 1], np.array([7.0, 0, 5000]), slopes)
    plan = planner.solve()
    assert plan.objective == approx(100 * 30 + 20 * 10 + 7)
    assert plan.cut_duals[0] == approx(1)
    assert plan.cut_duals[1:].sum() == approx(1)
    planner.move_cuts(np.array([9.0, 0, 4000]))
    assert planner.solve().objective == approx(80 * 30 + 40 * 10 + 9)
    planner.drop_cuts([2])
    plan = planner.solve()
    assert (plan.objective, len(plan.cut_duals)) == approx((500 + 70 * 30 + 9, 2))


def test_a_price_on_the_schedule_replaces_the_last(models):
    market = models(TWO_BUS)
    planner = market.planner(cut_groups=0, congested=np.array([[0], [0]]))
    assert planner.solve().objective == approx(500 + 70 * 30)
    # At 35 - 8 the dear unit displaces the one at 30. The price is no part of the day-ahead cost.
    planner.price_schedule(market.data.layout.join({"output": [-8, 0, 0]}))
    plan = planner.solve()
    assert (plan.objective, plan.day_ahead.cost) == approx((500 + 70 * 27, 500 + 70 * 35))
    # At 32 wind displaces only the 10 MW at 35, and with a lever price of 4 on top not even those.
    planner.price_schedule(market.data.layout.join({"renewables": 32}))
    plan = planner.solve()
    assert (plan.objective, len(plan.cut_duals)) == approx((3800 + 10 * 32, 0))
    assert planner.solve(1.0, np.array([[4.0]])).objective == approx(3800 + 10 * 35)


@pytest.mark.parametrize("seed", SEEDS)
def test_cuts_reach_the_inline_optimum(engine, seed):
    case = random_case(seed, odd=True)
    by_cuts, inline = (pybid.stochastic_dispatch(case, engine=engine, decompose=way) for way in (True, False))
    assert (by_cuts.cost, by_cuts.engine) == (approx(inline.cost, rel=1e-6), engine)


def test_an_infeasible_market_raises_and_can_be_cleared_again(models):
    # The unit must draw 10 MW, which only wind can give.
    market = models(toy([{"p_min": -10, "p_max": -10, "cost": 0, "must_run": True}], {"a": [0]}, wind=[0.0]))
    with pytest.raises(InfeasibleError, match=r"^The day-ahead market has no feasible solution\.$") as caught:
        market.offer(0)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    result = market.offer(20)
    assert result.accepted[0, 0, 0] == approx(10)
    with pytest.raises(InfeasibleError, match="real-time market"):
        market.real_time[0].clear(result.schedule)
    with pytest.raises(InfeasibleError, match="stochastic dispatch"):
        market.planner().solve()


def test_failed_solves_are_solve_errors(models):
    with pytest.raises(SolveError, match="also from a cold start"):
        models(TWO_BUS).planner(cut_groups=1).solve()  # Unbounded, for want of a cut.
    with pytest.raises(SolveError, match="reactances of opposite sign cancel"):
        models(toy([{"p_max": 9, "cost": 1}], {"a": [1], "b": [1]}, [line("ab"), line("ab", -0.1)]))


def test_every_model_stops_and_resumes(models):
    stop = [True]
    market = models(TWO_BUS, should_stop=lambda: stop[0])
    planner, schedule = market.planner(), market.data.layout.join({"output": [0, 86, 50], "commitment": 1})
    for solve in (market.myopic, planner.solve, lambda: market.balance(schedule)):
        with pytest.raises(Stopped):
            solve()
    stop[0] = False
    costs = market.myopic().cost, planner.solve().objective, market.balance(schedule)[0]
    assert costs == approx((3080, 3184, 640))


@pytest.mark.parametrize("raises", [False, True])
def test_the_planner_stops_within_a_solve_and_resumes(models, raises):
    answers = [False, "stop", True]  # The first is asked for before the solve.

    def should_stop():
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if answer == "stop" and raises:
            raise KeyboardInterrupt  # As a second Ctrl-C does.
        return bool(answer)

    planner = models(random_case(0), should_stop=should_stop).planner()
    with pytest.raises((Stopped, KeyboardInterrupt) if raises else Stopped):
        planner.solve()
    answers[:] = [False]
    assert planner.solve().objective == approx(models(random_case(0)).planner().solve().objective)
