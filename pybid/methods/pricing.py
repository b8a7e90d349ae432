"""The rule for prices that are not unique, the same for every engine.

Where the marginal unit changes, any price between two units' costs supports the dispatch. So a market is
solved once more for its prices alone, with a trace more demand day-ahead, and a trace less in real time. The
first gives the cost of the next MWh, and the second that of the last: the prices that a slightly smaller bid
would meet. Where the next MWh could only be shed, the day-ahead market takes the last one too. So a market
that just avoids shedding is not priced at the value of lost load.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.engines.protocol import DayAheadMarket, DayAheadResult, RealTimeMarket
from pybid.errors import InfeasibleError
from pybid.market_data import MarketData

TRACE = 1e-3  # MW in a period, over all buses.
LEAST_TRACE = 1e-5  # MW at a bus: well above what the solver and the lazy network overlook.
GOLDEN = (5**0.5 - 1) / 2  # Its multiples, less their whole parts, spread evenly and never repeat.


def with_day_ahead_prices(
    market: DayAheadMarket, data: MarketData, quantities: Floats, cleared: DayAheadResult
) -> DayAheadResult:
    """`cleared` is what `market` gave for these bids. A requirement, as of reserve, gets a trace too."""
    connected = data.demand != 0
    for device in data.devices:
        for buses, _ in device.supply(data.layout.split(cleared.schedule)):
            connected[:, buses] = True
    required = data.levers.required + quantities.sum(axis=2) > 0
    raised = quantities.copy()
    raised[:, :, 0] += required * _traces(required.shape)
    traces = connected * _traces(connected.shape)
    traced = market.probe(raised, data.demand + traces)
    # Whole units that are just full are common, and no reason for a price of scarcity.
    if (full := _sheds(traced) & ~_sheds(cleared)).any():
        with suppress(InfeasibleError):
            traced = market.probe(raised, data.demand + np.where(full[:, None], -traces, traces))
    return replace(cleared, prices=traced.prices, device_prices=traced.device_prices)


def real_time_traces(data: MarketData, output: Floats, demand: Floats) -> Floats:
    """By period and bus. They go where there is demand to lower, output to curtail, or a unit to spill at."""
    traces = _traces(demand.shape)
    absorbs = demand > traces
    absorbs[:, data.units.bus] = True
    np.logical_or.at(absorbs.T, data.renewables.bus, (output > traces[:, data.renewables.bus]).T)
    return absorbs * traces


def real_time_prices(
    market: RealTimeMarket, data: MarketData, schedule: Floats, output: Floats, demand: Floats, first: int = 0
) -> Floats | None:
    """From the period `first` on. This clearing takes the place of the market's last.

    None means that no price is the lowest, as behind a line that negative demand just fills.
    """
    traces = real_time_traces(data, output, demand)
    traces[:first] = 0
    market.expect(output, demand - traces)
    try:
        market.clear(schedule)
        return market.dispatch().prices
    except InfeasibleError:
        return None
    finally:
        market.expect(output, demand)


def _sheds(result: DayAheadResult) -> Flags:
    return result.shed.sum(axis=1) > LEAST_TRACE / 10


def _traces(shape: tuple[int, ...]) -> Floats:
    """Neighbours differ widely, so that prices cannot be traded between two periods or two buses either."""
    periods, places = (1 + np.sqrt(np.arange(1, count + 1) * GOLDEN % 1) for count in shape)
    return max(TRACE / max(shape[1], 1), LEAST_TRACE) * np.outer(periods, places)
