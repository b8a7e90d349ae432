"""The rule that settles ties in the day-ahead market, the same for every engine.

The market is first solved with nudges of about 0.001 per MWh, and then solved on from there without them. So
they only choose among the cheapest schedules. They ignore labels, and prefer:

- a renewable to a unit at the same price, and among renewables the earlier row;
- among units, the higher `down_cost`, then the lower `up_cost`, a fast-start unit, the larger `p_max`, the
  lower `p_min`, and last the earlier row;
- where commitment is free, all of it for a slow unit, and no more than it needs for a fast one;
- the fewest starts and stops, the least flow on links, and the least trade by storage and flexible loads;
- for a store, no spill, and a cycle that starts as full as it can.

On whole units, a market of more than 60 units times periods follows them only for output, and for the
commitment of units that idle for free. Ties in real time change no cost, given full foresight.
"""

import numpy as np

from pybid.devices.device import rising
from pybid.engines.protocol import TieBreak
from pybid.market_data import MarketData

NUDGE = 1e-3  # Per MWh: far above the solver's tolerance, and far below any real difference in cost.


def tie_break(data: MarketData, segments: int) -> TieBreak:
    """Prefer renewables, and then what each device prefers."""
    periods, plants = data.period_count, len(data.renewables.bus)
    # Unequal weights keep a trade between two periods from being a tie of its own.
    scale = NUDGE * data.period_hours * (1 + rising(np.arange(periods), periods)[:, None] / 8)
    nudges = {name: nudge for device in data.devices for name, nudge in device.nudges().items()}
    bid_order = rising(np.arange(plants * segments), plants * segments).reshape(plants, segments)
    accepted = np.zeros((*data.levers.layout.shape, segments))
    accepted[:, :plants] = scale[:, :, None] * (bid_order - 1)
    return TieBreak(scale * data.layout.join(nudges), accepted)
