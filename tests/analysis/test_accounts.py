import pickle

import numpy as np
import pytest
from pytest import approx

import pybid
from tests.support.balances import assert_balanced
from tests.support.grids import random_case

TWO_BUS = pybid.example("two-bus")


def test_two_bus_by_hand(engine):
    # Wind sells 34 MW at 30. At low wind it is 24 MW short: g1 adds 20, 4 are shed, and the price is 200.
    accounts = pybid.settle(pybid.myopic_dispatch(TWO_BUS, engine=engine))
    assert accounts.renewables.loc["wind"].to_dict() == approx(
        {
            "scheduled": 34,
            "delivered": 24.4,
            "curtailed": 9.6,
            "day_ahead_revenue": 1020,
            "imbalance_revenue": -1920,
            "profit": -900,
        }
    )
    assert accounts.renewables_by_scenario["profit"].tolist() == approx([1020, -3780])
    assert accounts.generators["profit"].tolist() == approx([0.4 * 20 * (200 - 40), 0, 50 * (30 - 10)])
    assert accounts.costs.to_dict() == approx(
        {"energy": 3080, "no_load": 0, "startup": 0, "redispatch": 320, "shedding": 320, "spill": 0}
    )
    assert accounts.payments[["day_ahead_load", "real_time_load"]].tolist() == approx([5100, -320])
    assert accounts.prices.loc["1"].tolist() == approx([30, 80])
    assert accounts.prices_by_scenario["real_time"].tolist() == approx([0, 200])


def test_congestion_rent_and_half_hours_by_hand():
    # The line brings 30 of the 40 MW that bus 2 lacks, so its price is the value of lost load.
    case = TWO_BUS.replace(lines=TWO_BUS.lines.assign(capacity=30), period_hours=0.5)
    accounts = assert_balanced(pybid.myopic_dispatch(case))
    assert accounts.payments["day_ahead_congestion_rent"] == approx(0.5 * 30 * (200 - 30))
    assert accounts.prices["day_ahead"].item() == approx((80 * 30 + 90 * 200) / 170)


def test_spill_is_settled_too():
    demand = TWO_BUS.demand_scenarios.assign(**{"1": 10.0})
    accounts = assert_balanced(pybid.myopic_dispatch(TWO_BUS.replace(demand_scenarios=demand)))
    assert (accounts.costs["spill"], accounts.payments["real_time_spill"]) == approx((36 * 200, -36 * 200))


@pytest.mark.parametrize("commitment", ["relaxed", "binary"])
@pytest.mark.parametrize("seed", range(6))
def test_money_balances_in_every_scenario(seed, commitment, engine):
    case = random_case(seed, odd=seed % 2 == 1)
    outcome = pybid.myopic_dispatch(case, price=5 * seed, commitment=commitment, engine=engine)
    accounts = assert_balanced(outcome)
    by_scenario = accounts.generators_by_scenario["profit"].unstack(sort=False)
    assert (case.scenarios["probability"] @ by_scenario).tolist() == approx(
        accounts.generators["profit"].tolist()
    )


def test_money_balances_on_rts():
    accounts = assert_balanced(pybid.myopic_dispatch(pybid.example("rts").select(slice(7, 11))))
    assert accounts.costs.sum() == approx(298_307.93)


def test_stochastic_dispatch_has_costs_but_no_profits():
    accounts = pybid.settle(pybid.stochastic_dispatch(TWO_BUS))
    assert accounts.costs.sum() == approx(3184)
    assert np.isnan(accounts.renewables["profit"]).all()


def test_a_case_without_scenarios_settles_the_day_before():
    case = TWO_BUS.replace(renewables=None, renewable_scenarios=None, scenarios=None)
    accounts = pickle.loads(pickle.dumps(pybid.settle(pybid.clear_markets(case))))
    assert accounts.generators["profit"].tolist() == approx([0, 110 * 5, 50 * 25])
    assert accounts.costs_by_scenario.empty
    assert "4,150.00" in accounts._repr_html_()


def test_a_case_is_no_outcome():
    with pytest.raises(pybid.InputError, match=r"expected a pybid\.Outcome, not Case"):
        pybid.settle(TWO_BUS)
