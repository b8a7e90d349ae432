"""Scores the bids that producers submitted against benchmark bids."""

import numpy as np
import pandas as pd

from pybid.api.infeasibility import explaining_infeasibility
from pybid.api.options import Options, require_result
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_arrays
from pybid.engines.choice import choose_engine
from pybid.files.options import TableSource
from pybid.methods.attribution import attribute
from pybid.methods.control import Control
from pybid.methods.markets import Markets
from pybid.results.outcome import Outcome


def score_bids(
    benchmark: Outcome,
    bids: TableSource,
    *,
    engine: str = "auto",
    workers: int = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Score each plant and period. docs/studies.md defines the columns.

    `excess` is how many MW more the market accepts from the submitted bid than from the benchmark's. `cost`
    is that bid's share of what the submitted bids add to the system's expected cost, and sums to the whole.

    Args:
        benchmark: From `optimize_bids`.
        bids: What was submitted, as for `clear_markets`. Its prices need not be the benchmark's.

    The other arguments are those of `clear_markets`.
    """
    require_result("benchmark", benchmark, Outcome, with_bids=True)
    case = benchmark.case
    with Options(case, engine, workers) as options:
        options.require(
            benchmark.commitment == "relaxed",
            "benchmark: scores need slopes, so clear it with relaxed commitment.",
        )
        prices, quantities = bid_arrays(case, bids)
    data, engine_class = to_market_data(case), choose_engine(engine)
    reference = np.maximum(benchmark.day_ahead_renewables.to_numpy(), 0)
    # What the market accepts from a curve, it also accepts at any lower price. So one price serves both sets.
    lowest = np.minimum(prices[:, :, :1], bid_arrays(case, benchmark.bids)[0][:, :, :1])
    with Control(progress) as control, explaining_infeasibility(case, control):
        markets = Markets(data, prices, engine_class, control, workers)
        accepted = np.maximum(markets.clear_day_ahead(quantities).accepted.sum(axis=2), 0)
        markets.reprice(lowest)
        cost = attribute(markets, reference[:, :, None], accepted[:, :, None])
    short = np.maximum(accepted - data.scenario_output, 0)
    columns = {
        "forecast": data.mean_output,
        "offered": quantities.sum(axis=2),
        "accepted": accepted,
        "benchmark": reference,
        "excess": accepted - reference,
        "shortfall_probability": np.tensordot(data.probability, short > 1e-6, axes=1),
        "expected_shortfall": np.tensordot(data.probability, short, axes=1),
        "cost": cost,
    }
    index = pd.MultiIndex.from_product([case.periods, case.renewables.index])
    return pd.DataFrame({name: values.ravel() + 0.0 for name, values in columns.items()}, index)
