"""Bids as a user gives them: tables, files, a result, or a result's folder."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from pybid.case import Case
from pybid.case.bids import bid_arrays, price_array
from pybid.case.device_bids import DEVICE_BIDS, Offers
from pybid.errors import InputError
from pybid.files.options import TableSource
from pybid.files.paths import as_path
from pybid.files.staging import recover
from pybid.market_data import MarketData
from pybid.results.outcome import Outcome

BidSource = TableSource | Outcome | None


def read_offers(
    case: Case,
    data: MarketData,
    bids: BidSource,
    tables: Mapping[str, TableSource | None] | None = None,
    other_periods: Iterable[Any] = (),
) -> Offers:
    """Whatever is not given is myopic. `tables` take the place of a result's or a folder's own."""
    given: dict[str, Any] = {"bids": bids}
    if isinstance(bids, Outcome):
        given = {"bids": bids.bids, **bids.device_bids}
    elif isinstance(bids, str | os.PathLike) and os.path.isdir(folder := as_path(bids, "bids")):
        recover(folder)
        given = {name: path for name in ("bids", *DEVICE_BIDS) if (path := folder / f"{name}.csv").exists()}
        if not given:
            raise InputError(f"{folder}: has no bids.csv. Give a file of bids, or a result's folder.")
    given |= {name: table for name, table in (tables or {}).items() if table is not None}
    if (plants := given.pop("bids", None)) is None:
        arrays = price_array(case, 0.0), data.mean_output[:, :, None]
    else:
        arrays = bid_arrays(case, plants, other_periods=other_periods)
    return Offers(case, data, *arrays).read(given, other_periods)
