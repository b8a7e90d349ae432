"""Bids made a few periods at a time, each window starting from the state that the last one left."""

from collections.abc import Callable

from pybid.arrays import Floats
from pybid.errors import SolveError
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.markets import InfeasibleMarket
from pybid.methods.search import Bids


def roll(
    data: MarketData,
    quantities: Floats,
    window: int,
    lookahead: int,
    control: Control,
    solve: Callable[[MarketData, slice], Bids],
) -> None:
    """Overwrite `quantities` window by window, so that a run which is stopped keeps what it has."""
    rest = data
    for first in range(0, data.period_count, window):
        span = slice(first, min(first + window + lookahead, data.period_count))
        part = rest.during(slice(0, window + lookahead))
        control.context = f"periods {span.start}:{span.stop}, "
        try:
            bids = solve(part, span)
        except InfeasibleMarket as failure:
            failure.first_period = first
            raise
        except SolveError as error:
            raise type(error)(f"The window of periods {span.start}:{span.stop} failed. {error}") from None
        finally:
            control.context = ""
        quantities[first : first + window] = bids.quantities[:window]
        rest = rest.after(bids.clearing.day_ahead.schedule[:window])
