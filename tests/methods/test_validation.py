from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.case.arrays import to_market_data
from pybid.engines.protocol import Stopped
from pybid.methods import caution, validation
from pybid.methods.derate import best_share
from tests.support.grids import random_case
from tests.support.validator import violations

TWO_BUS = pybid.example("two-bus")

pytestmark = pytest.mark.filterwarnings("ignore:The mccormick bids clear at", "ignore:On held-out")


def shares_of_the_mean(case, share):
    bids = pybid.myopic_dispatch(case).bids
    return bids.assign(quantity=share * bids["quantity"])


def test_the_best_derate_on_two_bus(engine):
    # 85% of 34 MW is the nearest twentieth below the kink at 30 MW: 3520 + 1.1 x (30 - 0.4 x 40).
    result = pybid.optimize_bids(TWO_BUS, method="derate", engine=engine)
    assert (result.derate, result.bids["quantity"][0], result.cost) == approx((0.85, 28.9, 3535.4))
    assert "85% of its mean" in repr(result)


@pytest.mark.parametrize("seed", range(2))
def test_no_tenth_beats_the_best_derate(seed):
    case = random_case(seed, odd=seed == 1)
    result = pybid.optimize_bids(case, method="derate")
    costs = [pybid.clear_markets(case, shares_of_the_mean(case, tenth / 10)).cost for tenth in range(11)]
    assert result.cost <= min(costs) * (1 + 1e-7)
    assert result.bids["quantity"].tolist() == approx(
        shares_of_the_mean(case, result.derate)["quantity"].tolist()
    )


def test_cross_validation_on_two_bus_by_hand(engine):
    # Widened, the wind gives 50, 10 or 0 MW with odds of 0.6, 0.4 - 1/11 and 1/11. A MW more saves 30. It
    # costs 40 in each shortfall, or 200 once that passes 20 MW. So the plant bids 20 MW, for 3800 - 10 x 14.
    result = pybid.optimize_bids(TWO_BUS, validate=True, engine=engine)
    assert (result.bids["quantity"][0], result.cost, result.lower_bound) == approx((20, 3660, 3184))
    # Knowing only the high wind, the plant bids 50 MW, and the low wind then costs 2600 + 800 + 4000.
    # Knowing only the low wind, it bids 10 MW for 3800. With 30% held back, these are 4850 and 3803.
    unseen = result.validation.set_index(["rule", "margin"])["unseen_cost"]
    assert result.unseen_cost == unseen["myopic", 0] == approx(0.4 * 7400 + 0.6 * 3800)
    assert unseen["optimised", 0.3] == approx(0.4 * 4850 + 0.6 * 3803)


@pytest.mark.filterwarnings("default:On held-out")
def test_an_unseen_cost_above_the_myopic_one_is_warned_of():
    # Held out, each of two scenarios is a surprise. Bids that make up for the other's demand only add to it.
    demand = TWO_BUS.demand_scenarios.assign(**{"1": [90.0, 70.0]})
    steady = TWO_BUS.renewable_scenarios.assign(wind=20.0)
    generators = TWO_BUS.generators.assign(up_cost=[60, 30, 10], down_cost=[5, 30, 10])
    case = TWO_BUS.replace(demand_scenarios=demand, renewable_scenarios=steady, generators=generators)
    with pytest.warns(pybid.PybidWarning, match="On held-out scenarios these bids cost .* above the myopic"):
        result = pybid.optimize_bids(case, validate=True, cap="capacity")
    assert result.unseen_cost > result.validation["unseen_cost"].iloc[-1]


def test_a_certain_output_needs_no_margin():
    certain = TWO_BUS.replace(renewable_scenarios=TWO_BUS.renewable_scenarios.assign(wind=25.0))
    result = pybid.optimize_bids(certain, validate=True)
    assert (result.bids["quantity"][0], result.cost, result.unseen_cost) == approx((25, 3350, 3350))


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {"method": "descent", "prices": [0, 25, 500]}),
        (1, {"method": "mccormick"}),
        (2, {"method": "derate"}),
    ],
)
def test_validated_bids_clear_at_their_reported_cost(seed, options):
    case = random_case(seed, scenarios=3, periods=2, odd=seed == 1)
    result = pybid.optimize_bids(case, validate=True, **options)
    assert violations(result) == []
    assert pybid.clear_markets(case, result.bids).cost == approx(result.cost)
    table = result.validation
    assert table["unseen_cost"][table["chosen"]].item() == result.unseen_cost
    # With one scenario to a fold, the myopic estimate can be had from the public functions alone.
    costs = []
    for held_out in range(3):
        bids = pybid.myopic_dispatch(case.select(scenarios={0, 1, 2} - {held_out})).bids
        costs.append(pybid.clear_markets(case.select(scenarios=[held_out]), bids).cost)
    assert table["unseen_cost"].iloc[-1] == approx(case.scenarios["probability"] @ np.array(costs))


