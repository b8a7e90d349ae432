"""The rule that settles ties in the day-ahead market, the same for every engine."""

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
