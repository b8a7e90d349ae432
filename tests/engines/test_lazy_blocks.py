"""Units that enter the day-ahead LP as they pay, on small grids, against the complete LP and the paper."""

import numpy as np
import pandas as pd
import pytest

import pybid
from pybid.engines.reference import idle_units, lazy_grid
from pybid.engines.reference.lazy_blocks import LazyBlocks
from tests.engines.conftest import Models
from tests.support import paper_model
from tests.support.device_grids import device_case, seeds
from tests.support.small import small_case
from tests.support.validator import violations


def same(value):
    return pytest.approx(value, rel=1e-6, abs=1e-5)


@pytest.fixture
def leave_out(monkeypatch):
    """Later models start without any unit that can idle. The test fails unless one of them lacks some."""
    left_out, usual = [], LazyBlocks.__init__

    def make(made, *arguments, **options):
        usual(made, *arguments, **options)
        left_out.append(made._missing.any())

    def force():
        monkeypatch.setattr(idle_units, "FEWEST", 0)
        monkeypatch.setattr(idle_units, "SPARE", 0.0)
        monkeypatch.setattr(LazyBlocks, "__init__", make)

    yield force
    assert any(left_out)


def grid(seed):
    return device_case(seed, traders=True, buses=6, units=9)


def test_a_unit_enters_for_the_reserve_alone_and_a_dearer_one_does_not(leave_out):
    # For 10 MW of reserve, giving up cheap output costs 40 each. A fifth of the next unit costs 20 in all.
    units = [{"p_max": 100, "cost": 10}, *({"p_max": 50, "cost": 50, "no_load_cost": n} for n in (100, 900))]
    reserves = {
        "reserves": [{"reserve": "up"}],
        "reserve_requirements": pd.DataFrame({"period": [1], "up": 10}),
    }
    case = small_case(units, {"a": [100]}, **reserves)
    leave_out()
    market = Models("python", case)
    assert market.offer(0).cost == same(100 * 10 + 20)
    solver = market.day_ahead._solver
    assert len(set(solver._blocks[solver._missing])) == 1


@pytest.mark.parametrize("seed", seeds(0, 1, 2, 3))
def test_schedules_and_slopes_agree_with_the_complete_lp(leave_out, monkeypatch, seed):
    complete = Models("python", grid(seed))
    leave_out()
    if seed % 4 > 1:
        monkeypatch.setattr(lazy_grid, "MANY_LIMITS", 0)
        monkeypatch.setattr(lazy_grid, "MANY_ENTRIES", 0.0)
    lazy = Models("python", grid(seed))
    for share in (1.3, 0.9, 0.1, 0.6):
        expected, found = (each.offer(share * each.data.mean_output[:, :, None]) for each in (complete, lazy))
        assert found.cost == same(expected.cost)
        assert lazy.part(found.schedule) == same(complete.part(expected.schedule))
        cost, slope = complete.balance(expected.schedule)
        assert lazy.balance(found.schedule)[0] == same(cost)
        plants = np.s_[:, lazy.data.levers.plants]
        assert lazy.bid_slope(slope)[plants] == same(complete.bid_slope(slope)[plants])


@pytest.mark.parametrize("seed", seeds(0, 1, 2))
@pytest.mark.parametrize("commitment", ["relaxed", "binary"])
def test_clearing_agrees_with_the_paper_and_keeps_its_prices(leave_out, seed, commitment):
    case = device_case(seed, traders=True, units=6, periods=3)
    complete = pybid.myopic_dispatch(case, commitment=commitment, engine="python")
    leave_out()
    outcome = pybid.myopic_dispatch(case, commitment=commitment, engine="python")
    assert violations(outcome) == []
    whole = commitment == "binary"
    assert outcome.day_ahead_cost == same(
        paper_model.day_ahead_objective(case, outcome.bids.to_numpy(), whole)
    )
    assert outcome.cost == same(complete.cost)
    assert outcome.day_ahead_prices.to_numpy() == same(complete.day_ahead_prices.to_numpy())


@pytest.mark.parametrize("seed", seeds(0, 1, 2))
def test_a_planner_with_cuts_agrees_with_the_paper(leave_out, seed):
    leave_out()
    case = grid(seed)
    assert pybid.stochastic_dispatch(case, engine="python").cost == same(paper_model.stochastic_cost(case))
