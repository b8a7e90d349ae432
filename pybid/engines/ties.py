"""The rule that settles ties in the day-ahead market, the same for every engine."""

import numpy as np

from pybid.engines.protocol import COMMITMENT, OUTPUT, TieBreak
from pybid.market_data import Floats, MarketData

NUDGE = 1e-3  # Per MWh: far above the solver's tolerance, and far below any real difference in cost.


def tie_break(data: MarketData, segments: int) -> TieBreak:
    """Prefer renewables, then the units that real time can turn down for the largest refund.

    Slow units keep spare commitment, which real time cannot add. Fast units keep none, since it can.
    """
    units = data.units
    keys = (units.p_min, -units.p_max, ~units.fast_start, units.up_cost, -units.down_cost)
    unit_order = _rising(np.argsort(np.lexsort(keys)))
    # Unequal weights keep a trade between two periods from being a tie of its own.
    scale = NUDGE * data.period_hours * (1 + _rising(np.arange(data.period_count))[:, None] / 8)
    schedule = np.zeros((3, data.period_count, len(units.bus)))
    schedule[OUTPUT] = scale * unit_order
    schedule[COMMITMENT] = scale * np.where(units.fast_start, 0.01, -0.01) * (1 + unit_order)
    plants = len(data.renewables.bus)
    bid_order = _rising(np.arange(plants * segments)).reshape(plants, segments)
    return TieBreak(schedule, scale[:, :, None] * (bid_order - 1))


def _rising(ranks: np.ndarray) -> Floats:
    """Ranks spread over (0, 1), unevenly, so that two small steps never equal one large one."""
    return np.sqrt((ranks + 1) / (len(ranks) + 1))
