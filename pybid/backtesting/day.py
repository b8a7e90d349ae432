"""One day of a backtest. This is the job that a worker runs."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pybid.analysis.figures import key_figures
from pybid.api.clearing import MarketRules, clear_offers
from pybid.api.given_bids import read_offers
from pybid.backtesting import carrying
from pybid.backtesting.cases import Day
from pybid.backtesting.conditions import EASY, Conditions
from pybid.backtesting.strategies import Bidding, make_bids
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import price_array
from pybid.errors import SolveError
from pybid.files.memory import within_memory
from pybid.market_data import MarketData
from pybid.methods.states import draw_states

Record = dict[str, Any]
"""A finished day as plain JSON: by strategy, its figures, its bids, and any states that it leaves."""


@dataclass(frozen=True)
class Rules:
    """All that shapes a day's result, besides the case and the history."""

    strategies: list[str]
    prices: list[float]
    periods: list[int | None]  # A slice's start and stop.
    count: int
    seed: int
    commitment: str
    engine: str
    bidding: Bidding | None  # None for a backtest that was begun before there were such options.
    conditions: Conditions
    scenario_method: str


@within_memory()
def run_day(day: Day, rules: Rules, states: dict[str, dict[str, carrying.State]]) -> Record:
    """`states` are those that each strategy left the day before, if this day follows on."""
    record = {}
    for strategy in rules.strategies:
        try:
            record[strategy] = _run_strategy(day, strategy, rules, states.get(strategy, {}))
        except SolveError as error:
            raise type(error)(f"Strategy {strategy!r}: {error}") from None
    return record


def _run_strategy(day: Day, strategy: str, rules: Rules, states: dict[str, carrying.State]) -> Record:
    """No strategy but "perfect" bids from what happened, and none from the real state at midnight."""
    carry, periods, perfect = rules.conditions.carry, len(day.own.periods), strategy == "perfect"

    def starting(state: str, data: MarketData) -> MarketData:
        return carrying.continued(data, states.get(state, {}), periods) if carry else data

    market = _foreseen(day.actual) if perfect else day.actual
    known = market if perfect else day.forecast
    prices = price_array(known, rules.prices)
    planned, allowed = partial(starting, "planned"), rules.conditions.commitment_gap
    bids = make_bids(known, strategy, prices, rules.bidding, rules.engine, allowed, planned)
    # Beyond what it sees, real time expects the bidder's forecast. The mean of `market` is the truth.
    stated = replace(starting("real", to_market_data(market)), mean_output=to_market_data(known).mean_output)
    data = _drawn_state(stated, day, rules) if rules.conditions.unknown_market else stated
    if perfect:
        data = replace(data, demand=stated.demand)
    offers = read_offers(market, data, None, bids)
    if carry:
        carrying.allow_refilling(offers, data)
    gap = allowed if rules.commitment == "binary" else None
    clearing = MarketRules(gap, rules.conditions.real_time_lookahead)
    outcome = clear_offers(market, data, offers, clearing, rules.engine, progress=False)
    outcome = carrying.own_periods(outcome, data, _foreseen(day.own) if perfect else day.own)
    record = {"figures": key_figures(outcome), **{name: _plain(each, day.own) for name, each in bids.items()}}
    if gap is not None and rules.conditions != EASY:  # Days in the easy market keep their columns.
        record["figures"]["commitment_gap"] = float(outcome.commitment_gap or 0)
    if carry:
        record["figures"]["energy_drawn"] = carrying.energy_drawn(data, outcome)
        record["states"] = carrying.states_left(data, states.get("real", {}), outcome)
    return record


def _drawn_state(data: MarketData, day: Day, rules: Rules) -> MarketData:
    """The same for every strategy, and apart from the random numbers of scenarios and of searches."""
    random = np.random.default_rng([rules.seed, day.when.toordinal()]).spawn(1)[0]
    mirrored = draw_states(data, (rules.bidding or Bidding()).settings().errors, random, 2)
    return mirrored[random.integers(2)]


def _plain(table: pd.DataFrame, own: Case) -> dict[Any, Any]:
    """The bids for the day's own periods."""
    rows = table.reset_index() if table.index.name else table
    return rows[rows["period"].isin(own.periods)].to_dict("list")


def _foreseen(actual: Case) -> Case:
    """The day-ahead market knows the demand to come, too."""
    return actual.replace(demand=actual.demand_scenarios.droplevel("scenario"))
