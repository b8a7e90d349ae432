"""A case for one day of a history: as it looked the day before, or as it turned out."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.case.case import check_case
from pybid.errors import InputError
from pybid.files.memory import within_memory
from pybid.scenarios.alignment import wall_clock
from pybid.scenarios.drawn import FEWER, check_draw, check_size, with_drawn
from pybid.scenarios.generation import DEFAULT_METHOD, check_method, draw_scenarios
from pybid.scenarios.history import History, read_day
from pybid.scenarios.sites import Sites, check_capacity, match_sites, with_series

_SOURCE = "The history"
_HOUR = pd.Timedelta(hours=1)


@within_memory(FEWER)
def add_scenarios(
    case: Case,
    history: History,
    day: date | str,
    *,
    count: int = 20,
    seed: int = 0,
    method: str = DEFAULT_METHOD,
) -> Case:
    """The case on `day`, with that day's demand forecast and joint scenarios of its plants and loads.

    Only that day's forecast and earlier days are read. The case's own periods and scenarios are replaced,
    and so are the requirements of reserves that the history has. The calibrated method has four steps:

    1. Each forecast is corrected by a ridge regression on its level, the hours around, related sites'
       forecasts and recent errors. These include as much of the day before as the history has.
    2. A period's errors are those left in the 2.5 x sqrt(n) past periods, of n hours, most like it in level,
       time of day and season. Exponential tails reach beyond the largest.
    3. A scenario takes a past day's ranks at all sites and periods, blurred by noise with all days'
       correlation. The part that related sites share is scaled until their totals, replayed over the
       history, vary as much as the real ones. A 25-hour day's repeated hour has one rank twice.
    4. Output stays between 0 and capacity. A site that gave nothing at the same times on its last 14 days is
       solar: it gives nothing at night, and at most its best of 45 days at that time, plus a tenth of its
       peak.

    A history above a plant's capacity, or far below 0, gives a warning. It is an error if over 1% of its
    values are 5% above capacity.

    Args:
        history: From `read_history`. Its sites are the case's renewables and loads; or, in place of the
            loads, one named "demand" or "load", which is spread over the buses as the case's own demand is.
        count: How many equally likely scenarios to draw.
        seed: The same seed, day and history give the same scenarios.
        method: "calibrated", or "uncalibrated" for the first release's scenarios, whose totals vary
            too little: a Gaussian copula over the errors of step 2, with no correction and no tails.
    """
    check_draw(count, seed)
    check_method(method)
    chosen = read_day(day)
    sites, history = _for_case(case, history)
    forecast = history.forecast_for(chosen)
    check_size(count, *forecast.shape)
    earlier = history.actuals[wall_clock(history.actuals.index) < pd.Timestamp(chosen)]
    check_capacity(case, sites, pd.concat([earlier, forecast], ignore_index=True), _SOURCE)
    capacity = case.renewables["capacity"].rename(sites.plants).reindex(sites.columns).to_numpy(dtype=float)
    scenarios = np.round(draw_scenarios(history, chosen, capacity, count, seed, method), 6)
    names = [f"s{number}" for number in range(1, count + 1)]
    required = history.requirements_for(chosen, case.reserves.index)
    case = with_series(case, sites, forecast, scenarios[:1], names[:1], history.period / _HOUR, required)
    return with_drawn(case, names, scenarios, list(case.demand.columns if sites.total else sites.loads))


def add_actuals(case: Case, history: History, day: date | str) -> Case:
    """As `add_scenarios`, but the only scenario, named "actual", is what really happened on `day`.

    Clearing that day's bids on it gives their real cost.
    """
    sites, history = _for_case(case, history)
    forecast, actuals = history.forecast_for(day), history.actuals_for(day)
    check_capacity(case, sites, actuals, _SOURCE)
    required = history.requirements_for(day, case.reserves.index)
    return with_series(
        case, sites, forecast, actuals.to_numpy()[None], ["actual"], history.period / _HOUR, required
    )


def _for_case(case: Case, history: History) -> tuple[Sites, History]:
    check_case(case)
    if not isinstance(history, History):
        raise InputError(f"history: expected a History from read_history, not {type(history).__name__}.")
    sites = match_sites(case, history.forecasts.columns.tolist(), _SOURCE)
    return sites, replace(
        history, forecasts=history.forecasts[sites.columns], actuals=history.actuals[sites.columns]
    )
