"""Takes a run from the myopic bids to its final bids, stage by stage, through time limits and Ctrl-C."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import Engine, Stopped
from pybid.market_data import MarketData
from pybid.methods.bound import prove_bound
from pybid.methods.caution import widened
from pybid.methods.control import Control
from pybid.methods.curves import complete, flat, pad, uncapped_myopic, within
from pybid.methods.exact import refuse_if_large
from pybid.methods.followable import in_steps
from pybid.methods.goal import NOISE
from pybid.methods.hedging import best_derate, fresh_costs, hedge, states_are_slow
from pybid.methods.long_search import is_on_cliff
from pybid.methods.markets import LARGE, Clearing, InfeasibleMarket, Markets
from pybid.methods.polishing import Polisher
from pybid.methods.real_time import Crew
from pybid.methods.rounding import to_steps
from pybid.methods.search import Bids, GapReached, Search, clear_bids
from pybid.methods.searching import rolls, run_search
from pybid.methods.settings import Settings
from pybid.methods.validation import validate

# Of a time limit, when further stages follow: by when the search ends, and the bids for a rough market.
SEARCH_SHARE, HEDGE_SHARE = 0.4, 0.7


def optimize(
    data: MarketData,
    prices: Floats,
    settings: Settings,
    engine: type[Engine],
    control: Control,
    crew: Crew | None = None,
) -> Search:
    """Return the finished search. Its best bids have every segment of the plants' `prices`."""
    prices = data.levers.prices(prices)
    if settings.method == "exact" and not rolls(data, settings):
        refuse_if_large(data)
    # In a known market, only the paper's LP works on every segment; see curves.py.
    searched = prices if settings.method == "mccormick" else prices[:, :, :1]
    control.show("clearing the myopic bids")
    began = control.seconds
    search = Search(Markets(data, searched, engine, control, crew), settings.evenness, settings.tolerance)
    uncertain = any(settings.errors)
    further = settings.validate or uncertain or settings.commitment_gap is not None
    deadline = np.inf
    if settings.time_limit is not None:
        # The final bids are cleared afresh, which takes up to as long as the first clearing did.
        slow = rolls(data, settings) or further
        deadline = settings.time_limit - (control.seconds - began) * (1.0 if slow else 0.5)
    if (data.cap < data.mean_output - NOISE).any():
        search.myopic = search.markets.clear(uncapped_myopic(data, searched))

    with _stage(search, deadline * (SEARCH_SHARE if further else 1.0)):
        if not uncertain or _needs_start(search, settings):
            run_search(search, settings)
        if not (search.proven or settings.bids_only):
            prove_bound(search, settings)
    search.tolerance = None
    if uncertain:
        with _stage(search, deadline * HEDGE_SHARE):
            _hedge(search, prices, settings)
    if settings.validate:
        with _stage(
            search, deadline, "Validation was cut short, so there is no unseen cost. Allow more time."
        ):
            validate(search, settings)
    _finish(search, prices, settings)
    if settings.commitment_gap is not None:
        with control.finishing():
            polisher = Polisher(search, prices, settings, settings.commitment_gap)
        with _stage(search, deadline, "Polishing on whole units was cut short. Allow more time."):
            polisher.polish()
        with control.finishing():
            polisher.adopt()
    elif not settings.bids_only:
        _settle_prices(search)
    if uncertain and not settings.bids_only:
        with _stage(search, deadline, "No time was left to clear the bids in fresh states. Allow more."):
            costs = fresh_costs(search.markets, search.best.quantities, settings.errors)
            search.state_costs, search.state_derate = costs
    if search.status == "tolerance" and search.gap > (settings.tolerance or 0) + NOISE:
        search.status = "finished"
    if control.take_interrupt():
        search.status = "interrupted"
    return search


@contextmanager
def _stage(search: Search, deadline: float, unfinished: str | None = None) -> Iterator[None]:
    control = search.markets.control
    control.deadline = deadline
    try:
        yield
    except GapReached:
        search.status = "tolerance"
    except Stopped:
        search.status = "time_limit"
        if unfinished:
            search.notes.append(unfinished)
    finally:
        control.deadline, control.context = np.inf, ""


def _needs_start(search: Search, settings: Settings) -> bool:
    """Whether bids for an uncertain market gain enough by starting from those for the stated one."""
    data = search.data
    if settings.method == "derate":
        return False
    by_slope = "renewables" in data.chosen and "reserves" not in data.chosen
    return not (by_slope and states_are_slow(data)) or is_on_cliff(search)


