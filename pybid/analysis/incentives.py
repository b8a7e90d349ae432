"""Whether plants would follow benchmark bids, and what it takes to make them."""

from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pybid.analysis.accounts import settle
from pybid.analysis.incentive_result import Incentives
from pybid.analysis.mechanisms import charge_table, owner_table, party_table
from pybid.api.clearing import MarketRules, clear_offers
from pybid.api.given_bids import read_offers
from pybid.api.optimizing import LEAST_STEP, MOST_STEP
from pybid.api.options import Options, require_result
from pybid.arrays import Floats, Integers
from pybid.batches.running import Batch, Failure
from pybid.case.arrays import to_market_data
from pybid.case.caps import cap_array
from pybid.case.device_bids import Offers
from pybid.case.owners import OwnerSource, plants_by_owner, select_owners
from pybid.engines.choice import choose_engine
from pybid.errors import InputError, SolveError
from pybid.files.memory import within_memory
from pybid.files.text import listed, quoted
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.replies import Reply, best_reply
from pybid.methods.trials import Trials
from pybid.results.outcome import BidResult, Outcome

STEP = 0.1  # MW
# Each job builds the markets anew. Jobs do not depend on the workers, so neither does the result.
LEAST_JOBS, OWNERS_PER_JOB = 8, 12


@within_memory()
def incentives(
    benchmark: Outcome,
    owners: OwnerSource = None,
    *,
    only: str | Iterable[str] | None = None,
    charge: float | None = None,
    quantity_step: float = STEP,
    thorough: bool = False,
    engine: str = "python",
    executor: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Incentives:
    """Search each owner's most profitable bids while all others keep to `benchmark`, and price two remedies.

    One is the least payment for following the benchmark, and the other a charge per MWh on departing from it.
    Each is checked by searching again under it. A search is no proof of an equilibrium.

    Args:
        benchmark: From `optimize_bids` or `clear_markets`. Replies keep within its cap.
        owners: Each plant's owner: a dict, a Series, or a table or CSV file with the columns renewable and
            owner. An owner's plants bid together. A plant that is not listed is its own owner.
        only: The owners whose replies are searched. By default all.
        charge: Check this charge per MWh for all, instead of finding the least one for each owner.
        quantity_step: Replies depart from the benchmark in steps of this many MW.
        thorough: Search about four times as long. The smallest cases are always searched as far as it goes.

    The other arguments are those of `backtest`.
    """
    _check_benchmark(benchmark)
    case = benchmark.case
    with Options(case, engine, 1 if workers is None else workers) as options:
        options.flag("thorough", thorough)
        options.amount("quantity_step", quantity_step, MOST_STEP, LEAST_STEP, "It is in MW, such as 0.1.")
        if charge is not None:
            options.amount("charge", charge, hint="It is a price per MWh.")
        batch, groups = Batch(executor, workers, progress), select_owners(plants_by_owner(case, owners), only)
    data, name = to_market_data(case, _cap(benchmark)), batch.engine(engine)
    offers = read_offers(case, data, benchmark)
    search = partial(best_reply, step=quantity_step, charge=charge, thorough=bool(thorough))
    replies = _search(batch, groups, partial(_replies, data, offers.prices, offers.quantities, name, search))

    # The benchmark is cleared again, since an older result's prices did not follow the rule.
    clear = partial(clear_offers, case, data, rules=MarketRules(None, None), engine=name, progress=False)
    followed = clear(offers)
    myopic = clear(Offers(case, data, offers.prices[:, data.levers.plants, :1], data.mean_output[:, :, None]))
    accounts = settle(myopic), settle(followed)
    by_owner = owner_table(groups, replies, *accounts)
    return Incentives(
        benchmark=followed,
        myopic_cost=myopic.cost,
        charge=None if charge is None else float(charge),
        owners=by_owner,
        replies=_reply_table(followed, data, groups, replies),
        charges=charge_table(list(replies.values())),
        parties=party_table(*accounts, by_owner["payment"].sum()),
    )


def _check_benchmark(benchmark: Outcome) -> None:
    require_result("benchmark", benchmark, Outcome)
    if benchmark.day_ahead_prices.isna().to_numpy().any():
        raise InputError(
            "benchmark: has no day-ahead prices, since no market clears stochastic dispatch. Give the result "
            "of optimize_bids or clear_markets."
        )
    if benchmark.case.renewables.empty or benchmark.case.scenarios.empty:
        raise InputError(
            "benchmark: its case needs renewables and scenarios. Add some, and optimise it again."
        )
    if benchmark.commitment != "relaxed" or benchmark.real_time_lookahead is not None:
        raise InputError(
            "benchmark: replies need relaxed commitment and full foresight. Clear it with those."
        )


def _cap(benchmark: Outcome) -> Floats:
    if not isinstance(benchmark, BidResult):
        return cap_array(benchmark.case, "scenarios")
    return cap_array(benchmark.case, "capacity" if benchmark.cap is None else benchmark.cap)


def _search(
    batch: Batch, groups: dict[str, Integers], job: Callable[[list[Integers]], list[Reply]]
) -> dict[str, Reply]:
    names = list(groups)
    count = min(len(names), max(LEAST_JOBS, len(names) // OWNERS_PER_JOB))
    shares, found = [tuple(names[first::count]) for first in range(count)], dict[str, Reply]()
    with closing(
        batch.run(shares, lambda share: partial(job, [groups[each] for each in share]), "job")
    ) as results:
        for share, result in results:
            if isinstance(result, Failure):
                raise SolveError(f"The replies of {listed(map(quoted, share))} failed. {result.message}")
            found |= zip(share, result, strict=True)
    return {name: found[name] for name in names}


def _replies(
    data: MarketData,
    prices: Floats,
    quantities: Floats,
    engine: str,
    search: Callable[[Trials, Integers], Reply],
    groups: list[Integers],
) -> list[Reply]:
    trials = Trials(data, prices, quantities, choose_engine(engine), Control())
    return [search(trials, plants) for plants in groups]


def _reply_table(
    benchmark: Outcome, data: MarketData, groups: dict[str, Integers], replies: dict[str, Reply]
) -> pd.DataFrame:
    case, plants = benchmark.case, np.concatenate(list(groups.values()))
    cleared = benchmark.day_ahead_renewables.to_numpy()[:, plants]
    moves = np.hstack([reply.moves for reply in replies.values()])
    columns = {
        "owner": np.tile([name for name, own in groups.items() for _ in own], (len(cleared), 1)),
        "forecast": data.mean_output[:, plants],
        "benchmark": cleared,
        "reply": np.maximum(cleared + moves, 0),
    }
    index = pd.MultiIndex.from_product([case.periods, case.renewables.index[plants]])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
