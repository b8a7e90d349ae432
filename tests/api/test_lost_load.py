"""A day-ahead shortfall is a position that real time refunds, and never a way to bid."""

import pytest
from pytest import approx

import pybid
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.towns import town
from tests.support.validator import violations

GAS = {"p_max": 100, "cost": 40}
SHORT = town([110], GAS, solar=[0])

pytestmark = pytest.mark.filterwarnings("ignore::pybid.PybidWarning")


@pytest.mark.parametrize("commitment", ["relaxed", "binary"])
def test_lost_load_is_charged_once(engine, commitment):
    outcome = pybid.clear_markets(SHORT, commitment=commitment, engine=engine)
    assert (outcome.cost, outcome.day_ahead_cost, outcome.real_time_cost) == approx((14_000, 14_000, 0))
    assert pybid.settle(outcome).costs[["energy", "shedding"]].tolist() == approx([4000, 10_000])


@pytest.mark.parametrize("cap", ["scenarios", "capacity"])
def test_hiding_a_shortfall_saves_nothing(engine, cap):
    result = pybid.optimize_bids(SHORT, cap=cap, engine=engine)
    assert (result.cost, result.saving, result.lower_bound) == approx((14_000, 0, 14_000))
    assert pybid.compare_dispatch(result)["shedding"].tolist() == approx([10, 10, 10])


def test_a_shortfall_that_never_comes_is_refunded(engine):
    outcome = pybid.clear_markets(town([110], GAS, real_demand=[100], solar=[0]), engine=engine)
    assert (outcome.day_ahead_cost, outcome.cost) == approx((14_000, 4000))
    assert pybid.settle(outcome).costs.sum() == approx(4000)


def test_without_scenarios_the_charge_stands(engine):
    case = SHORT.replace(renewables=None, renewable_scenarios=None, scenarios=None)
    costs = [run(case, engine=engine).cost for run in (pybid.clear_markets, pybid.stochastic_dispatch)]
    assert costs == approx([14_000, 14_000])


def test_the_planner_may_not_use_a_shortfall_as_a_virtual_bid(engine):
    # Real demand is 20 MW below the forecast, and the gas that was bought for it is refunded at only 10.
    case = town([100], {**GAS, "down_cost": 10}, real_demand=[80], solar=[0])
    for decompose in (True, False):
        planned = pybid.stochastic_dispatch(case, cap="scenarios", decompose=decompose, engine=engine)
        assert (planned.cost, planned.day_ahead_shedding.iloc[0, 0]) == approx((4000 - 200, 0))


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {}),
        (1, {"method": "descent"}),
        (2, {"method": "mccormick"}),
        (3, {"method": "derate"}),
        (4, {"method": "exact"}),
        (5, {"window": 1}),
        (6, {"validate": True, "method": "descent"}),
        (7, {"quantity_step": 0.5}),
    ],
)
def test_no_bids_leave_more_unserved_than_the_myopic_ones(engine, seed, options):
    case = random_case(seed, periods=2, units=3, scenarios=3)
    scale = [4.0, 1.35]
    real = case.demand_scenarios.mul(scale * 3, axis=0)
    case = case.replace(demand=case.demand.mul(scale, axis=0), demand_scenarios=real)
    allowed = pybid.myopic_dispatch(case).day_ahead_shedding.sum(axis=1)
    result = pybid.optimize_bids(case, engine="python" if seed == 4 else engine, **options)
    assert allowed.max() > 1
    assert (result.day_ahead_shedding.sum(axis=1) <= allowed + 1e-5).all()
    assert violations(result) == []
    assert result.cost == approx(paper_model.cleared_cost(case, result.bids.to_numpy()), rel=1e-6)
    assert result.lower_bound == approx(paper_model.stochastic_cost(case, result.cap), rel=1e-6)
