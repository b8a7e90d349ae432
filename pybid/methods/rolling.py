"""Bids made a few periods at a time, each window starting from the state that the last one left."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pybid.engines.protocol import COMMITMENT, OUTPUT
from pybid.errors import SolveError
from pybid.market_data import Floats, MarketData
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
    units = data.units
    for first in range(0, data.period_count, window):
        span = slice(first, min(first + window + lookahead, data.period_count))
        part = replace(data.during(span), units=units)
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
        kept = bids.quantities[:window]
        quantities[first : first + window] = kept
        last = bids.clearing.day_ahead.schedule[:, len(kept) - 1]
        commitment = np.clip(last[COMMITMENT], 0, 1)
        output = np.clip(last[OUTPUT], commitment * units.p_min, commitment * units.p_max)
        units = replace(units, initial_output=output, initial_commitment=commitment)
