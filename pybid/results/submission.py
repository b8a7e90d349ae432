"""The sheet for submitting: bid curves as markets take them, in cumulative MW."""

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bid_sheets import COLUMNS, MW_DECIMALS
from pybid.case.bids import bid_arrays
from pybid.case.caps import cap_array

PRICE_DECIMALS = 6  # Prices are the user's own, so only the noise of floats goes.


def submission_sheet(case: Case, bids: pd.DataFrame, cap: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each price at which a plant offers more. Without `cap`, capacity is the cap.

    A plant that offers nothing of a forecast above 0 has one row with no price, so that it is not taken
    for forgotten. With no forecast either, as solar at night, it has none.
    """
    if bids.empty:
        return pd.DataFrame(columns=COLUMNS)
    prices, quantities = bid_arrays(case, bids)
    limits = cap_array(case, "capacity") if cap is None else cap.to_numpy()
    prices = prices.round(PRICE_DECIMALS)
    totals, forecast, limits = (
        values.round(MW_DECIMALS)
        for values in (quantities.cumsum(axis=2), to_market_data(case).mean_output, limits)
    )
    # Of segments at one price, the last carries them all.
    last = np.diff(prices, append=np.inf) > 0
    shown = np.diff(np.maximum.accumulate(totals * last, axis=2), prepend=0) > 0
    shown[:, :, 0] |= (totals[:, :, -1] == 0) & (forecast > 0)
    period, plant, _ = np.nonzero(shown)
    columns = (
        case.periods[period],
        case.renewables.index[plant],
        np.where(totals > 0, prices + 0.0, np.nan)[shown],
        totals[shown],
        forecast[period, plant],
        limits[period, plant],
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
