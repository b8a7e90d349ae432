"""Checks an outcome against the model's rules, from labelled tables alone. It shares no code with pybid."""

import math
from functools import cache

import numpy as np
import pandas as pd

from tests.support.case_values import by_period, once_per_case, providers, reserves
from tests.support.trader_rules import reserve_room, traded_supply, trading_cost, untaken
from tests.support.unit_rules import SLACK, check_units, running_cost


def violations(outcome):
    """Every balance, limit or cost that does not hold, as text."""
    case, found = outcome.case, []

    def require(holds, what):
        if not np.asarray(holds).all():
            found.append(what)

    @cache
    def market(name, scenario=None):
        table = getattr(outcome, f"{'day_ahead' if scenario is None else 'real_time'}_{name}")
        return table if scenario is None else table.loc[scenario]

    def hourly_cost(scenario=None):
        """Of a market's dispatch as a whole."""
        carried = market("link_flows", scenario) + market("link_reverse_flows", scenario)
        return (
            running_cost(case, market("output", scenario), market("commitment", scenario))
            + _total(carried * link_cost)
            + trading_cost(case, market, scenario)
            + case.value_of_lost_load * _total(market("shedding", scenario))
        )

    units, hours, link_cost = case.generators, case.period_hours, by_period(case, "link", "cost")
    output, commitment = market("output"), market("commitment")
    starts, stops = market("startup_cost"), market("shutdown_cost")
    check_units(case, output, commitment, starts, stops, require, "day-ahead")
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
    require(untaken(outcome) >= -SLACK, "a device traded more than it bid")
    required = outcome.reserve_requirements
    require(required - case.reserve_requirements >= -SLACK, "a requirement below the case's own")
    scheduled = hourly_cost()
    cost = hours * (scheduled + _check_reserves(case, required, market, require)) + _total(starts + stops)
    require(math.isclose(cost, outcome.day_ahead_cost, rel_tol=1e-7, abs_tol=1e-5), "day-ahead cost")

    for scenario, probability in case.scenarios["probability"].items():
        move, added = market("output", scenario) - output, market("commitment", scenario) - commitment
        started, stopped = market("startup_cost", scenario), market("shutdown_cost", scenario)
        check_units(
            case, output + move, commitment + added, starts + started, stops + stopped, require, scenario
        )
        _check_network(case, case.demand_scenarios.loc[scenario], market, scenario, require)
        require(added >= -SLACK, f"{scenario}: commitment lowered")
        require(added.loc[:, ~units["fast_start"]] <= SLACK, f"{scenario}: slow unit started")
        require(started >= -SLACK, f"{scenario}: start-up refunded")
        require(stopped >= -SLACK, f"{scenario}: shut-down refunded")
        require(move - units["up_limit"] <= SLACK, f"{scenario}: up_limit")
        require(-move - units["down_limit"] <= SLACK, f"{scenario}: down_limit")
        if len(case.renewables):
            available = case.renewable_scenarios.loc[scenario]
            require(
                market("renewables", scenario) - available <= SLACK, f"{scenario}: above available output"
            )
        hourly = (
            hourly_cost(scenario)
            - scheduled
            + _total(move.clip(lower=0) * (units["up_cost"] - units["cost"]))
            + _total(move.clip(upper=0) * (units["down_cost"] - units["cost"]))
            + case.spill_cost * _total(market("spill", scenario))
        )
        cost += probability * (hours * hourly + _total(started + stopped))
    require(math.isclose(cost, outcome.cost, rel_tol=1e-6, abs_tol=1e-4), "expected cost")
    return found


def _total(table):
    return table.to_numpy().sum()


