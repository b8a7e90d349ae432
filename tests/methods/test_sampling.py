"""The search of a large case with many scenarios, run on small cases by lowering the sizes that select it."""

import numpy as np
import pytest
from pytest import approx

import pybid
from pybid.case.arrays import to_market_data
from pybid.methods import bound, optimizer, sampling, strategies
from pybid.methods.sampling import hard_sample
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.validator import violations


@pytest.fixture
def large(monkeypatch):
    for module in (strategies, bound, optimizer):
        for size in {"SMALL", "MODERATE", "LARGE"} & vars(module).keys():
            monkeypatch.setattr(module, size, 0)
    monkeypatch.setattr(sampling, "FEWEST", 10)
    monkeypatch.setattr(sampling, "LEAST_SIZE", 6)


@pytest.mark.parametrize("seed", range(5))
def test_a_sample_has_the_hardest_scenarios_at_their_own_probability(seed):
    data = to_market_data(random_case(seed, scenarios=300))
    costs = np.random.default_rng(seed).exponential(size=300)
    taken, weights = hard_sample(data, costs)
    assert len(set(taken)) == len(taken) == 45
    assert weights.sum() == approx(1)
    assert (weights >= data.probability[taken] * 0.5).all()
    for hardest in (costs.argmax(), data.net_demand.argmax()):
        assert weights[taken == hardest] == approx([data.probability[hardest]])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("options", [{}, {"evenness": 0}])
@pytest.mark.usefixtures("large")
def test_cost_and_bound_are_those_of_all_scenarios(engine, seed, options):
    case = random_case(seed, scenarios=12)
    result = pybid.optimize_bids(case, engine=engine, **options)
    assert violations(result) == []
    assert result.cost == approx(paper_model.cleared_cost(case, result.bids.to_numpy()), rel=1e-6)
    assert result.cost < result.myopic_cost
    optimum = paper_model.stochastic_cost(case)
    assert 0.97 * optimum <= result.lower_bound <= optimum * (1 + 1e-7)


@pytest.mark.usefixtures("large")
def test_workers_give_the_same_bids():
    case = random_case(0, scenarios=12)
    alone, shared = (pybid.optimize_bids(case, engine="python", workers=count) for count in (1, 2))
    assert alone.bids.equals(shared.bids)
    assert alone.lower_bound == shared.lower_bound
