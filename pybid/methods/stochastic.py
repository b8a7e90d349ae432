"""Stochastic dispatch: the cheapest schedule that a planner could impose."""

from dataclasses import replace

import numpy as np

from pybid.engines.protocol import DayAheadResult, RealTimeDispatch
from pybid.market_data import MarketData
from pybid.methods.curves import myopic
from pybid.methods.cuts import CutPlanner
from pybid.methods.goal import Goal
from pybid.methods.markets import Clearing, InfeasibleMarket, Markets


def dispatch_stochastically(
    markets: Markets, one_piece: bool, tolerance: float
) -> tuple[Clearing, list[RealTimeDispatch]]:
    data = markets.data
    # The planner may schedule up to the cap, so if the market cannot clear on that, neither can it.
    try:
        start = markets.clear_day_ahead(myopic(data, markets.prices))
    except InfeasibleMarket:
        start = markets.clear_day_ahead(data.levers.offers(data.cap[:, :, None]))
    planner = CutPlanner(markets, Goal.beside(start, data), one_piece=one_piece)
    best = planner.converge(planner.cut_at(start), tolerance, "stochastic dispatch").best
    day_ahead = _as_reported(data, best.day_ahead)
    return Clearing(day_ahead, markets.balance(day_ahead, priced=True)), markets.dispatches()()


def _as_reported(data: MarketData, planned: DayAheadResult) -> DayAheadResult:
    """At its true day-ahead cost. No market chooses this schedule, so no day-ahead prices support it."""
    parts = data.layout.split(planned.schedule)
    for device in data.devices:
        parts |= device.tightened(parts)
    schedule = data.layout.join(parts)
    early = data.day_ahead_results(schedule, planned.device_prices)
    amounts = data.costs(early, data.real_time_results(schedule, schedule[None]))
    unserved = data.period_hours * data.value_of_lost_load * planned.shed.sum()
    return replace(
        planned,
        cost=float(sum(amount.day_ahead.sum() for _, amount in amounts) + unserved),
        schedule=schedule,
        prices=np.full(data.demand.shape, np.nan),
        device_prices=np.full(data.price_layout.shape, np.nan),
    )
