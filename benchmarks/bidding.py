"""What the options that shape bids cost or gain: python -m benchmarks.bidding [evenness] [states] [boxes]."""

import sys
import warnings
from collections.abc import Iterator

import pybid
from benchmarks.jobs import Study
from benchmarks.tables import Row, print_tables

EVENNESS = (0, 0.1, 0.3, 1)
ERRORS = {"cost_error": 0.05, "demand_error": 0.02}
CURVE = [0, 18, 22, 26, 30]  # Around the day-ahead prices of both grids.


def optimize(case: pybid.Case, **options: object) -> pybid.BidResult:
    warnings.simplefilter("ignore", pybid.PybidWarning)
    return pybid.optimize_bids(case, engine="python", progress=False, **options)


def evenness() -> Iterator[Row]:
    yield "case", "saving at 0", *(f"kept at {price}" for price in EVENNESS[1:])
    days = Study("2020-07-15"), Study("2020-03-03"), Study("rts")
    for study in (*days, Study("texas", slice(7, 11)), Study("texas", slice(0, 4))):
        free, *even = (optimize(study.load(), evenness=price) for price in EVENNESS)
        kept = (f"{each.saving / free.saving:.1%} ({each.unevenness:.2f})" for each in even)
        yield str(study), f"{free.saving:,.0f} ({free.unevenness:.2f})", *kept


def states() -> Iterator[Row]:
    yield "case", "myopic", "best derate", "one segment", "saves on the derate", "five segments add"
    for study in (Study("rts", slice(7, 11)), Study("rts", slice(16, 20)), Study("texas", slice(7, 11))):
        one, five = (optimize(study.load(), prices=prices, **ERRORS) for prices in (0, CURVE))
        cost, myopic, derate = one.state_costs.mean()
        added = 1 - five.state_costs["optimised"].mean() / cost
        costs = f"{myopic:,.0f}", f"{derate:,.0f} ({one.state_derate:.0%})", f"{cost:,.0f}"
        yield str(study), *costs, f"{1 - cost / derate:.2%}", f"{added:z.3%}"


def boxes() -> Iterator[Row]:
    yield "case", "myopic", "scale 1", "best scale", "its cost", "`auto`"
    for study in (Study("rts", slice(7, 11)), Study("texas", slice(7, 11))):
        case = study.load()
        paper, best = (optimize(case, method="mccormick", quantity_scale=scale) for scale in (1, "auto"))
        costs = (f"{cost:,.0f}" for cost in (best.myopic_cost, paper.cost))
        yield (
            str(study),
            *costs,
            f"{best.quantity_scale:g}",
            f"{best.cost:,.0f}",
            f"{optimize(case).cost:,.0f}",
        )


if __name__ == "__main__":
    print_tables([evenness, states, boxes], sys.argv[1:], __doc__)
