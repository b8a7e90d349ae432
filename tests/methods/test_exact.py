import itertools

import numpy as np
import pytest
from pytest import approx

import pybid
from pybid.case.arrays import to_market_data
from pybid.engines.reference.complementarity import ComplementarityModel, ExactSolution
from pybid.methods.control import Control
from pybid.methods.exact import solve_exactly
from pybid.methods.goal import Goal
from tests.support import paper_model
from tests.support.grids import random_case

TWO_BUS = pybid.example("two-bus")


def solved(case, price=0.0):
    data = to_market_data(case)
    myopic = pybid.myopic_dispatch(case, price=price)
    goal = Goal(data, myopic.day_ahead_shedding.to_numpy().sum(axis=1))
    return solve_exactly(goal, np.full((*data.mean_output.shape, 1), price), myopic.cost, Control())


def test_two_bus():
    milp = solved(TWO_BUS)
    assert (milp.objective, milp.quantities.item()) == approx((3520, 30))
    result = pybid.optimize_bids(TWO_BUS, method="exact")
    assert result.cost == approx(3520)
    assert "optimum is 3,520.00" in result.notes[0]


def test_a_price_above_the_marginal_unit_caps_what_is_accepted():
    assert solved(TWO_BUS, price=31).objective == approx(3800)


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_clears_at_its_objective_and_beats_a_grid_of_bids(seed):
    case = random_case(seed, buses=3, units=3, plants=1, periods=2, scenarios=2, odd=seed == 3)
    milp = solved(case)

    def cost(quantities):
        bids = [
            (period, "w0", 1, 0, quantity) for period, quantity in zip(case.periods, quantities, strict=True)
        ]
        return paper_model.cleared_cost(case, bids)

    assert cost(milp.quantities.ravel()) == approx(milp.objective, rel=1e-6)
    levels = np.linspace(0, case.renewables["capacity"].item(), 4)
    assert milp.objective <= min(map(cost, itertools.product(levels, repeat=2))) * (1 + 1e-6)
    assert pybid.optimize_bids(case).cost == approx(milp.objective, rel=1e-3)


def test_a_big_m_that_cuts_the_answer_off_is_raised(monkeypatch):
    solve = ComplementarityModel.solve
    data = to_market_data(TWO_BUS)
    model = ComplementarityModel(data, np.zeros((1, 1, 1)), Goal(data, np.zeros(1)).limits, 0.0)
    assert model.solve(4, np.inf, bool) is None
    monkeypatch.setattr(
        ComplementarityModel, "solve", lambda model, price, *rest: solve(model, price / 100, *rest)
    )
    assert solved(TWO_BUS).objective == approx(3520)


def test_an_answer_that_keeps_moving_with_big_m_is_refused(monkeypatch):
    monkeypatch.setattr(
        ComplementarityModel, "solve", lambda _, price, *rest: ExactSolution(-price, np.zeros(1))
    )
    with pytest.raises(pybid.SolveError, match="still depends on big-M"):
        solved(TWO_BUS)


def test_a_large_case_is_pointed_to_auto():
    with pytest.raises(pybid.InputError, match=r"too large for 'exact'.*'auto'"):
        pybid.optimize_bids(pybid.example("rts"), method="exact")


def test_julia_is_not_silently_replaced():
    with pytest.raises(pybid.InputError, match="needs the Python engine"):
        pybid.optimize_bids(TWO_BUS, method="exact", engine="julia")
