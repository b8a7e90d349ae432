"""What bids cost on scenarios that they were not made from: python -m benchmarks.unseen [halves]."""

import sys
from functools import lru_cache, partial

import numpy as np
import pandas as pd

import pybid
from benchmarks.jobs import Study
from pybid.api.optimizing import find_bids
from pybid.batches.running import Batch, Failure
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_arrays, price_array
from pybid.case.caps import cap_array
from pybid.engines.reference.engine import ReferenceEngine
from pybid.methods.control import Control
from pybid.methods.markets import Markets
from pybid.methods.settings import Settings

FIRST_PERIODS = (0, 7, 14)
DRAWS, TRAINING = 10, 20
# Validation's folds only estimate a cost and change no bid, so the draws do without them.
STRATEGIES = {"derate": Settings("derate"), "auto": Settings(), "validated": Settings(widen=True)}


@lru_cache(maxsize=1)
def window(first: int) -> tuple[pybid.Case, Markets]:
    """The markets are kept warm from draw to draw, which saves most of the time of clearing."""
    case = Study("texas-200", slice(first, first + 4)).load()
    return case, Markets(to_market_data(case), price_array(case, 0), ReferenceEngine, Control())


def draw(first: int, seed: int) -> dict[str, float]:
    case, markets = window(first)
    training, unseen = np.split(np.random.default_rng(seed).permutation(len(case.scenarios)), [TRAINING])
    known = case.select(scenarios=training)
    prices, cap = price_array(known, 0), cap_array(known, "scenarios")
    results = {name: find_bids(known, prices, cap, how, "python", False) for name, how in STRATEGIES.items()}
    bids = {name: bid_arrays(case, result.bids)[1] for name, result in results.items()}
    costs = {}
    for name, quantities in {"myopic": to_market_data(known).mean_output[:, :, None], **bids}.items():
        clearing = markets.clear(quantities)
        costs[name] = clearing.day_ahead.cost + clearing.balance.costs[unseen].mean()
    return costs


def halves() -> None:
    case = Study("texas-200", slice(7, 11)).load()
    known, unseen = (case.select(scenarios=slice(first, first + 100)) for first in (0, 100))
    options = {"derate": {"method": "derate"}, "auto": {}, "validated": {"validate": True}}
    results = {name: pybid.optimize_bids(known, engine="python", **how) for name, how in options.items()}
    for name, result in {"myopic": pybid.myopic_dispatch(known, engine="python"), **results}.items():
        cost = pybid.clear_markets(unseen, result.bids, engine="python").cost
        print(f"{result}\n{name} on the other half: {cost:,.0f}\n", flush=True)


def main() -> None:
    if sys.argv[1:] == ["halves"]:
        return halves()
    found = {}
    keys = [(first, seed) for first in FIRST_PERIODS for seed in range(DRAWS)]
    for key, costs in Batch().run(keys, lambda key: partial(draw, *key), "draw"):
        if isinstance(costs, Failure):
            raise SystemExit(costs.message)
        found[key] = costs
        print(key, costs, file=sys.stderr, flush=True)
    print("| periods | myopic | derate | auto | validated | validated saves on derate | draws won |")
    print("|---" * 7 + "|")
    for first, draws in pd.DataFrame(found).T.groupby(level=0):
        saving = 1 - draws["validated"] / draws["derate"]
        cells = [
            f"{first}:{first + 4}",
            *(f"{draws[name].mean():,.0f}" for name in ("myopic", *STRATEGIES)),
            f"{saving.mean():.1%} ± {saving.sem():.1%}",
            f"{(saving > 0).sum()} of {DRAWS}",
        ]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    # Under this name, workers import the jobs and keep their cache.
    from benchmarks.unseen import main

    main()
