"""How much of the saving survives whole units: python -m benchmarks.whole_units BACKTEST_FOLDER.

The folder is that of the RTS-GMLC backtest in docs/findings.md. Its bids are cleared again, beside
polished ones from the same scenarios.
"""

import sys
from functools import partial

import pandas as pd

import pybid
from pybid.backtesting.savings import savings_table
from pybid.batches.running import Batch, Failure
from pybid.importers import import_rts_gmlc
from pybid.scenarios import add_actuals, add_scenarios

STRATEGIES = ("myopic", "auto")


def whole_costs(case: pybid.Case, bids: dict[str, pd.DataFrame]) -> dict[str, float]:
    clear = partial(pybid.clear_markets, case, commitment="binary", engine="python")
    return {name: clear(offers).cost for name, offers in bids.items()}


def real_day(known: pybid.Case, actual: pybid.Case, bids: dict[str, pd.DataFrame]) -> dict[str, float]:
    polished = pybid.optimize_bids(known, commitment="binary", engine="python").bids
    return whole_costs(actual, bids | {"polished": polished})


def texas() -> None:
    case = pybid.example("texas").select(periods=slice(7, 11))
    results = {
        "myopic": pybid.myopic_dispatch(case, engine="python"),
        "derate": pybid.optimize_bids(case, method="derate", engine="python"),
        "auto": pybid.optimize_bids(case, engine="python"),
        "validated": pybid.optimize_bids(case, validate=True, engine="python"),
    }
    relaxed = pd.Series({name: result.cost for name, result in results.items()})
    whole = pd.Series(whole_costs(case, {name: result.bids for name, result in results.items()}))
    survives = (whole["myopic"] - whole) / (relaxed["myopic"] - relaxed)
    print(
        pd.DataFrame({"relaxed": relaxed.round(), "whole": whole.round(), "survives": survives}), flush=True
    )


def rts_gmlc(folder: str) -> None:
    saved, imported = pybid.read_backtest(folder), import_rts_gmlc(day="2020-01-08", count=1, simple=True)
    bids = saved.bids.sort_index()

    def job(day: pd.Timestamp) -> partial:
        offers = {name: bids.loc[day, name].reset_index(drop=True) for name in STRATEGIES}
        given = imported.case, imported.history, day
        return partial(real_day, add_scenarios(*given, count=20), add_actuals(*given), offers)

    found = dict(Batch().run(bids.index.unique("day").tolist(), job, "day"))
    if failures := {day: costs for day, costs in found.items() if isinstance(costs, Failure)}:
        raise SystemExit(str(failures))
    costs = pd.DataFrame(found).T.sort_index()
    table = savings_table(costs, "myopic", 0.95)
    relaxed = saved.savings("myopic")["saving"]
    relaxed["polished"] = relaxed["auto"]
    print(table.assign(survives=table["saving"] / relaxed).round(4).to_string())
    print(savings_table(costs, "auto", 0.95).loc[["polished"]].round(4).to_string())


if __name__ == "__main__":
    rts_gmlc(sys.argv[1])
    texas()
