"""What the price of a single-segment bid does to the system."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pybid.analysis.comparison import TOLERANCE
from pybid.analysis.figures import key_figures
from pybid.api.clearing import myopic_dispatch, stochastic_dispatch
from pybid.api.optimizing import check_settings, find_bids, read_choice
from pybid.api.options import Options
from pybid.arrays import Floats
from pybid.batches.running import Batch, Failure
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import price_array
from pybid.case.caps import cap_array
from pybid.case.supply_curve import supply_curve_prices
from pybid.engines.choice import choose_engine
from pybid.errors import InfeasibleError, InputError, SolveError
from pybid.files.memory import within_memory
from pybid.files.options import TableSource
from pybid.files.problems import warn
from pybid.methods.control import Control
from pybid.methods.markets import Markets
from pybid.methods.settings import EVENNESS, Settings
from pybid.risk import RISK_LEVEL

MAX_PRICES = 10_000
DISPATCHES = ("optimised", "myopic", "stochastic")
DEFAULT_STEPS = 9

Figures = dict[str, dict[str, float]]  # By dispatch.


@within_memory()
def sweep_prices(
    case: Case,
    prices: Iterable[float] | None = None,
    *,
    method: str = "auto",
    choose: str | Sequence[str] | None = None,
    cap: TableSource = "scenarios",
    evenness: float = EVENNESS,
    cost_error: float = 0.0,
    demand_error: float = 0.0,
    risk_weight: float = 0.0,
    risk_level: float = RISK_LEVEL,
    quantity_step: float | None = None,
    engine: str = "python",
    executor: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Clear optimised and myopic bids at each price. The table is indexed by price and dispatch.

    Stochastic dispatch has no bids, so its row is the same at every price. A price that fails gives a warning
    and rows of NaN, and the others go on. docs/studies.md defines the columns.

    Args:
        prices: Every plant bids each of these in turn. By default, about ten even steps from 0 to where
            nothing clears, or to past the dearest unit's cost if that is lower.
        method, choose, cap, evenness, cost_error, demand_error, risk_weight, risk_level, quantity_step: Those
            of `optimize_bids`. With an error, the column `state_cost` has the mean cost in fresh states.

    The other arguments are those of `backtest`.
    """
    settings = Settings(
        method,
        evenness=evenness,
        cost_error=cost_error,
        demand_error=demand_error,
        risk_weight=risk_weight,
        risk_level=risk_level,
        quantity_step=quantity_step,
        choose=read_choice(choose),
    )
    with Options(case, engine, 1 if workers is None else workers) as options:
        check_settings(options, case, settings, engine)
        batch, steps, most = Batch(executor, workers, progress), _steps(case, prices), cap_array(case, cap)
    name = batch.engine(engine)

    def job(price: float | None) -> Callable[[], Figures]:
        if price is None:
            return partial(_planned, case, name)
        return partial(_at, case, price, most, settings, name)

    with closing(batch.run([None, *steps], job, "price")) as results:
        found = dict(results)
    failures = {price: result.message for price, result in found.items() if isinstance(result, Failure)}
    if set(steps) <= set(failures):
        raise SolveError(f"Every price failed. At {steps[0]:g}: {failures[steps[0]]}")
    for price, message in failures.items():
        warn(f"{'Stochastic dispatch' if price is None else f'The price {price:g}'} failed. {message}")
        found[price] = {}
    index = pd.MultiIndex.from_product([steps, DISPATCHES], names=["price", "dispatch"])
    return pd.DataFrame([(found[None] | found[price]).get(dispatch, {}) for price, dispatch in index], index)


def _at(case: Case, price: float, cap: Floats, settings: Settings, engine: str) -> Figures:
    result = find_bids(case, price_array(case, price), cap, settings, engine, progress=False)
    figures = {
        "optimised": key_figures(result),
        "myopic": key_figures(myopic_dispatch(case, price=price, engine=engine, progress=False)),
    }
    if result.state_costs is not None:
        for dispatch, each in figures.items():
            each["state_cost"] = float(result.state_costs.dropna()[dispatch].mean())
    return figures


def _planned(case: Case, engine: str) -> Figures:
    outcome = stochastic_dispatch(case, tolerance=TOLERANCE, engine=engine, progress=False)
    return {"stochastic": key_figures(outcome)}


def _steps(case: Case, prices: Iterable[float] | None) -> list[float]:
    if prices is None:
        return _default_steps(case)
    many = isinstance(prices, Iterable) and not isinstance(prices, str)
    given: list[Any] = list(islice(prices, MAX_PRICES + 1)) if many else [prices]
    if not 0 < len(given) <= MAX_PRICES or any(np.iterable(price) for price in given):
        raise InputError(f"prices: give a list of up to {MAX_PRICES:,} numbers, such as [0, 10, 20].")
    return sorted({float(price_array(case, price).flat[0]) for price in given})


def _default_steps(case: Case) -> list[float]:
    """No plant clears above the price that it would face if none offered anything."""
    data, top = to_market_data(case), supply_curve_prices(case)[-1]
    nothing = np.zeros((*data.mean_output.shape, 1))
    with suppress(InfeasibleError):
        markets = Markets(data, data.levers.prices(nothing), choose_engine("python"), Control())
        prices = markets.clear_day_ahead(data.levers.offers(nothing)).prices
        # A price of scarcity would leave no steps where the units' costs are.
        top = np.clip(prices[:, data.renewables.bus].max(initial=0), 0, top) or top
    step = float(f"{top / DEFAULT_STEPS:.1g}")
    return np.round(step * np.arange(top // step + 2), 10).tolist()
