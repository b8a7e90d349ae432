"""Scores the bids that producers submitted against benchmark bids."""

from typing import Any

import numpy as np
import pandas as pd

from pybid.api.given_bids import BidSource, read_offers
from pybid.api.infeasibility import explaining_infeasibility
from pybid.api.options import Options, require_result
from pybid.arrays import Flags, Floats
from pybid.batches.hiring import engine_for, hire
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.engines.choice import choose_engine
from pybid.market_data import MarketData
from pybid.methods.attribution import attribute
from pybid.methods.control import Control
from pybid.methods.markets import Markets
from pybid.results.outcome import Outcome


def score_bids(
    benchmark: Outcome,
    bids: BidSource,
    *,
    engine: str = "auto",
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Score each plant, and each device that bids, in each period. docs/studies.md defines the columns.

    `excess` is how many MW more the market accepts from the submitted bid than from the benchmark's. `cost`
    is that bid's share of what the submitted bids add to the system's expected cost, and sums to the whole.

    Args:
        benchmark: From `optimize_bids`.
        bids: What was submitted, as for `clear_markets`. Its prices need not be the benchmark's.

    The other arguments are those of `clear_markets`.
    """
    require_result("benchmark", benchmark, Outcome, with_bids=True)
    case = benchmark.case
    with Options(case, engine, workers, executor) as options:
        options.require(
            benchmark.commitment == "relaxed" and benchmark.real_time_lookahead is None,
            "benchmark: scores need slopes, so clear it with relaxed commitment and full foresight.",
        )
        data = to_market_data(case)
        submitted = read_offers(case, data, bids)
    levers, best = data.levers, read_offers(case, data, benchmark)
    # What the market accepts from a curve, it also accepts at any lower price, and from a device as a
    # self-schedule. So one price serves both sets. A device that neither lists is left to the market.
    lowest = levers.prices(np.minimum(*(each.prices[:, levers.plants, :1] for each in (submitted, best))))
    offered = [each.quantities.sum(axis=2, keepdims=True) for each in (best, submitted)]
    listed = np.any([each[:, :, 0] != levers.myopic for each in offered], axis=(0, 1))
    listed[levers.plants] = True
    engine_class = choose_engine(engine_for(engine, executor))
    with (
        Control(progress) as control,
        explaining_infeasibility(case, control),
        hire(data, engine_class, control, workers, executor) as crew,
    ):
        markets, ends = Markets(data, lowest, engine_class, control, crew), []
        for offers, total in zip((best, submitted), offered, strict=True):
            markets.reprice(offers.prices)
            cleared = np.maximum(
                markets.clear_day_ahead(offers.quantities).accepted.sum(axis=2, keepdims=True), 0
            )
            ends.append(levers.taken_over(np.where(listed[:, None], cleared, total), listed))
        ends[0][:, levers.plants, 0] = np.maximum(benchmark.day_ahead_renewables.to_numpy(), 0)
        markets.reprice(lowest)
        cost = attribute(markets, *ends)
    reference, accepted = (end[:, :, 0] for end in ends)
    columns = {
        "offered": offered[1][:, :, 0],
        "accepted": accepted,
        "benchmark": reference,
        "cost": cost[:, :, 0],
    }
    return _table(case, data, {**columns, "excess": accepted - reference}, listed)


def _table(case: Case, data: MarketData, by_lever: dict[str, Floats], listed: Flags) -> pd.DataFrame:
    """The plants come first in each period. A device's MW are what it sells less what it buys."""
    places, short = (
        data.levers.layout.slices,
        by_lever["accepted"][:, data.levers.plants] - data.scenario_output,
    )
    columns = {
        "forecast": data.mean_output,
        **{
            name: by_lever[name][:, data.levers.plants]
            for name in ("offered", "accepted", "benchmark", "excess")
        },
        "shortfall_probability": np.tensordot(data.probability, short > 1e-6, axes=1),
        "expected_shortfall": np.tensordot(data.probability, np.maximum(short, 0), axes=1),
        "cost": by_lever["cost"][:, data.levers.plants],
    }
    names = case.renewables.index.tolist()
    for device in data.devices[2:]:
        sides = [places[name] for name, lever in device.levers(0).items() if not lever.replaced_by]
        shown = np.any([listed[places[name]] for name in device.levers(0)], axis=0)
        if not shown.any():
            continue
        names += [f"{device.TABLES[0].keys[0]} {name}" for name in getattr(case, device.name()).index[shown]]
        for name, values in columns.items():
            signs = (1, 1) if name == "cost" else (1, -1)
            known = by_lever.get(name, np.nan * by_lever["cost"])
            total = np.sum([sign * known[:, side] for sign, side in zip(signs, sides, strict=False)], axis=0)
            columns[name] = np.hstack([values, total[:, shown]])
    index = pd.MultiIndex.from_product([case.periods, pd.Index(names, name="renewable", dtype=str)])
    return pd.DataFrame({name: values.ravel() + 0.0 for name, values in columns.items()}, index)
