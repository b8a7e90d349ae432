"""Clearing given bids, and the paper's two benchmarks."""

from typing import Any, NamedTuple

import numpy as np

from pybid.api.given_bids import BidSource, read_offers
from pybid.api.infeasibility import explaining_infeasibility
from pybid.api.options import Options
from pybid.batches.hiring import engine_for, hire
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_table, price_array
from pybid.case.caps import cap_array
from pybid.case.device_bids import Offers
from pybid.engines.choice import choose_engine
from pybid.files.memory import within_memory
from pybid.files.options import TableSource
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.markets import Markets
from pybid.methods.search import clear_bids
from pybid.methods.stochastic import dispatch_stochastically
from pybid.methods.whole_units import WholeMarkets
from pybid.results.labelling import bid_fields, outcome_fields
from pybid.results.outcome import Outcome

COMMITMENTS = ("relaxed", "binary")
COMMITMENT_GAP = 1e-3


class MarketRules(NamedTuple):
    gap: float | None  # For whole units. None relaxes commitment.
    lookahead: int | None  # None is full foresight.


@within_memory()
def clear_markets(
    case: Case,
    bids: BidSource = None,
    *,
    storage_bids: TableSource | None = None,
    flexible_load_bids: TableSource | None = None,
    reserve_requirements: TableSource | None = None,
    commitment: str = "relaxed",
    commitment_gap: float = COMMITMENT_GAP,
    real_time_lookahead: int | None = None,
    engine: str = "auto",
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
) -> Outcome:
    """Clear the day-ahead market on `bids`, then every real-time scenario on that schedule.

    Args:
        case: The grid, its demand and its scenarios.
        bids: A table, CSV file or workbook with the columns period, renewable, segment, price and quantity,
            or laid out like a result's `submission`; or a list or folder of them. Without it, every plant
            offers its mean output at a price of 0. A result, or its folder, also brings the next three.
        storage_bids, flexible_load_bids: Tables or CSV files; see docs/storage.md. A device that is not
            listed is scheduled by the market at its true cost.
        reserve_requirements: Higher ones than the case's own.
        commitment: "relaxed" lets a unit be committed in part, as in the paper. With "binary" each market
            commits whole units, and its prices come from the LP with that commitment fixed. A
            fractional `initial_commitment` stays as given.
        commitment_gap: With "binary", a market stops once it is proven within this share of the day-ahead
            cost from its optimum, whatever the bid prices. Real time takes its own cost if that is larger.
        real_time_lookahead: Clear real time period by period. Each step knows the true output and demand of
            its own period and this many more, and the forecast beyond. By default it knows all periods.
        engine: "python", "julia", or "auto" for Julia if it is set up.
        workers: How many scenarios are cleared at once. It does not change the result.
        executor: A Dask client, or a pool of threads or processes, whose workers clear the scenarios instead.
        progress: Whether a long run shows progress. By default it does in a terminal or notebook.

    Raises:
        InputError: listing every problem with the bids and options.
        InfeasibleError: naming the periods and the units or lines at fault.
    """
    tables = {
        "storage_bids": storage_bids,
        "flexible_load_bids": flexible_load_bids,
        "reserve_requirements": reserve_requirements,
    }
    with Options(case, engine, workers, executor) as options:
        rules = market_rules(options, commitment, commitment_gap, real_time_lookahead)
        data = to_market_data(case)
        offers = read_offers(case, data, bids, tables)
    return clear_offers(case, data, offers, rules, engine, progress, workers, executor)


@within_memory()
def myopic_dispatch(
    case: Case,
    *,
    price: float = 0.0,
    commitment: str = "relaxed",
    commitment_gap: float = COMMITMENT_GAP,
    real_time_lookahead: int | None = None,
    engine: str = "auto",
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
) -> Outcome:
    """Clear both markets with every plant offering its mean output at `price`. See `clear_markets`."""
    with Options(case, engine, workers, executor) as options:
        rules = market_rules(options, commitment, commitment_gap, real_time_lookahead)
        prices = price_array(case, [price])
    data = to_market_data(case)
    offers = Offers(case, data, prices, data.mean_output[:, :, None])
    return clear_offers(case, data, offers, rules, engine, progress, workers, executor)


@within_memory()
def stochastic_dispatch(
    case: Case,
    *,
    cap: TableSource = "capacity",
    decompose: bool = True,
    tolerance: float = 1e-7,
    engine: str = "auto",
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
) -> Outcome:
    """Choose the day-ahead schedule and every scenario's redispatch together. No bids can cost less.

    No market chooses that schedule, so the outcome has no bids, and its day-ahead prices are NaN.

    Args:
        cap: The most that is scheduled from a plant, as for `optimize_bids`. By default it is the paper's.
        decompose: Solve by cuts. With False, solve one LP, which is far slower on a large grid.
        tolerance: Cuts stop when the cost is proven within this share of the optimum.

    The other arguments are those of `clear_markets`.
    """
    with Options(case, engine, workers, executor) as options:
        options.amount("tolerance", tolerance)
        most = cap_array(case, cap)
    data, prices = to_market_data(case, most), price_array(case, 0.0)
    engine_class = choose_engine(engine_for(engine, executor))
    with (
        Control(progress) as control,
        explaining_infeasibility(case, control),
        hire(data, engine_class, control, workers, executor) as crew,
    ):
        markets = Markets(data, data.levers.prices(prices), engine_class, control, crew)
        tables = outcome_fields(case, *dispatch_stochastically(markets, not decompose, tolerance))
    no_bids = bid_table(case, prices, np.zeros(prices.shape)).iloc[:0]
    return Outcome(**tables, bids=no_bids, engine=engine_class.name, seconds=control.seconds)


def market_rules(options: Options, commitment: str, gap: float, lookahead: int | None) -> MarketRules:
    options.one_of("commitment", commitment, COMMITMENTS)
    options.amount("commitment_gap", gap)
    if lookahead is not None:
        options.count("real_time_lookahead", lookahead, 0)
    return MarketRules(gap if commitment == "binary" else None, lookahead)


def clear_offers(
    case: Case,
    data: MarketData,
    offers: Offers,
    rules: MarketRules,
    engine: str,
    progress: bool | None,
    workers: int = 1,
    executor: Any = None,
) -> Outcome:
    """`clear_markets` on checked options. The markets are those of `data`, and `case` labels them."""
    gap, lookahead = rules.gap, None if rules.lookahead is None else int(rules.lookahead)
    engine_class = choose_engine(engine_for(engine, executor))
    with (
        Control(progress) as control,
        explaining_infeasibility(case, control),
        hire(data, engine_class, control, workers, executor) as crew,
    ):
        control.show("clearing both markets")
        setting = data, offers.prices, engine_class, control, crew
        markets = (
            Markets(*setting, lookahead) if gap is None else WholeMarkets(*setting, float(gap), lookahead)
        )
        cleared = clear_bids(markets, offers.quantities, priced=True)
        tables = outcome_fields(case, cleared.clearing, cleared.dispatches())
    if isinstance(markets, WholeMarkets):
        tables |= {"commitment": "binary", "commitment_gap": markets.gap}
    tables |= bid_fields(case, data, offers.prices, offers.quantities)
    return Outcome(**tables, real_time_lookahead=lookahead, engine=engine_class.name, seconds=control.seconds)
