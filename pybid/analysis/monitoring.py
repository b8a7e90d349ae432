"""Scores the bids that producers submitted against benchmark bids."""

from typing import Any, TypedDict

import numpy as np
import pandas as pd

from pybid.api.given_bids import BidSource, GivenBids, read_offers
from pybid.api.infeasibility import explaining_infeasibility
from pybid.api.options import Options, require_result
from pybid.arrays import Flags, Floats
from pybid.batches.hiring import engine_for, hire
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bid_sheets import MW_DECIMALS
from pybid.case.bids import bid_arrays
from pybid.case.device_bids import Offers
from pybid.engines.choice import choose_engine
from pybid.files.problems import warn
from pybid.files.text import counted, listed
from pybid.market_data import MarketData
from pybid.methods.attribution import attribute
from pybid.methods.control import Control
from pybid.methods.markets import Markets
from pybid.results.outcome import BidResult, Outcome

MISSING = {"error": "", "nothing": "offering nothing", "benchmark": "the benchmark's bid"}
NEGLIGIBLE = 10.0**-MW_DECIMALS  # MW. Rounding a bid for a sheet must not make it fall short.

CENT = 0.01


class Basis(TypedDict):
    """What the scores were measured against. It travels in the table's `attrs`, as plain JSON values."""

    benchmark_cost: float
    added_cost: float
    period_hours: float
    scenarios: int
    missing: str
    sources: dict[str, list[str]]  # The plants that each file has bids for.
    notes: list[str]
    notice: str


