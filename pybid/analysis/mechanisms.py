"""What a payment and a charge cost, and who gains and loses by them."""

import numpy as np
import pandas as pd

from pybid.analysis.accounts import Accounts
from pybid.arrays import Integers
from pybid.methods.replies import CENT, Reply

ROUND_RATES = [rate * 10.0**power for power in range(12) for rate in (1, 2, 5)]


def owner_table(
    groups: dict[str, Integers], replies: dict[str, Reply], myopic: Accounts, benchmark: Accounts
) -> pd.DataFrame:
    rows = {}
    for name, plants in groups.items():
        before, profit = (each.renewables["profit"].to_numpy()[plants].sum() for each in (myopic, benchmark))
        reply = replies[name]
        rows[name] = {
            "plants": len(plants),
            "myopic_profit": before,
            "benchmark_profit": profit,
            "best_profit": profit + reply.gain,
            "departure": reply.departure,
            "added_cost": reply.added_cost,
            "payment": reply.gain,
            "payment_missed": reply.payment_missed,
            "charge": reply.charge,
            "charge_missed": reply.charge_missed,
        }
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="owner", dtype=str))


def charge_table(replies: list[Reply]) -> pd.DataFrame:
    """At round rates for all: the sums of each owner's best choice, among the offers that were cleared."""
    rows = {}
    for rate in (0.0, *ROUND_RATES):
        best = np.array([each.choices[np.argmax(each.choices @ [1, -rate, 0])] for each in replies])
        gain, departure, added_cost = best[best @ [1, -rate, 0] >= CENT].T
        rows[rate] = {
            "owners": len(gain),
            "departure": departure.sum(),
            "collected": rate * departure.sum(),
            "added_cost": added_cost.sum(),
        }
        if not len(gain):
            break
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="charge"))


def party_table(myopic: Accounts, benchmark: Accounts, payments: float) -> pd.DataFrame:
    """Each party's gain over myopic bids if all follow the benchmark. Loads fund the payments."""
    gains = _positions(benchmark) - _positions(myopic)
    paid = pd.Series({"renewables": payments, "loads": -payments}).reindex(gains.index, fill_value=0.0)
    return pd.DataFrame({"with_charge": gains, "with_payment": gains + paid}).rename_axis("party")


def _positions(accounts: Accounts) -> "pd.Series[float]":
    """They add up to the system's cost, with its sign changed."""
    tables = {"renewables": accounts.renewables, "generators": accounts.generators, **accounts.device_tables}
    own = {
        name: table["profit"].sum()
        for name, table in tables.items()
        if name != "links" and not name.endswith("_by_scenario")
    }
    own["loads"] = -accounts.loads["payment"].sum() - accounts.costs["shedding"]
    return pd.Series({**own, "grid": -accounts.costs.sum() - sum(own.values())})
