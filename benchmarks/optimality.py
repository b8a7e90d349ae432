"""How close each method comes to the exact optimum on seeded small grids. Run from the repository's root:

python -m benchmarks.optimality [GRIDS]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import pybid
from pybid.case.arrays import to_market_data
from pybid.methods.control import Control
from pybid.methods.exact import solve_exactly
from tests.support.grids import random_case

METHODS = ("auto", "descent", "mccormick")


def measure(seed: int) -> dict[str, float]:
    """Each method's cost above the MILP's own objective, which owes nothing to the other methods."""
    case = random_case(seed, buses=3 + seed % 3, units=3 + seed % 2, periods=2 + seed // 2 % 2)
    data = to_market_data(case)
    optimum = solve_exactly(data, np.zeros((*data.mean_output.shape, 1)), Control()).objective
    results = {method: pybid.optimize_bids(case, method=method, engine="python") for method in METHODS}
    costs = {method: result.cost for method, result in results.items()}
    costs["myopic"] = results["auto"].myopic_cost
    flows = pd.concat([results["auto"].day_ahead_flows, results["auto"].real_time_flows]).abs()
    congested = (flows > case.lines["capacity"] - 1e-6).any(axis=None)
    return {**{name: cost / optimum - 1 for name, cost in costs.items()}, "congested": float(congested)}


def main(count: int) -> None:
    warnings.simplefilter("ignore", pybid.PybidWarning)
    excess = pd.DataFrame(map(measure, range(count)))
    print(f"{count} grids; a line is at its limit in {excess.pop('congested').mean():.0%} of them.")
    print(f"The lowest cost is {excess.min(axis=None):+.1e} of the optimum from it.\n")
    print("| bids | within 0.1% of the optimum | mean excess | worst excess |\n|---|---|---|---|")
    for name, column in excess.items():
        print(f"| {name} | {(column <= 1e-3).mean():.1%} | {column.mean():.3%} | {column.max():.2%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