def score_bids(
    benchmark: Outcome,
    bids: BidSource,
    *,
    missing: str = "error",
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
        bids: What was submitted, as for `clear_markets`. Its prices need not be the benchmark's. Rows for
            periods before or after the benchmark's are left out, with a warning.
        missing: What stands in where a plant has no bid for a period: "nothing", the "benchmark" bid, or by
            default an "error". There `offered` is NaN.

    The other arguments are those of `clear_markets`.
    """
    require_result("benchmark", benchmark, Outcome, with_bids=True)
    case = benchmark.case
    with Options(case, engine, workers, executor) as options:
        options.require(
            benchmark.commitment == "relaxed" and benchmark.real_time_lookahead is None,
            "benchmark: scores need slopes, so clear it with relaxed commitment and full foresight.",
        )
        options.one_of("missing", missing, list(MISSING))
        data = to_market_data(case)
        given = GivenBids(case, data, bids, any_periods=True)
        submitted, absent = _completed(given, benchmark, missing, myopic=bids is None)
    levers, best = data.levers, read_offers(case, data, benchmark)
    # What the market accepts from a curve, it also accepts at any lower price, and from a device as a
    # self-schedule. So one price serves both sets. A device that neither lists is left to the market.
    lowest = levers.prices(np.minimum(*(each.prices[:, levers.plants, :1] for each in (submitted, best))))
    offered = [each.quantities.sum(axis=2, keepdims=True) for each in (best, submitted)]
    bidding = np.any([each[:, :, 0] != levers.myopic for each in offered], axis=(0, 1))
    bidding[levers.plants] = True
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
            ends.append(levers.taken_over(np.where(bidding[:, None], cleared, total), bidding))
        ends[0][:, levers.plants, 0] = np.maximum(benchmark.day_ahead_renewables.to_numpy(), 0)
        markets.reprice(lowest)
        cost = attribute(markets, *ends)
    reference, accepted = (end[:, :, 0] for end in ends)
    columns = {
        "offered": offered[1][:, :, 0],
        "accepted": accepted,
        "benchmark": reference,
        "excess": accepted - reference,
        "cost": cost[:, :, 0],
    }
    columns["offered"][:, levers.plants][absent] = np.nan
    scores = _table(case, data, columns, bidding, _displaced(benchmark, data, submitted, columns))
    scores.attrs["basis"] = Basis(
        benchmark_cost=float(benchmark.cost),
        added_cost=float(scores["cost"].sum()),
        period_hours=float(case.period_hours),
        scenarios=len(data.probability),
        missing=missing,
        sources=given.plants.sources(),
        notes=[*given.notes, *_cautions(benchmark)],
        notice=case._contents.notice or "",
    )
    return scores


def _completed(given: GivenBids, benchmark: Outcome, missing: str, myopic: bool) -> tuple[Offers, Flags]:
    """The offers with the missing ones filled in, and which plants' bids those are."""
    case, absent = benchmark.case, given.plants.missing
    if myopic:
        return given.offers(), np.zeros_like(absent)
    if missing == "benchmark":
        given.plants.put(absent, *bid_arrays(case, benchmark.bids))
    elif missing == "error" and given.plants.tables:
        given.require_all(" Or say what stands in: --missing nothing or benchmark (in Python, missing=).")
    if absent.any():
        counts = zip(case.renewables.index, absent.sum(axis=0).tolist(), strict=True)
        names = listed(f"{name} ({counted(count, 'period')})" for name, count in counts if count)
        taken = MISSING.get(missing) or "offering the mean forecast"
        given.notes.append(f"No bid was submitted for {names}. Each counts as {taken}.")
        warn(given.notes[-1])
    if unsent := [name for name in benchmark.device_bids if name not in given.devices]:
        taken = "The market schedules without them."
        if missing == "benchmark":
            given.devices |= {name: benchmark.device_bids[name] for name in unsent}
            taken = "The benchmark's stand in."
        given.notes.append(f"The benchmark has {listed(unsent)}, but none were submitted. {taken}")
    return given.offers(filled=missing != "error"), absent


def _displaced(
    benchmark: Outcome, data: MarketData, submitted: Offers, by_lever: dict[str, Floats]
) -> Floats:
    """Costs go by what clears, so a plant that others crowd out or draw in is charged for their doing.

    That is so where, at the benchmark's price, its own bid would not have moved it that way.
    """
    plants = data.levers.plants
    margin = submitted.prices[:, plants] - benchmark.day_ahead_prices.to_numpy()[:, data.renewables.bus, None]
    least, most = (
        (submitted.quantities[:, plants] * (margin < limit)).sum(axis=2) for limit in (-CENT, CENT)
    )
    reference, excess, cost = (by_lever[name][:, plants] for name in ("benchmark", "excess", "cost"))
    moved = np.where(excess < 0, least >= reference - NEGLIGIBLE, most <= reference + NEGLIGIBLE)
    return cost.clip(min=0) * moved * (np.abs(excess) > NEGLIGIBLE)


def _cautions(benchmark: Outcome) -> list[str]:
    if not isinstance(benchmark, BidResult):
        return ["The benchmark's bids were cleared, not optimised. A score only compares the two sets."]
    if not benchmark.evenness and len(benchmark.case.renewables) > 1:
        return [
            "The benchmark has evenness 0, so plants that can stand in for each other get arbitrary scores."
        ]
    return []


def _table(
    case: Case, data: MarketData, by_lever: dict[str, Floats], bidding: Flags, displaced: Floats
) -> pd.DataFrame:
    """The plants come first in each period. A device's MW are what it sells less what it buys."""
    places = data.levers.layout.slices
    short, benchmark_short = (
        by_lever[name][:, data.levers.plants] - data.scenario_output for name in ("accepted", "benchmark")
    )
    columns = {
        "forecast": data.mean_output,
        **{
            name: by_lever[name][:, data.levers.plants]
            for name in ("offered", "accepted", "benchmark", "excess")
        },
        "shortfall_probability": np.tensordot(data.probability, short > NEGLIGIBLE, axes=1),
        "benchmark_shortfall_probability": np.tensordot(
            data.probability, benchmark_short > NEGLIGIBLE, axes=1
        ),
        "expected_shortfall": np.tensordot(data.probability, np.maximum(short, 0), axes=1),
        "cost": by_lever["cost"][:, data.levers.plants],
        "displaced_cost": displaced,
    }
    names = case.renewables.index.tolist()
    for device in data.devices[2:]:
        sides = [places[name] for name, lever in device.levers(0).items() if not lever.replaced_by]
        shown = np.any([bidding[places[name]] for name in device.levers(0)], axis=0)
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
