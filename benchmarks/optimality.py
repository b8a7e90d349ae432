"""How close each method comes to the exact optimum on seeded small grids. Run from the repository's root:

python -m benchmarks.optimality [GRIDS]
"""

import itertools
import multiprocessing
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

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

METHODS = {
    "auto": {"evenness": 0},
    "auto, with the default evenness": {},
    "descent": {"method": "descent", "evenness": 0},
    "mccormick": {"method": "mccormick", "evenness": 0},
}


def congested_grids() -> Iterator[pybid.Case]:
    """Seeds are taken in order, skipping grids in which no line reaches its limit under the myopic bids."""
    for seed in itertools.count():
        case = random_case(seed, buses=3 + seed % 3, units=3 + seed % 2, periods=2 + seed // 2 % 2)
        case = case.replace(lines=case.lines.assign(capacity=0.7 * case.lines["capacity"]))
        myopic = pybid.myopic_dispatch(case, engine="python")
        flows = pd.concat([myopic.day_ahead_flows, myopic.real_time_flows]).abs()
        if (flows > case.lines["capacity"] - 1e-6).any(axis=None):
            yield case


def measure(case: pybid.Case) -> dict[str, float]:
    """Each method's cost above the MILP's own objective. Their best cost only prunes its search."""
    warnings.simplefilter("ignore", pybid.PybidWarning)
    results = {name: pybid.optimize_bids(case, engine="python", **how) for name, how in METHODS.items()}
    costs = {name: result.cost for name, result in results.items()}
    costs["myopic"] = results["auto"].myopic_cost
    data = to_market_data(case, cap_array(case, "scenarios"))
    prices = np.zeros((*data.cap.shape, 1))
    goal = Search(Markets(data, prices, ReferenceEngine, Control()), evenness=0.0).goal
    optimum = solve_exactly(goal, prices, min(costs.values()), Control()).objective
    return {name: cost / optimum - 1 for name, cost in costs.items()}


def main(count: int) -> None:
    grids = list(itertools.islice(congested_grids(), count))
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        excess = pd.DataFrame(pool.map(measure, grids))
    print(f"{count} grids. The least excess of any bids is {excess.min(axis=None):.1e}.\n")
    print("| bids | within 0.1% of the optimum | mean excess | worst excess |\n|---|---|---|---|")
    for name, column in excess.items():
        print(f"| {name} | {(column <= 1e-3).mean():.1%} | {column.mean():.3%} | {column.max():.2%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
