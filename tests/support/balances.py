"""The identities that an outcome's accounts must meet."""

from pytest import approx

import pybid

PRODUCERS = ("generators", "renewables", "congestion_rent")


def assert_balanced(outcome):
    accounts = pybid.settle(outcome)
    traders = [name for name in ("storage", "flexible_loads") if len(getattr(outcome.case, name))]
    payments, scale = accounts.payments_by_scenario, 1e-7 * abs(outcome.cost)
    for market in ("day_ahead", "real_time"):
        paid = payments[f"{market}_load"] + payments.get(f"{market}_spill", 0)
        received = sum(payments[f"{market}_{party}"] for party in (*PRODUCERS, *traders))
        assert paid.tolist() == approx(received.tolist(), abs=scale)
    assert accounts.costs_by_scenario.sum(axis=1).tolist() == approx(outcome.scenario_costs["cost"].tolist())
    assert accounts.costs.sum() == approx(outcome.cost)
    # What loads pay and lose, less all profit and rent, is what the system spends.
    profit = sum(
        getattr(accounts, f"{party}_by_scenario")["profit"].groupby("scenario", sort=False).sum()
        for party in ("generators", "renewables", *traders)
        if len(getattr(outcome.case, party))
    )
    burden = accounts.loads_by_scenario["payment"].groupby("scenario", sort=False).sum()
    lost = accounts.costs_by_scenario.filter(["shedding", "spill", "reserve_shortage"]).sum(axis=1)
    burden += payments["real_time_spill"] + lost
    rent = payments.filter(like="congestion_rent").sum(axis=1) - accounts.costs_by_scenario.get("links", 0)
    assert (burden - profit - rent).tolist() == approx(outcome.scenario_costs["cost"].tolist())
    return accounts