def _hedge(search: Search, prices: Floats, settings: Settings) -> None:
    """Replace the bids by curves for all states of the market, unless they already do better there."""
    markets, errors = search.markets, settings.errors
    if prices.shape != markets.prices.shape:
        markets.reprice(prices)
    search.begin("uncertain market")
    rough = markets.like(widened(search.data) if settings.widen else search.data)
    known = curves = pad(search.best.quantities, prices)
    try:
        if settings.method == "derate":
            search.derate = best_derate(rough, errors)
            curves = flat(search.data, prices, search.derate)
        else:
            for curves in hedge(rough, known, errors, settings.evenness):  # noqa: B007
                pass
    except Stopped:
        search.notes.append("The bids allow only in part for the market's errors. Allow more time.")
        raise
    finally:
        if curves is not known:
            with markets.control.finishing():
                search.adopt_if_feasible(curves)


def _finish(search: Search, prices: Floats, settings: Settings) -> None:
    """Complete and round the curves, and clear them in a new day-ahead market, as anyone who checks will."""
    markets, best = search.markets, search.best
    search.best = replace(best, quantities=pad(best.quantities, prices))
    known = not any(settings.errors)
    # Other bids knowingly pay something on these scenarios, in this market.
    never_dearer = known and settings.method != "mccormick" and not (settings.widen or search.validation)
    if best is search.start and prices.shape[2] == 1 and settings.quantity_step is None:
        return
    markets.control.show("clearing the final bids")
    quantities = within(search.best.quantities, search.data.levers.cap)
    if known and settings.method != "mccormick":
        quantities = complete(search.data, quantities, prices, best.clearing.day_ahead.prices)
    if settings.quantity_step is not None:
        with markets.control.finishing():
            search.best = _rounded(search, quantities, prices, settings.quantity_step)
            if never_dearer and search.best.cost > search.start.cost:
                with suppress(InfeasibleMarket):
                    myopic = _rounded(
                        search, pad(search.start.quantities, prices), prices, settings.quantity_step
                    )
                    search.best = min(search.best, myopic, key=lambda bids: bids.cost)
        return
    # A cold start is slow on a large case. With one segment, the rule for ties gives the same schedule warm.
    searched = known and settings.method != "mccormick" and not rolls(search.data, settings)
    settled = (searched and search.data.size > LARGE) or (settings.bids_only and not known)
    settled &= prices.shape[2] == 1
    with suppress(Stopped):
        search.best = best if settled else _cleared_afresh(markets, quantities, prices, best)
    if never_dearer and search.best.cost > search.start.cost:
        # Often by rounding error alone. A chosen device still bids, or ties would settle its schedule.
        with markets.control.finishing():
            quantities = markets.listed(pad(search.start.quantities, prices))
        search.best = replace(search.start, quantities=quantities)


def _settle_prices(search: Search) -> None:
    markets, best = search.markets, search.best
    markets.control.show("settling the prices")
    search.start = replace(search.start, dispatches=list)  # Frees as much memory as the new ones will take.
    try:
        day_ahead = markets.with_prices(best.quantities, best.clearing.day_ahead)
        markets.balance(day_ahead, priced=True)
    except Stopped:
        search.notes.append("Prices that are not unique were left unsettled. Clear the bids to settle them.")
    else:
        search.best = Bids(best.quantities, replace(best.clearing, day_ahead=day_ahead), markets.dispatches())


def _rounded(search: Search, quantities: Floats, prices: Floats, step: float) -> Bids:
    markets, data = search.markets, search.data
    markets.reprice(prices)
    rounded, plants = quantities.copy(), data.levers.plants
    rounded[:, :, 0] = in_steps(data, quantities[:, :, 0], step)
    rounded[:, plants] = to_steps(quantities[:, plants], data.cap, step, np.zeros(data.period_count, bool))
    short = search.goal.too_short(markets.clear_day_ahead(rounded))
    markets.reprice(prices)
    rounded[:, plants] = to_steps(quantities[:, plants], data.cap, step, short)
    return clear_bids(markets, rounded)


def _cleared_afresh(markets: Markets, quantities: Floats, prices: Floats, before: Bids) -> Bids:
    markets.reprice(prices)
    day_ahead, known = markets.clear_day_ahead(quantities), before.clearing
    same = np.allclose(day_ahead.schedule, known.day_ahead.schedule, rtol=0, atol=1e-7)
    if same and np.isclose(day_ahead.shed.sum(), known.day_ahead.shed.sum(), rtol=0, atol=1e-7):
        return Bids(quantities, Clearing(day_ahead, known.balance), before.dispatches)
    return Bids(quantities, Clearing(day_ahead, markets.balance(day_ahead)), markets.dispatches())
