import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.methods import strategies
from tests.support import paper_model
from tests.support.grids import random_case

CASE = random_case(2, periods=5)


@pytest.mark.parametrize("lookahead", [0, 1])
def test_the_cost_is_that_of_the_whole_day(engine, lookahead):
    result = pybid.optimize_bids(CASE, window=2, lookahead=lookahead, engine=engine)
    assert result.cost == approx(paper_model.cleared_cost(CASE, result.bids.to_numpy()), rel=1e-6)
    assert result.lower_bound == approx(paper_model.stochastic_cost(CASE), rel=1e-6)
    assert result.cost < result.myopic_cost


def test_output_and_fractional_commitment_carry_over():
    bids = pybid.optimize_bids(CASE, window=3).bids["quantity"].tolist()
    first = pybid.optimize_bids(CASE.select(periods=slice(0, 3)))
    commitment = first.day_ahead_commitment.iloc[-1].clip(0, 1)
    assert commitment.between(0.01, 0.99).any()
    state = CASE.generators.assign(
        initial_output=first.day_ahead_output.iloc[-1], initial_commitment=commitment
    )
    second = pybid.optimize_bids(CASE.select(periods=slice(3, 5)).replace(generators=state))
    assert bids == approx([*first.bids["quantity"], *second.bids["quantity"]], abs=1e-5)


def test_a_window_as_long_as_the_day_changes_nothing():
    assert pybid.optimize_bids(CASE, window=5).bids.equals(pybid.optimize_bids(CASE).bids)


def test_a_window_that_runs_into_a_dead_end_is_named_and_look_ahead_avoids_it():
    # Coal serves all of the first period if it cannot see that it must be down to 10 MW in the second.
    units = {
        "generator": ["coal", "gas"],
        "bus": "a",
        "p_max": 100,
        "cost": [10, 50],
        "ramp_down": [20, None],
    }
    case = pybid.Case(
        buses=pd.DataFrame({"bus": ["a"]}),
        generators=pd.DataFrame(units),
        renewables=pd.DataFrame({"renewable": ["wind"], "bus": "a", "capacity": 1}),
        demand=pd.DataFrame({"period": ["day", "night"], "a": [100, 10]}),
        renewable_scenarios=pd.DataFrame({"scenario": "s", "period": ["day", "night"], "wind": 1}),
    )
    with pytest.raises(pybid.InfeasibleError, match=r"(?s)window from period 'night'.*'coal'"):
        pybid.optimize_bids(case, window=1)
    assert pybid.optimize_bids(case, window=1, lookahead=1).cost == approx(40 * 10 + 69 * 50)


def test_a_failed_solve_names_its_window(monkeypatch):
    def fail_at_the_end(search, settings):
        if search.data.period_count == 1:
            raise pybid.SolveError("HiGHS gave up.")

    monkeypatch.setitem(strategies.STRATEGIES, "auto", fail_at_the_end)
    with pytest.raises(pybid.SolveError, match=r"periods 4:5 failed\. HiGHS gave up"):
        pybid.optimize_bids(CASE, window=2)
