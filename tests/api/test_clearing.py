import dataclasses

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.validator import violations

TWO_BUS = pybid.example("two-bus")
MORNING = slice(7, 11)


def wind_bid(quantity, price=0):
    return pd.DataFrame(
        {"period": [1], "renewable": "wind", "segment": 1, "price": price, "quantity": quantity}
    )


def one_bus(generators, demand=100, **others):
    return pybid.Case(
        buses=pd.DataFrame({"bus": ["a"]}),
        generators=pd.DataFrame(generators).assign(bus="a"),
        demand=pd.DataFrame({"period": range(np.size(demand)), "a": np.atleast_1d(demand)}),
        **others,
    )


def test_myopic_two_bus_by_hand(engine):
    # 34 MW of wind leave g1 off. Low wind is then 24 MW short: 20 from g1 at 40, and 4 shed at 200.
    outcome = pybid.myopic_dispatch(TWO_BUS, engine=engine)
    assert outcome.engine == engine
    assert outcome.day_ahead_output.loc["1"].to_dict() == approx({"g1": 0, "g2": 86, "g3": 50})
    assert outcome.day_ahead_prices.to_numpy() == approx(30)
    assert outcome.scenario_costs["real_time_cost"].to_dict() == approx({"high": 0, "low": 1600})
    assert outcome.real_time_prices["1"].tolist() == approx([0, 200])
    assert (outcome.day_ahead_cost, outcome.real_time_cost, outcome.cost) == approx((3080, 640, 3720))


@pytest.mark.parametrize(
    ("quantity", "price", "cost"), [(10, 0, 3800), (30, 0, 3520), (30, 29, 3520), (30, 31, 3800)]
)
def test_bid_prices_steer_the_market_but_are_no_cost(quantity, price, cost):
    # At 31 the wind follows g2, which covers all but 10 MW: 500 + 3300 day-ahead, and nothing after.
    assert pybid.clear_markets(TWO_BUS, wind_bid(quantity, price)).cost == approx(cost)


@pytest.mark.parametrize("decompose", [True, False])
def test_stochastic_two_bus_by_hand(engine, decompose):
    # g1 runs at 40 MW out of merit, so that high wind can replace it: 4000 - 0.6 * 40 * 34.
    outcome = pybid.stochastic_dispatch(TWO_BUS, decompose=decompose, engine=engine)
    assert outcome.cost == approx(3184)
    assert outcome.bids.empty
    assert outcome.day_ahead_prices.isna().all(axis=None)


@pytest.mark.parametrize(
    ("name", "myopic", "stochastic"), [("rts", 298_307.93, 295_722.30), ("texas", 2_746_978.95, 1_998_441)]
)
def test_reference_costs(name, myopic, stochastic):
    case = pybid.example(name).select(periods=MORNING)
    assert pybid.myopic_dispatch(case).cost == approx(myopic, rel=1e-5)
    assert pybid.stochastic_dispatch(case, tolerance=2e-5).cost == approx(stochastic, rel=2.1e-5)


def test_rts_passes_the_validator():
    assert violations(pybid.myopic_dispatch(pybid.example("rts").select(MORNING, slice(0, 3)))) == []


@pytest.mark.parametrize("seed", range(8))
def test_costs_agree_with_the_papers_equations(engine, seed):
    case = random_case(seed, odd=seed % 2 == 1)
    random = np.random.default_rng(seed)
    bids = [
        (period, plant, segment, price + random.uniform(0, 10), capacity * random.uniform(0, 0.5))
        for period in case.periods
        for plant, capacity in case.renewables["capacity"].items()
        for segment, price in ((1, -8), (2, 25))
    ]
    table = pd.DataFrame(bids, columns=["period", "renewable", "segment", "price", "quantity"])
    cleared = pybid.clear_markets(case, table, engine=engine)
    assert cleared.cost == approx(paper_model.cleared_cost(case, bids), rel=1e-6)
    assert violations(cleared) == []
    expected = paper_model.stochastic_cost(case)
    for decompose in (True, False):
        planned = pybid.stochastic_dispatch(case, decompose=decompose, engine=engine)
        assert planned.cost == approx(expected, rel=1e-6)
        assert violations(planned) == []


@pytest.mark.parametrize(
    ("table", "complaint"),
    [("day_ahead_output", "balance"), ("real_time_flows", "no angles"), ("real_time_spill", "expected cost")],
)
def test_the_validator_sees_a_wrong_table(table, complaint):
    outcome = pybid.myopic_dispatch(random_case(0))
    broken = dataclasses.replace(outcome, **{table: getattr(outcome, table) + 1})
    assert any(complaint in violation for violation in violations(broken))


