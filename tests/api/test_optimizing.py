import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.validator import violations

TWO_BUS = pybid.example("two-bus")
RTS = pybid.example("rts").select(periods=slice(7, 11))
ROUNDING = 1 + 1e-6

pytestmark = pytest.mark.filterwarnings("ignore:The mccormick bids clear at")


def test_auto_finds_the_two_bus_optimum(engine):
    result = pybid.optimize_bids(TWO_BUS, engine=engine)
    assert result.bids.to_numpy().tolist() == [["1", "wind", 1, 0, approx(30)]]
    assert (result.cost, result.myopic_cost, result.lower_bound) == approx((3520, 3720, 3184))
    assert (result.saving, result.gap, result.relaxed_cost) == approx((200, 336 / 3520, 3430.4))
    assert (result.status, result.method, result.engine) == ("finished", "auto", engine)


def test_descent_ends_near_the_kink(engine):
    result = pybid.optimize_bids(TWO_BUS, method="descent", engine=engine)
    assert result.cost == approx(3520, rel=1e-4)
    assert result.relaxed_cost is None


@pytest.mark.parametrize("decompose", [True, False])
def test_mccormick_reports_its_true_cost_and_warns(engine, decompose):
    with pytest.warns(pybid.PybidWarning, match="above the myopic cost"):
        result = pybid.optimize_bids(TWO_BUS, method="mccormick", decompose=decompose, engine=engine)
    assert (result.relaxed_cost, result.cost, result.bids["quantity"][0]) == approx((3430.4, 3800, 10))


def test_a_wider_box_weakens_the_relaxation_and_no_box_leaves_no_bids():
    def relaxed(**scales):
        return pybid.optimize_bids(TWO_BUS, method="mccormick", **scales).relaxed_cost

    assert 3184 <= relaxed(quantity_scale=1.4) < 3430
    assert relaxed(quantity_scale=0) == approx(pybid.myopic_dispatch(TWO_BUS, price=999).cost)
    with pytest.raises(pybid.InfeasibleError, match="rent_scale"):
        relaxed(rent_scale=0)


@pytest.mark.parametrize("decompose", [True, False])
def test_mccormick_on_rts(decompose):
    result = pybid.optimize_bids(RTS, method="mccormick", decompose=decompose)
    assert result.relaxed_cost == approx(296_089.47, rel=1e-6)


def test_auto_on_rts_matches_the_cheapest_bids_known():
    result, again = (pybid.optimize_bids(RTS, workers=workers) for workers in (1, 2))
    assert result.cost <= 296_705
    assert 0.999 * 295_722.30 <= result.lower_bound <= 295_722.31
    assert result.unevenness <= 0.1
    assert result.notes == ()
    assert again.bids.equals(result.bids)
    afresh = pybid.clear_markets(RTS, result.bids)
    assert afresh.cost == approx(result.cost, rel=1e-9)
    assert afresh.day_ahead_prices.equals(result.day_ahead_prices)


