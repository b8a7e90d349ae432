"""How close each method comes to the exact optimum on seeded small grids. Run from the repository's root:

python -m benchmarks.optimality [GRIDS]
python -m benchmarks.optimality storage [GRIDS]
"""

import itertools
import multiprocessing
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

import pybid
from pybid.case.arrays import to_market_data
from pybid.case.caps import cap_array
from pybid.engines.reference.engine import ReferenceEngine
from pybid.methods.control import Control
from pybid.methods.exact import solve_exactly
from pybid.methods.markets import Markets
from pybid.methods.search import Search
from tests.support.grids import random_case
from tests.support.trader_grids import storage_case

METHODS = {
    "auto": {"evenness": 0},
    "auto, with the default evenness": {},
    "descent": {"method": "descent", "evenness": 0},
    "mccormick": {"method": "mccormick", "evenness": 0},
}
STORAGE_METHODS = ("auto", "auto, with the default evenness")


def congested_grids() -> Iterator[pybid.Case]:
    """Seeds are taken in order, skipping grids in which no line reaches its limit under the myopic bids."""
    for seed in itertools.count():
        case = random_case(seed, buses=3 + seed % 3, units=3 + seed % 2, periods=2 + seed // 2 % 2)
        case = case.replace(lines=case.lines.assign(capacity=0.7 * case.lines["capacity"]))
        myopic = pybid.myopic_dispatch(case, engine="python")
        flows = pd.concat([myopic.day_ahead_flows, myopic.real_time_flows]).abs()
        if (flows > case.lines["capacity"] - 1e-6).any(axis=None):
            yield case


def storage_grids() -> Iterator[pybid.Case]:
    """Each has a store, and every third a flexible load too."""
    for seed in itertools.count():
        yield storage_case(seed, load=seed % 3 == 2, units=3, plants=1 + seed % 2)


def measure(case: pybid.Case) -> dict[str, float]:
    """Each method's cost above the MILP's own objective. Their best cost only prunes its search."""
    warnings.simplefilter("ignore", pybid.PybidWarning)
    names = STORAGE_METHODS if len(case.storage) else METHODS
    results = {name: pybid.optimize_bids(case, engine="python", **METHODS[name]) for name in names}
    costs = {name: result.cost for name, result in results.items()}
    costs["myopic"] = results["auto"].myopic_cost
    data = replace(
        to_market_data(case, cap_array(case, "scenarios")), chosen=frozenset(results["auto"].chosen)
    )
    prices = data.levers.prices(np.zeros((*data.cap.shape, 1)))
    goal = Search(Markets(data, prices, ReferenceEngine, Control()), evenness=0.0).goal
    optimum = solve_exactly(goal, prices, min(costs.values()), Control()).objective
    return {name: cost / optimum - 1 for name, cost in costs.items()}


def main(arguments: list[str]) -> None:
    storage = arguments[:1] == ["storage"]
    count = int(arguments[-1]) if arguments[storage:] else 200
    grids = list(itertools.islice(storage_grids() if storage else congested_grids(), count))
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        excess = pd.DataFrame(pool.map(measure, grids))
    print(f"{count} grids. The least excess of any bids is {excess.min(axis=None):.1e}.\n")
    print("| bids | within 0.1% of the optimum | mean excess | worst excess |\n|---|---|---|---|")
    for name, column in excess.items():
        print(f"| {name} | {(column <= 1e-3).mean():.1%} | {column.mean():.3%} | {column.max():.2%} |")


if __name__ == "__main__":
    main(sys.argv[1:])
