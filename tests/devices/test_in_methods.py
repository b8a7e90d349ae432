"""All devices at once, on seeded grids: every way of finding bids."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.case.arrays import to_market_data
from pybid.engines.choice import choose_engine
from pybid.methods import bound, markets, real_time, strategies
from pybid.methods.control import Control
from pybid.methods.states import Errors, draw_states
from tests.support import paper_model
from tests.support.device_grids import device_case, seeds
from tests.support.small import small_case
from tests.support.validator import violations

pytestmark = pytest.mark.filterwarnings("ignore::pybid.errors.PybidWarning")
TINY = {"buses": 3, "units": 3, "plants": 1, "periods": 2}


def checked(case, **options):
    result = pybid.optimize_bids(case, **options)
    assert violations(result) == []
    assert result.cost == approx(paper_model.cleared_again(result), rel=1e-6)
    return result


@pytest.mark.parametrize("seed", seeds(3))
def test_no_method_beats_exact_and_exact_does_not_beat_the_bound(engine, seed):
    # The MILP is slow on more, so a case has either reserves or a second period.
    case = device_case(seed, **TINY | ({"periods": 1} if seed % 2 else {"units": 2}))
    if seed % 2 == 0:
        case = case.replace(reserves=None, reserve_requirements=None, reserve_providers=None)
    options = {"prices": -30 * (seed % 4 > 1), "evenness": 0}
    exact = checked(case, method="exact", **options)
    stochastic, slack = paper_model.stochastic_cost(case, exact.cap), 1e-5 * abs(exact.cost)
    assert stochastic <= exact.cost + slack
    for method in ("auto", "mccormick", "descent", "derate"):
        result = checked(case, method=method, engine=engine, **options)
        assert result.lower_bound <= stochastic + slack
        assert exact.cost <= result.cost + slack


@pytest.mark.parametrize("traders", [False, True])
@pytest.mark.parametrize("seed", seeds(1))
def test_the_search_for_large_cases_is_sound(monkeypatch, engine, seed, traders):
    for size in ("SMALL", "MODERATE", "LARGE"):
        for module in (strategies, bound):
            monkeypatch.setattr(module, size, 0)
    monkeypatch.setattr(real_time, "MOST_LIVE", 0)
    result = checked(case := device_case(seed, traders=traders), engine=engine)
    assert result.lower_bound <= paper_model.stochastic_cost(case, result.cap) + 1e-6 * abs(result.cost)
    assert result.cost <= result.myopic_cost


@pytest.mark.parametrize("seed", seeds(5))
def test_windows_and_validation_give_bids_that_clear_as_reported(engine, seed):
    case = device_case(seed, **TINY | {"periods": 3})
    for options in ({"window": 1, "lookahead": 1}, {"validate": True, "method": "descent"}):
        result = checked(case, engine=engine, **options)
        assert result.lower_bound <= result.cost + 1e-6 * abs(result.cost)


@pytest.mark.parametrize("seed", seeds(0, 3, 4))
def test_the_rest_of_a_cheapest_schedule_is_cheapest_from_the_state_that_it_hands_on(engine, seed):
    # A minimum time or a debt that was not carried would make the rest cheaper, and stored energy dearer.
    # What is left of a cycle may end fuller than it began, which pays at negative prices.
    case = device_case(seed, traders=seed > 0, periods=5)
    if seed % 4 > 1:
        case = case.replace(storage=case.storage.assign(cyclic=False))
    data = to_market_data(case)

    def cleared(part):
        plants = part.mean_output[:, :, None]
        live = markets.Markets(part, part.levers.prices(0 * plants), choose_engine(engine), Control())
        return live.clear_day_ahead(part.levers.offers(plants))

    whole, rest = cleared(data), data
    for period in range(1, 4):
        rest = rest.after(whole.schedule[period - 1 : period])
        output = (
            data.layout.split(each)["output"] for each in (cleared(rest).schedule, whole.schedule[period:])
        )
        assert next(output) == approx(next(output), abs=1e-5)


@pytest.mark.parametrize("seed", seeds(2))
def test_an_error_in_costs_scales_the_whole_curve_in_every_period(seed):
    case = device_case(seed)
    data = to_market_data(case)
    state = draw_states(data, Errors(cost=0.2), np.random.default_rng(seed), 2)[0]
    scale = pd.Series(state.units.cost[0] / data.units.cost[0], case.generators.index)
    units, costs = case.generators, ["cost", "up_cost", "down_cost"]
    units[costs] = units[costs].mul(scale, axis=0)
    tables = {"cost_curves": case.cost_curves, "generator_periods": case.generator_periods}
    scaled = {
        name: rows.assign(cost=rows["cost"] * rows["generator"].map(scale)) for name, rows in tables.items()
    }
    bids = data.mean_output[:, :, None]
    live = markets.Markets(state, state.levers.prices(0 * bids), choose_engine("python"), Control())
    found = live.clear(state.levers.offers(bids)).cost
    assert found == approx(pybid.myopic_dispatch(case.replace(generators=units, **scaled)).cost)


def test_a_window_that_starts_a_unit_binds_the_next_to_its_minimum_time():
    # Coal starts for the first period's 100 MW, and then cannot stop when demand falls below its p_min.
    coal = {"p_min": 40, "p_max": 100, "cost": 10, "min_up": 3, "initial_commitment": 0}
    case = small_case(
        [coal, {"p_max": 100, "cost": 50}],
        {"a": [100, 100, 10]},
        renewables=[{"renewable": "wind", "bus": "a", "capacity": 1}],
        renewable_scenarios={"scenario": "s", "period": [1, 2, 3], "wind": 0},
    )
    with pytest.raises(pybid.InfeasibleError, match=r"(?s)window from period '3'.*'g0'.*min_up"):
        pybid.optimize_bids(case, window=1)
    assert pybid.optimize_bids(case, window=1, lookahead=2).day_ahead_cost == approx(60 * 10 + 150 * 50)
