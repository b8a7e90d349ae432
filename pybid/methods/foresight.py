"""Real time with limited foresight: one live market is cleared again for each period, with its past held."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.engines.protocol import RealTimeDispatch, RealTimeMarket, RealTimeResult
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData
from pybid.methods.branching import Branching
from pybid.methods.pricing import real_time_prices

# They follow from the commitment. Held too, a start and a stop that merely cancel would bind later periods.
UNHELD = ("starts", "stops")


class Step(NamedTuple):
    """The clearing of one period."""

    lookahead: int
    kept: Floats  # The operation in the periods before it.

    @property
    def period(self) -> int:
        return len(self.kept)

    def outlook(self, data: MarketData, scenario: int) -> tuple[Floats, Floats]:
        """Output and demand: true as far as it sees, and the forecast beyond."""
        seen = np.arange(data.period_count)[:, None] <= min(self.period + self.lookahead, data.period_count)
        return (
            np.where(seen, data.scenario_output[scenario], data.mean_output),
            np.where(seen, data.scenario_demand[scenario], data.demand),
        )

    def held(self, data: MarketData) -> Flags:
        """The entries of the operation that it cannot change."""
        past = np.arange(data.period_count)[:, None] < self.period
        return data.layout.join({name: past for name in data.layout.slices if name not in UNHELD}) > 0


class Stuck(Exception):
    """A step has no feasible dispatch, perhaps only on whole units."""

    def __init__(self, step: Step, whole: bool) -> None:
        super().__init__(step, whole)
        self.step, self.whole = step, whole


def clear_in_steps(
    market: RealTimeMarket,
    data: MarketData,
    scenario: int,
    schedule: Floats,
    lookahead: int,
    whole: tuple[float, float] | None,
) -> tuple[RealTimeResult, RealTimeDispatch, float]:
    """Uses up a new `market`. `whole` is the gap for whole units, and its scale. Also returns the gap left.

    The last solve has every period's true output and demand, so its cost is that of all that was kept.
    """
    operation, prices, gap = schedule, np.zeros(data.demand.shape), 0.0
    known: tuple[Floats, ...] = ()
    for period in range(data.period_count):
        step = Step(lookahead, operation[:period])
        outlook = step.outlook(data, scenario)
        if known and all(map(np.array_equal, known, outlook)):
            continue  # With no news, the last plan and its prices are still optimal.
        if known:
            market.hold(step.held(data))
        market.expect(*outlook)
        if whole is not None:
            gap = max(gap, _commit(market, data, schedule, step, whole))
        settled = real_time_prices(market, data, schedule, *outlook, period)
        try:
            result = market.clear(schedule)
        except InfeasibleError:
            raise Stuck(step, False) from None
        known, dispatch = outlook, market.dispatch()
        operation = dispatch.operation
        prices[period:] = (dispatch.prices if settled is None else settled)[period:]
    return result, replace(dispatch, prices=prices), gap


def _commit(
    market: RealTimeMarket, data: MarketData, schedule: Floats, step: Step, whole: tuple[float, float]
) -> float:
    """Fix a whole commitment for the step's period and those after it. Returns the gap left."""
    entries, branched = data.layout.slices["commitment"], False
    least, room = np.zeros(data.units.cost.shape), 1.0 - schedule[:, entries]
    added = step.kept[:, entries] - schedule[: step.period, entries]
    least[: step.period] = room[: step.period] = added.round()
    try:
        if step.period == 0:
            market.clear(schedule)  # Its commitments are those on the schedule that it last cleared.
        branching, branched = Branching(market.commitments(), room, *whole, least=least), True
        return branching.commit()[1]
    except InfeasibleError:
        raise Stuck(step, branched) from None
