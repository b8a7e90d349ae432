"""Chooses a safety margin by cross-validation: bids are made without some scenarios, and cleared on those.

Bids that are tuned to a few scenarios leave just enough reserve for the worst of them. The next day may be
worse, which a sample cannot show. So the choice is made on held-out scenarios whose errors are stretched.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pybid.engines.protocol import Stopped
from pybid.market_data import Floats, Integers, MarketData
from pybid.methods.derate import Derates, without_noise
from pybid.methods.descent import descend
from pybid.methods.markets import InfeasibleMarket, Markets
from pybid.methods.search import Candidate, Search, clear_bids

FOLDS = 5
FEW_SCENARIOS = 10
MARGINS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3)  # Beyond these, a margin costs about what optimising saves.
STRETCH = 10  # Errors grow by this over the number of scenarios: by half with 20, and by a tenth with 100.
RULES = (*(("optimised", margin) for margin in MARGINS), ("derate", 0.0), ("myopic", 0.0))

Fit = Callable[[Markets, Floats], Floats]
"""From a fold's markets and its best derated bids, to the quantities that its optimised bids clear."""


def validate(search: Search, fit: Fit) -> None:
    """Replace the search's best bids by the rule that did best on held-out scenarios."""
    data, control = search.data, search.markets.control
    derates, scores, weights = Derates(search.markets), [], []
    folds = _folds(data)
    try:
        control.show("validation: flat derates")
        share = derates.best(data.probability)
        for number, held_out in enumerate(folds, start=1):
            control.context = f"fold {number} of {len(folds)}, "
            scores.append(list(_score_fold(search.markets, held_out, derates, fit)))
            weights.append(data.probability[held_out].sum())
    except Stopped:
        search.status = "time_limit"
        # A few folds are no fair sample: without the hardest, any bids look safe.
        search.notes.append("Validation was cut short, so these bids have no safety margin.")
        return
    finally:
        control.context = ""
    with control.finishing():
        _choose(search, np.average(scores, axis=0, weights=weights), derates, share)
    if (count := _effective_count(data)) < FEW_SCENARIOS:
        search.notes.append(
            f"The scenarios weigh as {count:.0f} equally likely ones, so validation is rough."
        )


def descend_from_derate(markets: Markets, start: Floats) -> Floats:
    """Stands in for `auto` on large grids, where its bids do about as well on unseen scenarios."""
    search = Search(markets, clear_bids(markets, start))
    search.begin("descent")
    for _ in descend(search, start, 8, 0.5, 0.15):
        pass
    return search.best.clearing.day_ahead.accepted


def _folds(data: MarketData) -> list[Integers]:
    """Scenarios are dealt out in order of net demand, so that every fold has easy and hard ones."""
    order = np.argsort(data.net_demand, kind="stable")
    order = order[data.probability[order] > 0]
    return [order[first::FOLDS] for first in range(min(FOLDS, len(order)))]


def _score_fold(markets: Markets, held_out: Integers, derates: Derates, fit: Fit) -> Iterator[list[float]]:
    """Each rule's expected cost on the held-out scenarios, as they are and stretched."""
    data = markets.data
    kept = ~np.isin(np.arange(data.scenario_count), held_out)
    training, unseen = markets.among(np.flatnonzero(kept)), markets.among(held_out)
    stressed = markets.like(_stretched(data).among(held_out))
    mean = training.data.mean_output
    derated = derates.bids(derates.best(data.probability * kept), mean)
    try:
        optimised = np.maximum(fit(training, derated), 0)
    except InfeasibleMarket:
        optimised = derated
    markets.control.show("clearing the held-out scenarios")
    for bids in (*((1 - margin) * optimised for margin in MARGINS), derated, derates.bids(1, mean)):
        costs = [np.inf, np.inf]
        try:
            day_ahead = markets.clear_day_ahead(bids)
            for position, judge in enumerate((unseen, stressed)):
                costs[position] = day_ahead.cost + judge.balance(day_ahead.schedule).expected_cost
        except InfeasibleMarket:
            pass
        yield costs


def _stretched(data: MarketData) -> MarketData:
    factor = 1 + min(STRETCH / _effective_count(data), 1)

    def stretch(values: Floats) -> Floats:
        mean = np.tensordot(data.probability, values, axes=1)
        lowest = np.where(values.min(axis=0) >= 0, 0, -np.inf)
        highest = np.where(values.max(axis=0) <= 0, 0, np.inf)
        return np.clip(mean + factor * (values - mean), lowest, highest)

    output = np.minimum(stretch(data.scenario_output), data.renewables.capacity)
    return replace(data, scenario_output=output, scenario_demand=stretch(data.scenario_demand))


def _effective_count(data: MarketData) -> float:
    return round(1 / float(np.sum(data.probability**2)), 9)


def _choose(search: Search, scores: Floats, derates: Derates, share: float) -> None:
    tolerance, search.tolerance = search.tolerance, None
    search.begin("validation")
    accepted = np.maximum(search.best.clearing.day_ahead.accepted, 0)
    # A tie goes to the earlier rule, which is the less cautious one.
    ranked = sorted(range(len(RULES)), key=lambda at: list(map(without_noise, scores[at, ::-1])))
    for chosen in ranked:
        rule, margin = RULES[chosen]
        flat = {"derate": share, "myopic": 1.0}.get(rule, search.derate)
        try:
            if chosen > 0:
                search.adopt((1 - margin) * (accepted if flat is None else derates.bids(flat)))
        except InfeasibleMarket:
            continue
        break
    search.derate = None if flat is None or rule == "myopic" else (1 - margin) * flat
    search.validation = [
        Candidate(*RULES[at], unseen, stressed, at == chosen) for at, (unseen, stressed) in enumerate(scores)
    ]
    if search.status == "tolerance" and search.gap > (tolerance or 0):
        search.status = "finished"
