"""Checks an outcome against the model's rules, from labelled tables alone. It shares no code with pybid."""

import math

import numpy as np
import pandas as pd

SLACK = 1e-5


def violations(outcome):
    """Every balance, limit or cost that does not hold, as text."""
    case, found = outcome.case, []

    def require(holds, what):
        if not np.all(holds):
            found.append(what)

    def market(name, scenario=None):
        table = getattr(outcome, f"{'day_ahead' if scenario is None else 'real_time'}_{name}")
        return table if scenario is None else table.loc[scenario]

    units, hours = case.generators, case.period_hours
    output, commitment, paid = market("output"), market("commitment"), market("startup_cost")
    _check_units(case, output, commitment, paid, require, "day-ahead")
    _check_network(case, case.demand, market, None, require)
    if outcome.commitment == "binary":
        for table in (commitment, outcome.real_time_commitment):
            require(table.isin([0, 1]), "a unit is committed in part")
    if len(outcome.bids):
        offered = outcome.bids.groupby(["period", "renewable"])["quantity"].sum().unstack()
        require((offered - market("renewables") >= -SLACK), "accepted above the bid")
        require(offered - case.renewables["capacity"] <= SLACK, "bid above capacity")
    if getattr(outcome, "cap", None) is not None:
        require(offered - outcome.cap <= SLACK, "bid above the cap")
    energy = output * units["cost"] + commitment * units["no_load_cost"]
    cost = hours * (_total(energy) + case.value_of_lost_load * _total(market("shedding"))) + _total(paid)
    require(math.isclose(cost, outcome.day_ahead_cost, rel_tol=1e-7, abs_tol=1e-5), "day-ahead cost")

    for scenario, probability in case.scenarios["probability"].items():
        move = market("output", scenario) - output
        added, started = market("commitment", scenario) - commitment, market("startup_cost", scenario)
        _check_units(case, output + move, commitment + added, paid + started, require, scenario)
        _check_network(case, case.demand_scenarios.loc[scenario], market, scenario, require)
        require(added >= -SLACK, f"{scenario}: commitment lowered")
        require(added.loc[:, ~units["fast_start"]] <= SLACK, f"{scenario}: slow unit started")
        require(started >= -SLACK, f"{scenario}: start-up refunded")
        require(move - units["up_limit"] <= SLACK, f"{scenario}: up_limit")
        require(-move - units["down_limit"] <= SLACK, f"{scenario}: down_limit")
        if len(case.renewables):
            available = case.renewable_scenarios.loc[scenario]
            require(
                market("renewables", scenario) - available <= SLACK, f"{scenario}: above available output"
            )
        hourly = (
            _total(move.clip(lower=0) * units["up_cost"] + move.clip(upper=0) * units["down_cost"])
            + _total(added * units["no_load_cost"])
            + case.value_of_lost_load * (_total(market("shedding", scenario)) - _total(market("shedding")))
            + case.spill_cost * _total(market("spill", scenario))
        )
        cost += probability * (hours * hourly + _total(started))
    require(math.isclose(cost, outcome.cost, rel_tol=1e-6, abs_tol=1e-4), "expected cost")
    return found


def _total(table):
    return table.to_numpy().sum()


def _check_units(case, output, commitment, startup_cost, require, where):
    for name, unit in case.generators.iterrows():
        power, share = output[name].to_numpy(), commitment[name].to_numpy()
        require((share >= unit.must_run - SLACK) & (share <= 1 + SLACK), f"{where}: commitment of {name}")
        slack = SLACK * max(1, unit.p_max)
        require(power >= share * unit.p_min - slack, f"{where}: p_min of {name}")
        require(power <= share * unit.p_max + slack, f"{where}: p_max of {name}")
        power_before = np.r_[unit.initial_output, power[:-1]]
        share_before = np.r_[unit.initial_commitment, share[:-1]]
        # A comparison with NaN is false, so an unknown initial state breaks nothing.
        owed = unit.startup_cost * (share - share_before - SLACK)
        require(~(startup_cost[name].to_numpy() < owed), f"{where}: start-up cost of {name}")
        for ramp, move, running in (
            (unit.ramp_up, power - power_before, share),
            (unit.ramp_down, power_before - power, np.nan_to_num(share_before, nan=1)),
        ):
            if math.isfinite(ramp):
                require(~(move > running * ramp * case.period_hours + slack), f"{where}: ramp of {name}")


def _check_network(case, loads, market, scenario, require):
    buses, lines, where = case.buses.index, case.lines, scenario or "day-ahead"

    def at_buses(table, bus):
        return table.T.groupby(bus).sum().T.reindex(columns=buses, fill_value=0.0)

    demand = loads.reindex(columns=buses, fill_value=0.0)
    if len(case.loads):
        shares = case.loads.pivot_table(
            index="load", columns="bus", values="share", aggfunc="sum", fill_value=0
        )
        demand = (loads @ shares.loc[loads.columns]).reindex(columns=buses, fill_value=0.0)
    flows, shed, renewables = (market(name, scenario) for name in ("flows", "shedding", "renewables"))
    spill = 0 * shed if scenario is None else market("spill", scenario)
    surplus = (
        at_buses(market("output", scenario), case.generators["bus"])
        + at_buses(renewables, case.renewables["bus"])
        + at_buses(flows, lines["to_bus"])
        - at_buses(flows, lines["from_bus"])
        + (shed - spill - demand)
    )
    require(surplus.abs() <= 10 * SLACK, f"{where}: balance")
    require(flows.abs() - lines["capacity"] <= 10 * SLACK, f"{where}: line limit")
    require((shed >= -SLACK) & (shed - demand.clip(lower=0) <= SLACK), f"{where}: shedding")
    require(spill >= -SLACK, f"{where}: negative spill")
    require(spill.drop(columns=case.generators["bus"]) <= SLACK, f"{where}: spill away from the units")
    require(renewables >= -SLACK, f"{where}: negative renewable output")
    if len(lines):
        # Kirchhoff's voltage law: some angles must explain every line's drop.
        ends = [
            pd.get_dummies(pd.Categorical(lines[end], buses), dtype=float) for end in ("from_bus", "to_bus")
        ]
        incidence = (ends[0] - ends[1]).to_numpy()
        drops = (flows * lines["reactance"] / case.base_mva + np.radians(lines["phase_shift"])).to_numpy().T
        angles = np.linalg.lstsq(incidence, drops, rcond=None)[0]
        require(abs(incidence @ angles - drops) <= 1e-7, f"{where}: flows follow no angles")