def test_auto_on_texas_matches_the_cheapest_bids_known():
    case = pybid.example("texas").select(periods=slice(7, 11))
    result = pybid.optimize_bids(case, prices=[0, 2, 22, 30, 32, 350])
    assert result.cost <= 2_031_500
    assert result.unevenness <= 0.25
    assert 0.999 * 1_998_441 <= result.lower_bound <= 1_998_442
    assert pybid.clear_markets(case, result.bids).cost == approx(result.cost, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_auto_lies_between_stochastic_and_myopic(engine, seed):
    case = random_case(seed, odd=seed % 2 == 1)
    result = pybid.optimize_bids(case, engine=engine)
    stochastic = paper_model.stochastic_cost(case, result.cap)
    assert result.lower_bound == approx(stochastic, rel=1e-6)
    assert stochastic <= result.cost * ROUNDING
    assert result.cost <= result.myopic_cost == approx(pybid.myopic_dispatch(case).cost)
    assert result.cost == approx(paper_model.cleared_cost(case, result.bids.to_numpy()), rel=1e-6)
    assert violations(result) == []


@pytest.mark.parametrize("seed", range(2))
def test_a_curve_with_a_zero_price_costs_no_more_than_that_price_alone(seed):
    case = random_case(seed)
    alone = pybid.optimize_bids(case)
    for prices in ([0, 15, 40, 350], [-10, 0, 30]):
        curve = pybid.optimize_bids(case, prices)
        assert curve.cost <= alone.cost * ROUNDING
        assert curve.cost == approx(pybid.clear_markets(case, curve.bids).cost)
        assert violations(curve) == []


def test_the_rest_of_the_mean_is_offered_just_above_the_market_price():
    result = pybid.optimize_bids(TWO_BUS, [0, 20, 33, 350])
    assert result.bids["quantity"].tolist() == approx([30, 0, 4, 0])


def test_prices_may_differ_by_plant_and_period():
    case = random_case(3)
    keys = pd.MultiIndex.from_product([case.periods, case.renewables.index], names=["period", "renewable"])
    prices = keys.to_frame(index=False).assign(segment=1, price=[0, 5, 10, 15, 20, 900])
    result = pybid.optimize_bids(case, prices)
    assert result.bids[prices.columns].to_numpy().tolist() == prices.to_numpy().tolist()
    assert result.day_ahead_renewables.iloc[-1, -1] == approx(0)
    myopic = (
        case.renewable_scenarios.mul(case.scenarios["probability"], axis=0, level=0).groupby("period").sum()
    )
    assert result.myopic_cost == approx(
        pybid.clear_markets(case, prices.assign(quantity=myopic.to_numpy().ravel())).cost
    )


@pytest.mark.parametrize("seed", range(4))
def test_cuts_and_the_whole_lp_agree_on_curves(engine, seed):
    case = random_case(seed, odd=seed % 2 == 1)
    fast, whole = (
        pybid.optimize_bids(case, [0, 20], method="mccormick", decompose=decompose, engine=engine)
        for decompose in (True, False)
    )
    assert fast.relaxed_cost == approx(whole.relaxed_cost, rel=1e-6)
    assert violations(fast) == []


@pytest.mark.parametrize("seed", range(4))
def test_row_order_and_labels_change_no_objective(seed):
    case, random = random_case(seed, odd=True), np.random.default_rng(seed)

    def disguised(table):
        """Every label is spelt backwards, and rows and columns are shuffled. Periods keep their order."""
        table = table.reset_index()
        for column in {"bus", "from_bus", "to_bus", "line", "generator", "renewable", "scenario"} & {*table}:
            table[column] = table[column].str[::-1]
        table = table.rename(
            columns={name: name[::-1] for name in [*case.buses.index, *case.renewables.index]}
        )
        rows = (
            table
            if "period" in table and "scenario" not in table
            else table.sample(frac=1, random_state=random)
        )
        return rows.sample(frac=1, axis=1, random_state=random)

    names = ["buses", "lines", "generators", "renewables", "demand", "scenarios"]
    names += ["renewable_scenarios", "demand_scenarios"]
    twin = case.replace(**{name: disguised(getattr(case, name)) for name in names})
    first, second = (pybid.optimize_bids(each, method="mccormick") for each in (case, twin))
    for name in ("myopic_cost", "lower_bound", "relaxed_cost"):
        assert getattr(first, name) == approx(getattr(second, name), rel=1e-6)


def test_bidding_beyond_every_scenario_is_noted():
    # A unit that is paid less in real time than day-ahead makes it pay to sell wind that never comes.
    calm = TWO_BUS.renewable_scenarios * 0
    generators = TWO_BUS.generators.assign(up_cost=[20, 30, 10], down_cost=[20, 30, 10])
    case = TWO_BUS.replace(renewable_scenarios=calm, generators=generators)
    assert pybid.optimize_bids(case).bids["quantity"].item() == 0
    result = pybid.optimize_bids(case, cap="capacity", evenness=0)
    assert result.day_ahead_renewables.iloc[0, 0] == approx(20)
    assert "more than the plant produces in any scenario" in result.notes[-1]


def test_every_bad_option_comes_in_one_error():
    with pytest.raises(pybid.InputError) as raised:
        pybid.optimize_bids(TWO_BUS, [5, 2], method="mcormick", time_limit=-1, tolerance=np.nan, window=0)
    named = [problem.split(":")[0].split(",")[0] for problem in raised.value.problems]
    assert named == ["method", "time_limit", "tolerance", "window", "prices"]


def test_there_must_be_something_to_bid_for():
    with pytest.raises(pybid.InputError, match="no renewables"):
        pybid.optimize_bids(TWO_BUS.replace(renewables=None, renewable_scenarios=None, scenarios=None))