@pytest.mark.parametrize("seed", range(4))
def test_a_price_is_the_cost_of_one_more_megawatt_hour(seed):
    case, step = random_case(seed, odd=True), 1e-4
    outcome = pybid.myopic_dispatch(case)
    demand, realised = case.demand, case.demand_scenarios
    demand.loc["h1", "b2"] += step
    realised.loc[("s2", "h1"), "b2"] += step
    energy = step * case.period_hours
    day_ahead = pybid.myopic_dispatch(case.replace(demand=demand)).day_ahead_cost - outcome.day_ahead_cost
    assert day_ahead / energy == approx(outcome.day_ahead_prices.loc["h1", "b2"], abs=1e-3)
    real_time = (
        pybid.myopic_dispatch(case.replace(demand_scenarios=realised)).scenario_costs - outcome.scenario_costs
    )
    assert real_time.loc["s2", "cost"] / energy == approx(
        outcome.real_time_prices.loc[("s2", "h1"), "b2"], abs=1e-3
    )


def test_a_case_without_renewables_sheds_what_it_cannot_serve(engine):
    case = one_bus({"generator": ["g"], "p_max": 80, "cost": 10}, period_hours=0.25)
    for outcome in (pybid.clear_markets(case, engine=engine), pybid.stochastic_dispatch(case, engine=engine)):
        assert outcome.cost == approx(0.25 * (80 * 10 + 20 * 1000))
        assert outcome.day_ahead_shedding.to_numpy() == approx(20)
        assert outcome.real_time_prices.empty


def test_start_up_cost_needs_an_initial_state_and_ignores_period_length():
    unit = {"generator": ["g"], "p_max": 200, "cost": 10, "no_load_cost": 100, "startup_cost": 400}
    running = 0.5 * (100 * 10 + 0.5 * 100)
    assert pybid.clear_markets(one_bus(unit, period_hours=0.5)).cost == approx(running)
    started = one_bus({**unit, "initial_commitment": 0.25}, period_hours=0.5)
    assert pybid.clear_markets(started).cost == approx(running + 0.25 * 400)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_a_tie_goes_to_the_unit_with_the_larger_refund(engine, order):
    units = pd.DataFrame({"generator": ["x", "y"], "p_max": 100, "cost": 20, "down_cost": [5, 19]}).iloc[
        order
    ]
    outcome = pybid.clear_markets(one_bus(units), engine=engine)
    assert outcome.day_ahead_output.iloc[0].to_dict() == approx({"x": 0, "y": 100})
    assert outcome.day_ahead_prices.iloc[0, 0] == approx(20, abs=1e-9)


def test_a_tie_between_a_plant_and_a_unit_goes_to_the_plant(engine):
    assert pybid.clear_markets(TWO_BUS, wind_bid(30, 30), engine=engine).cost == approx(3520)


def test_free_commitment_is_kept_by_slow_units_only(engine):
    units = {"generator": ["slow", "fast"], "p_max": 400, "cost": [10, 20], "fast_start": [False, True]}
    commitment = pybid.clear_markets(one_bus(units), engine=engine).day_ahead_commitment
    assert commitment.iloc[0].to_dict() == approx({"slow": 1, "fast": 0})


def test_a_shadow_price_far_above_the_value_of_lost_load_is_no_infeasibility(engine):
    # The weak line carries a thousandth of the transfer, so a MW of its capacity saves 1000 of shedding.
    lines = {"line": ["strong", "weak"], "from_bus": "a", "to_bus": "b", "reactance": [0.001, 0.999]}
    case = pybid.Case(
        buses=pd.DataFrame({"bus": ["a", "b"]}),
        lines=pd.DataFrame({**lines, "capacity": [None, 0.05]}),
        generators=pd.DataFrame({"generator": ["g"], "bus": "a", "p_max": 200, "cost": 10}),
        demand=pd.DataFrame({"period": [1], "b": 100}),
    )
    assert pybid.clear_markets(case, engine=engine).cost == approx(50 * 10 + 50 * 1000)


def test_workers_change_nothing():
    case = pybid.example("rts").select(periods=MORNING)
    one, two = (pybid.myopic_dispatch(case, workers=workers) for workers in (1, 2))
    assert one.cost == two.cost
    assert one.real_time_prices.equals(two.real_time_prices)


def test_bad_bids_and_options_come_in_one_error():
    with pytest.raises(pybid.InputError) as raised:
        pybid.clear_markets(TWO_BUS, wind_bid(51), engine="pyton", workers=0)
    assert len(raised.value.problems) == 3
    assert "Did you mean 'python'?" in str(raised.value)


def test_a_name_is_not_a_case():
    with pytest.raises(pybid.InputError, match="read_case or example"):
        pybid.myopic_dispatch("rts")
