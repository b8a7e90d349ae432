"""Cross-validation: bids are made without some scenarios, and cleared on those."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.market_data import MarketData
from pybid.methods.caution import FEW_SCENARIOS, effective_count, stretched, widened
from pybid.methods.curves import flat, pad, scaled, uncapped_myopic
from pybid.methods.derate import Derates, without_noise
from pybid.methods.descent import Pace, descend
from pybid.methods.hedging import descend_over_states
from pybid.methods.markets import MODERATE, InfeasibleMarket, Markets
from pybid.methods.search import Candidate, Search
from pybid.methods.searching import run_search
from pybid.methods.settings import Settings

FOLDS = 5
FOLD_DESCENT = Pace(steps=8, first_rate=0.5, last_rate=0.15)
FOLD_HEDGE = Pace(steps=12, first_rate=0.25, last_rate=0.08)
MARGINS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3)  # Shares of the optimised bids that could also be held back.
RULES = (*(("optimised", margin) for margin in MARGINS), ("derate", 0.0), ("myopic", 0.0))


def validate(search: Search, settings: Settings) -> None:
    """Estimate what bids made as the search's were cost on held-out scenarios, beside the simple rules."""
    data, markets = search.data, search.markets
    derates, scores = Derates(markets, search.goal), []
    folds = _folds(data)
    markets.control.show("validation: flat derates")
    share = derates.best(data.probability)
    for number, held_out in enumerate(folds, start=1):
        markets.control.context = f"fold {number} of {len(folds)}, "
        scores.append(list(_score_fold(markets, held_out, derates, settings)))
    pooled, probability = np.concatenate(scores, axis=2), data.probability[np.concatenate(folds)]
    costs = np.apply_along_axis(
        lambda each: data.risk.objective(each, probability) if np.isfinite(each).all() else np.inf, 2, pooled
    )
    chosen = 0 if settings.widen else _hold_back(search, costs, share)
    search.validation = [
        Candidate(*RULES[at], unseen, stressed, at == chosen) for at, (unseen, stressed) in enumerate(costs)
    ]
    if (count := effective_count(data)) < FEW_SCENARIOS:
        search.notes.append(
            f"The scenarios weigh as {count:.0f} equally likely ones, so validation is rough. Add more."
        )


def fit_fold(training: Markets, derated: Floats, settings: Settings) -> Floats:
    """Bids from these scenarios alone. `derated` are the best flat ones."""
    if settings.method == "derate" and not settings.widen:
        return derated
    data, context = widened(training.data) if settings.widen else training.data, training.control.context
    searched = training.prices if settings.method == "mccormick" else training.prices[:, :, :1]
    search = Search(training.like(data, searched), settings.evenness)
    if settings.method in ("auto", "descent") and data.size > MODERATE:
        # This stands in for the whole search, whose bids do about as well on unseen scenarios.
        search.begin("descent")
        for _ in descend(
            search, derated[:, :, :1] if "renewables" in data.chosen else search.best.quantities, FOLD_DESCENT
        ):
            pass
    else:
        run_search(search, replace(settings, tolerance=None, widen=False))
    training.control.context = context
    bids = search.accepted
    if any(settings.errors) and settings.method != "derate":
        *_, bids = descend_over_states(search.markets, bids, settings.errors, settings.evenness, FOLD_HEDGE)
    return pad(bids, training.prices)


def _folds(data: MarketData) -> list[Integers]:
    """Scenarios are dealt out in order of net demand, so that every fold has easy and hard ones."""
    order = np.argsort(data.net_demand, kind="stable")
    order = order[data.probability[order] > 0]
    return [order[first::FOLDS] for first in range(min(FOLDS, len(order)))]


def _score_fold(
    markets: Markets, held_out: Integers, derates: Derates, settings: Settings
) -> Iterator[Floats]:
    """Each rule's cost in each held-out scenario, as it is and stretched."""
    data = markets.data
    kept = ~np.isin(np.arange(data.scenario_count), held_out)
    training, unseen = markets.like(data.among(np.flatnonzero(kept))), markets.among(held_out)
    stressed = markets.like(stretched(data).among(held_out))
    derated = flat(training.data, markets.prices, derates.best(data.probability * kept))
    try:
        optimised = fit_fold(training, derated, settings)
    except InfeasibleMarket:
        optimised = derated
    markets.control.show("clearing the held-out scenarios")
    mean = uncapped_myopic(training.data, markets.prices)
    for bids in (*(scaled(data, optimised, 1 - margin) for margin in MARGINS), derated, mean):
        costs = np.full((2, len(held_out)), np.inf)
        try:
            day_ahead = markets.clear_day_ahead(bids)
            for position, judge in enumerate((unseen, stressed)):
                costs[position] = day_ahead.cost + judge.balance(day_ahead).costs
        except InfeasibleMarket:
            pass
        yield costs


def _hold_back(search: Search, costs: Floats, share: float) -> int:
    """Adopt the rule that did best on stretched scenarios. A tie goes to the earlier, less cautious one.

    Only a backtest that was begun before scenarios were widened comes here.
    """
    accepted = search.accepted
    for chosen in sorted(range(len(RULES)), key=lambda at: list(map(without_noise, costs[at, ::-1]))):
        rule, margin = RULES[chosen]
        bids = scaled(search.data, accepted, 1 - margin)
        if rule != "optimised":
            bids = flat(search.data, search.markets.prices, share if rule == "derate" else 1.0)
        if chosen == 0 or search.adopt_if_feasible(bids):
            return chosen
    return 0