def _check_reserves(case, required, market, require):
    """Returns their cost for an hour of each period."""
    if case.reserves.empty:
        return 0.0
    output, commitment, offers, cost = market("output"), market("commitment"), providers(case), 0.0
    room = {
        "up": by_period(case, "generator", "p_max") * commitment - output,
        "down": output - by_period(case, "generator", "p_min") * commitment,
    }
    room = {way: room[way].assign(**own) for way, own in reserve_room(case, market).items()}
    for name, reserve in reserves(case).iterrows():
        lacking, covered = market("reserve_shortage")[name], 0.0
        for provider, price in offers[name].items():
            held = market("reserves")[name, provider]
            ramp = case.generators[f"ramp_{reserve.direction}"].get(provider, math.inf)
            reach = ramp * reserve.minutes / 60
            require(held >= -SLACK, f"{name}: negative holding of {provider}")
            require(
                math.isinf(reach) or held <= reach * commitment[provider] + SLACK,
                f"{name}: ramp of {provider}",
            )
            room[reserve.direction][provider] -= held
            covered, cost = covered + held, cost + price * held.sum()
        require(lacking >= -SLACK, f"{name}: negative shortage")
        require(covered + lacking >= required[name] - SLACK, f"{name}: requirement")
        price = market("reserve_prices")[name]  # NaN for stochastic dispatch, and then no comparison holds.
        require(~((price < -SLACK) | (price > reserve.shortage_cost + SLACK)), f"{name}: price")
        require(
            ~((lacking > SLACK) & (price < reserve.shortage_cost - SLACK)), f"{name}: price of a shortage"
        )
        cost += reserve.shortage_cost * lacking.sum()
    for direction, left in room.items():
        require(left >= -100 * SLACK, f"no room for the {direction}ward reserves")
    return cost


def _link_supply(case, market, scenario, require):
    """By period and bus."""
    supply = pd.DataFrame(0.0, case.periods, case.buses.index)
    if case.links.empty:
        return supply
    efficiency = by_period(case, "link", "efficiency")
    for table, limit, ends in (
        ("link_flows", "capacity", ["from_bus", "to_bus"]),
        ("link_reverse_flows", "reverse_capacity", ["to_bus", "from_bus"]),
    ):
        flows = market(table, scenario)
        within = (flows >= -SLACK) & (flows <= by_period(case, "link", limit) + SLACK)
        require(within, f"{scenario or 'day-ahead'}: a link's {limit}")
        for name, start, end in case.links[ends].itertuples():
            supply[start] -= flows[name]
            supply[end] += flows[name] * efficiency[name]
    return supply


@once_per_case
def _at_buses(case, table, column):
    """A row for each element, with a 1 in the column of its bus."""
    return (getattr(case, table)[column].to_numpy()[:, None] == case.buses.index.to_numpy()).astype(float)


def _check_network(case, loads, market, scenario, require):
    buses, periods, lines, where = case.buses.index, case.periods, case.lines, scenario or "day-ahead"

    def values(table, columns):
        assert table.index.equals(periods)
        assert table.columns.equals(columns)
        return table.to_numpy()

    if len(case.loads):
        shares = case.loads.pivot_table(
            index="load", columns="bus", values="share", aggfunc="sum", fill_value=0
        )
        loads = loads @ shares.loc[loads.columns]
    demand = values(loads.reindex(columns=buses, fill_value=0.0), buses)
    flows, shed = values(market("flows", scenario), lines.index), values(market("shedding", scenario), buses)
    renewables = values(market("renewables", scenario), case.renewables.index)
    spill = 0 * shed if scenario is None else values(market("spill", scenario), buses)
    units = _at_buses(case, "generators", "bus")
    incidence = _at_buses(case, "lines", "from_bus") - _at_buses(case, "lines", "to_bus")
    surplus = (
        values(market("output", scenario), case.generators.index) @ units
        + renewables @ _at_buses(case, "renewables", "bus")
        - flows @ incidence
        + values(_link_supply(case, market, scenario, require), buses)
        + values(traded_supply(case, market, scenario, require), buses)
        + (shed - spill - demand)
    )
    require(abs(surplus) <= 10 * SLACK, f"{where}: balance")
    require(abs(flows) - lines["capacity"].to_numpy() <= 10 * SLACK, f"{where}: line limit")
    require((shed >= -SLACK) & (shed - demand.clip(0) <= SLACK), f"{where}: shedding")
    require(spill >= -SLACK, f"{where}: negative spill")
    require(spill[:, ~units.any(axis=0)] <= SLACK, f"{where}: spill away from the units")
    require(renewables >= -SLACK, f"{where}: negative renewable output")
    if len(lines):
        # Kirchhoff's voltage law: some angles must explain every line's drop.
        reactance, shift = lines["reactance"].to_numpy(), np.radians(lines["phase_shift"].to_numpy())
        drops = (flows * reactance / case.base_mva + shift).T
        angles = np.linalg.lstsq(incidence, drops, rcond=None)[0]
        require(abs(incidence @ angles - drops) <= 1e-7, f"{where}: flows follow no angles")
