"""Bids for a day-ahead market that is known only roughly, and what they cost in states not yet seen."""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from pybid.arrays import Floats
from pybid.market_data import MarketData
from pybid.methods.curves import flat, myopic, pad, uncapped_myopic
from pybid.methods.derate import STEPS, best_share
from pybid.methods.descent import Pace, Steps
from pybid.methods.markets import LARGE, MODERATE, SMALL, InfeasibleMarket, Markets, by_size
from pybid.methods.states import GROUPS, Errors, Sample, draw_states

# Each use has its own states, so that those of the report are fresh.
STEP_SEED, CHOICE_SEED, FRESH_SEED = 1, 2, 3
CHOICE_STATES = 16
MEMORY = 0.95  # Slopes are noisy, so their size is taken over many steps.
# By size. The first segment takes these steps alone, and then all segments take shorter ones.
PACES = {
    SMALL: Pace(steps=60, first_rate=0.25, last_rate=0.04),
    MODERATE: Pace(steps=120, first_rate=0.4, last_rate=0.02),
    LARGE: Pace(steps=40, first_rate=0.25, last_rate=0.06),
    np.inf: Pace(steps=20, first_rate=0.25, last_rate=0.08),
}
# Where a new state is slow to clear, there are fewer steps, and they take turns on so many samples of states.
SLOW_PACE, KEPT_SAMPLES = Pace(steps=12, first_rate=0.3, last_rate=0.06), 2
CURVE_RATE = 0.3
FRESH_STATES = {MODERATE: 24, LARGE: 12, np.inf: 6}


def states_are_slow(data: MarketData) -> bool:
    """Reserves make a large day-ahead market's first solve several times as long."""
    return data.size > MODERATE and data.price_layout.shape[1] > 0


def hedge(markets: Markets, known: Floats, errors: Errors, evenness: float) -> Iterator[Floats]:
    """Ever better curves, from the bids `known` that suit the market as it is stated."""
    prices, pace = (
        markets.prices,
        SLOW_PACE if states_are_slow(markets.data) else by_size(markets.data, PACES),
    )
    candidates = [pad(known, prices)]
    if not np.array_equal(candidates[0], mean := myopic(markets.data, prices)):
        candidates.append(mean)
    for single in descend_over_states(markets, known[:, :, :1], errors, evenness, pace):
        yield pad(single, prices)
    candidates.insert(0, pad(single, prices))
    if prices.shape[2] > 1:
        shorter = Pace(pace.steps, CURVE_RATE * pace.first_rate, CURVE_RATE * pace.last_rate)
        *_, curves = descend_over_states(markets, candidates[0], errors, evenness, shorter)
        candidates.insert(1, curves)
    markets.control.show("choosing among bids for an uncertain market")
    yield min(candidates, key=choice_sample(markets, errors).cost)


def descend_over_states(
    markets: Markets, start: Floats, errors: Errors, evenness: float, pace: Pace
) -> Iterator[Floats]:
    """Each step follows the mean slope in a sample of states. Averaging the later steps evens out noise."""
    data, segments = markets.data, start.shape[2]
    random = np.random.default_rng([STEP_SEED, segments])
    markets = markets.like(data, markets.prices[:, :, :segments])
    steps, later = Steps(data, markets.listed(start), evenness, MEMORY), []
    samples: Iterator[Sample] = (
        Sample(markets, draw_states(data, errors, random, GROUPS), random) for _ in pace.rates
    )
    if states_are_slow(data):
        samples = cycle(islice(samples, KEPT_SAMPLES))
    for number, rate in enumerate(pace.rates):
        markets.control.show(f"bidding for an uncertain market: step {number} of {pace.steps}")
        steps.take(next(samples).slope(steps.quantities), rate)
        if 2 * number >= pace.steps:
            later.append(steps.quantities)
        yield np.mean(later, axis=0) if later else steps.quantities


def choice_sample(markets: Markets, errors: Errors) -> Sample:
    """States on which to choose among finished bids."""
    random = np.random.default_rng(CHOICE_SEED)
    count = CHOICE_STATES if markets.data.size <= MODERATE else GROUPS
    return Sample(markets, draw_states(markets.data, errors, random, count), random)


def best_derate(markets: Markets, errors: Errors) -> float:
    markets.control.show("flat derates in an uncertain market")
    sample = choice_sample(markets, errors)
    return best_share(markets.data, lambda share: sample.cost(flat(markets.data, markets.prices, share)))


def fresh_costs(markets: Markets, quantities: Floats, errors: Errors) -> tuple[Floats, float]:
    """By state, the cost of these bids, of the myopic ones and of the best flat derate; and that derate.

    The derate's last step is chosen on these very states, which can only favour it. NaN: cannot be cleared.
    """
    data, prices = markets.data, markets.prices
    step = round(STEPS * best_derate(markets, errors))
    shares = [near / STEPS for near in (step + 1, step, step - 1) if 0 <= near <= STEPS]
    bids = [
        quantities,
        uncapped_myopic(data, prices),
        *(flat(data, prices, each) for each in shares),
    ]
    count = by_size(data, FRESH_STATES)
    costs = np.full((count, len(bids)), np.nan)
    for row, state in enumerate(draw_states(data, errors, np.random.default_rng(FRESH_SEED), count)):
        markets.control.show(f"clearing fresh states: {row + 1} of {count}")
        fresh = markets.like(state)
        for column, offered in enumerate(bids):
            try:
                costs[row, column] = fresh.clear(offered).cost
            except InfeasibleMarket:
                continue
    best = min(
        range(len(shares)), key=lambda at: (np.isnan(costs[:, 2 + at]).sum(), np.nansum(costs[:, 2 + at]))
    )
    return costs[:, [0, 1, 2 + best]], shares[best]
