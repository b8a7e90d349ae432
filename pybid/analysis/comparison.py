"""Myopic, optimised and stochastic dispatch side by side."""

from typing import Any

import numpy as np
import pandas as pd

from pybid.analysis.figures import key_figures
from pybid.api.clearing import COMMITMENT_GAP, clear_markets, stochastic_dispatch
from pybid.api.optimizing import optimize_bids
from pybid.api.options import require_result
from pybid.case import Case
from pybid.case.bids import bid_arrays, myopic_bids
from pybid.results.outcome import Outcome

TOLERANCE = 1e-5  # Of stochastic dispatch. The last digits would take as long again.


def compare_dispatch(
    result: Outcome | Case,
    *,
    engine: str = "auto",
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """A row each for myopic, optimised and stochastic dispatch. docs/studies.md defines the columns.

    `captured` is the share of the possible saving, from myopic down to stochastic, that a dispatch makes.

    Args:
        result: From `optimize_bids`. Given a case instead, its bids are optimised at a price of 0.

    The other arguments are those of `clear_markets`.
    """
    how: dict[str, Any] = {"engine": engine, "workers": workers, "executor": executor, "progress": progress}
    if isinstance(result, Case):
        result = optimize_bids(result, **how)
    require_result("result", result, Outcome, with_bids=True)
    case, mean_bids = result.case, myopic_bids(result.case, bid_arrays(result.case, result.bids)[0])
    outcomes = {
        "myopic": clear_markets(
            case,
            mean_bids,
            commitment=result.commitment,
            commitment_gap=max(result.commitment_gap or 0, COMMITMENT_GAP),
            real_time_lookahead=result.real_time_lookahead,
            **how,
        ),
        "optimised": result,
        "stochastic": stochastic_dispatch(case, tolerance=TOLERANCE, **how),
    }
    table = pd.DataFrame(
        [key_figures(each) for each in outcomes.values()], pd.Index(outcomes, name="dispatch")
    )
    myopic = outcomes["myopic"].cost
    saving, scale = myopic - table["cost"], max(abs(myopic), 1.0)
    possible = saving["stochastic"] if saving["stochastic"] > TOLERANCE * scale else np.nan
    table.insert(1, "saving", saving)
    table.insert(2, "saving_share", saving / scale)
    table.insert(3, "captured", saving / possible)
    return table
