"""The lazy grid's sparse form, forced on small grids, against the dense form and the paper's equations."""

import numpy as np
import pytest

import pybid
from pybid.case.arrays import to_market_data
from pybid.engines.protocol import BidLimits
from pybid.engines.reference import reduction
from pybid.engines.reference.network import Network
from tests.support import paper_model
from tests.support.device_grids import device_case
from tests.support.grids import random_case
from tests.support.validator import violations

# The limits that a period must lack, and the passes of elimination. With 0 limits every period gets angles
# at once, and with 1 some get them late or never. No pass keeps every angle, and six keep none.
RULES = [(0, 0), (0, 1), (1, 1), (0, 6)]


def same(value):
    return pytest.approx(value, rel=1e-6, abs=1e-5)


def congested_case(seed, **sizes):
    """With an island, a phase shift, and lines so weak that load is shed."""
    case = random_case(seed, **{"buses": 9, "units": 8, "scenarios": 3, "odd": True, **sizes})
    return case.replace(lines=case.lines.assign(capacity=0.5 * case.lines["capacity"]))


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_live_markets_agree_with_the_dense_form(models, force_angles, seed, rule):
    def trace():
        market, found = models(congested_case(seed), (0.0, 25.0)), []
        for share in (0.4, 0.05, 0.9):
            day_ahead = market.offer(share * market.data.mean_output[:, :, None])
            # The first starts from the limits that bind day-ahead.
            market.real_time[0] = market.engine.real_time(0, market.congested(day_ahead))
            cost, slope = market.balance(day_ahead.schedule)
            found += [day_ahead.cost, day_ahead.prices, day_ahead.shed.sum(axis=1), cost]
            found += [market.bid_slope(slope), market.real_time[1].dispatch().prices]
            market.real_time[1].park()
        return found

    dense = trace()
    force_angles(*rule)
    for found, expected in zip(trace(), dense, strict=True):
        assert found == same(expected)


@pytest.mark.parametrize(("commitment", "devices"), [("relaxed", True), ("binary", False)])
def test_clearing_agrees_with_the_paper(engine, force_angles, commitment, devices):
    case = device_case(1, traders=True) if devices else congested_case(5, periods=2, scenarios=2)
    force_angles(0, 1)
    outcome = pybid.myopic_dispatch(case, commitment=commitment, engine=engine)
    assert violations(outcome) == []
    assert outcome.cost == same(paper_model.cleared_again(outcome))


def test_the_planner_drops_cuts_from_among_the_grids_rows(models, force_angles):
    case = random_case(2, buses=9, units=8)
    market, cuts = models(case), []
    for share in (1.0, 0.0, 0.3, 0.6, 1.3):
        schedule = market.offer(share * market.data.mean_output[:, :, None]).schedule
        cost, slope = market.balance(schedule)
        cuts.append((np.array([cost - np.sum(slope * schedule)]), slope[None]))
    limits = BidLimits(market.data.levers.most, np.full(3, 500.0))

    def trace():
        planner, found = models(case).planner(cut_groups=1, limits=limits), []
        for step, cut in enumerate(cuts):
            planner.add_cuts([0], *cut)
            if step >= 2:
                planner.drop_cuts([0])
            plan = planner.solve()
            found += [plan.objective, plan.day_ahead.prices]
        return found

    dense = trace()
    force_angles(0, 1)
    for found, expected in zip(trace(), dense, strict=True):
        assert found == same(expected)


def test_searches_agree_with_the_dense_form_and_the_paper(engine, force_angles):
    case = random_case(4, buses=7, units=6, periods=2, scenarios=3)
    dense = pybid.optimize_bids(case, engine=engine)
    force_angles(0, 1)
    result = pybid.optimize_bids(case, engine=engine)
    # At a kink either form may give any of several slopes, so the searches need not take the same path.
    assert result.cost == pytest.approx(dense.cost, rel=1e-3)
    assert pybid.clear_markets(case, dense, engine=engine).cost == same(dense.cost)
    assert result.cost == same(paper_model.cleared_again(result))
    assert pybid.stochastic_dispatch(case, engine=engine).cost == same(paper_model.stochastic_cost(case))


def test_an_infeasible_market_is_still_found_out(models, force_angles):
    case = congested_case(0)
    units = case.generators.copy()
    units.loc["g0", ["p_min", "p_max"]] = 300.0  # It must run, and its lines carry less.
    force_angles(0, 1)
    with pytest.raises(pybid.InfeasibleError):
        models(case.replace(generators=units)).myopic()


@pytest.mark.parametrize("passes", [0, 1, 2, 6])
def test_a_reduction_keeps_the_flows_where_reactances_cancel_at_a_bus(monkeypatch, passes):
    case = congested_case(0)
    lines = case.lines.copy()
    lines.loc["l3", "reactance"] = -lines.loc[
        "l2", "reactance"
    ]  # So b3's own angle drops out of its balance.
    monkeypatch.setattr(reduction, "PASSES", passes)
    network = Network(to_market_data(case.replace(lines=lines)))
    injection, count = np.random.default_rng(0).normal(0, 50, len(case.buses)), len(lines)
    given, terms = network.reduction.weights @ injection, network.reduction.terms.toarray()
    angles = np.linalg.solve(terms[count:], -given[count:])
    assert given[:count] + terms[:count] @ angles + network.idle_flows == same(
        network.flows(injection[None])[0]
    )