def test_a_large_grid_makes_each_folds_bids_without_its_held_out_scenarios(monkeypatch):
    def spy(markets, *rest):
        seen.append(markets.data.net_demand)
        return fit(markets, *rest)

    seen, case, fit = [], random_case(3, scenarios=7), validation.fit_fold
    monkeypatch.setattr(validation, "MODERATE", 0)
    monkeypatch.setattr(validation, "fit_fold", spy)
    pybid.optimize_bids(case, validate=True, method="descent")
    assert pd.Series(np.concatenate(seen)).value_counts().tolist() == [4] * 7


@pytest.mark.parametrize("change", [caution.stretched, caution.widened])
@pytest.mark.parametrize("seed", range(3))
def test_harder_scenarios_stay_possible(change, seed):
    data = to_market_data(random_case(seed, odd=True, scenarios=20))
    harder = change(data)
    assert (harder.scenario_output >= 0).all()
    assert (harder.scenario_output <= data.renewables.capacity).all()
    assert (harder.scenario_demand * data.demand >= 0).all()
    assert harder.net_demand.max() > data.net_demand.max()
    assert (harder.probability.sum(), harder.probability.min() > 0) == (approx(1), True)
    assert np.array_equal(harder.mean_output, data.mean_output)


def test_a_worse_day_that_cannot_be_cleared_is_said_to_be_left_out():
    # The less wind, the more a bus without units exports. Its line takes 11 MW, and a worse day needs more.
    line = {"line": "spur", "from_bus": "3", "to_bus": "1", "reactance": 0.1, "capacity": 11}
    case = TWO_BUS.replace(
        buses=pd.DataFrame({"bus": ["1", "2", "3"]}),
        lines=pd.concat([TWO_BUS.lines.reset_index(), pd.DataFrame([line])]),
        demand=TWO_BUS.demand.assign(**{"3": -8.0}),
        demand_scenarios=TWO_BUS.demand_scenarios.assign(**{"3": [-5.0, -10.0]}),
    )
    result = pybid.optimize_bids(case, validate=True)
    assert result.cost == approx(pybid.optimize_bids(case).cost)
    assert "would have no feasible dispatch" in result.notes[0]


def test_a_validation_that_is_cut_short_says_so(monkeypatch):
    def once(*arguments, done=iter([False])):  # noqa: B008
        if next(done, True):
            raise Stopped
        return score(*arguments)

    score = validation._score_fold
    monkeypatch.setattr(validation, "_score_fold", once)
    result = pybid.optimize_bids(TWO_BUS, validate=True)
    assert (result.status, result.unseen_cost, result.cost) == ("time_limit", None, approx(3660))
    assert "no unseen cost" in repr(result)


def test_caution_that_leaves_the_tolerance_does_not_claim_it():
    result = pybid.optimize_bids(TWO_BUS, validate=True, tolerance=0.11)
    assert result.gap > 0.11
    assert result.status == "finished"
    assert "weigh as 2 equally likely" in repr(result)


def test_a_validated_derate_is_still_a_derate():
    # The best bid is 20 MW, and a MW above it costs far less than one below it.
    result = pybid.optimize_bids(TWO_BUS, method="derate", validate=True)
    assert (result.derate, result.bids["quantity"][0]) == approx((0.6, 0.6 * 34))


def test_with_no_time_nothing_is_claimed():
    result = pybid.optimize_bids(TWO_BUS, validate=True, time_limit=0)
    assert (result.status, result.unseen_cost, result.validation) == ("time_limit", None, None)
    assert result.cost == approx(3720)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (TWO_BUS.select(scenarios=[0]), {"validate": True}, "at least two scenarios"),
        (TWO_BUS, {"validate": "no"}, "not True or False"),
        (TWO_BUS, {"method": "derate", "window": 1}, "Leave window out"),
    ],
)
def test_bad_options(case, options, message):
    with pytest.raises(pybid.InputError, match=message):
        pybid.optimize_bids(case, **options)


@pytest.mark.parametrize(("size", "best", "least_tried"), [(1_001, 0.85, 0.7), (1_000, 0.2, 0.0)])
def test_only_a_large_case_stops_trying_derates_once_the_cost_has_risen_twice(size, best, least_tried):
    tried = []

    def cost(share):
        tried.append(share)
        return -1 if share == 0.2 else abs(share - 0.86)

    assert (best_share(SimpleNamespace(size=size), cost), min(tried)) == (best, least_tried)
