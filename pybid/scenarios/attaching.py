"""A case for one day of a history: as it looked the day before, or as it turned out."""

from datetime import date

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.case.schema import MAX_SCENARIOS, RENEWABLE_SCENARIOS
from pybid.errors import InputError
from pybid.files.delimited import MAX_CELLS
from pybid.files.options import check_whole
from pybid.scenarios.alignment import wall_clock
from pybid.scenarios.generation import draw_scenarios
from pybid.scenarios.history import History, read_day
from pybid.scenarios.sites import Sites, check_capacity, match_sites, with_series

_SOURCE = "The history"
_HOUR = pd.Timedelta(hours=1)


def add_scenarios(case: Case, history: History, day: date | str, *, count: int = 20, seed: int = 0) -> Case:
    """The case on `day`, with that day's demand forecast and joint scenarios of its plants and loads.

    Only that day's forecast and earlier days are read. The case's own periods and scenarios are replaced.

    Args:
        history: From `read_history`. Its sites are the case's renewables and loads; or, in place of the
            loads, one named "demand", which is spread over the buses as the case's own demand is.
        count: How many equally likely scenarios to draw.
        seed: The same seed, day and history give the same scenarios.
    """
    check_whole("count", count, 1, MAX_SCENARIOS)
    check_whole("seed", seed, 0, 2**64)
    chosen = read_day(day)
    sites, history = _for_case(case, history)
    forecast = history.forecast_for(chosen)
    if count * forecast.size > MAX_CELLS or count * len(forecast) > RENEWABLE_SCENARIOS.max_rows:
        raise InputError(f"count: {count:,} scenarios are above the limits on a case's size. Ask for fewer.")
    earlier = history.actuals[wall_clock(history.actuals.index) < pd.Timestamp(chosen)]
    check_capacity(case, sites, pd.concat([earlier, forecast], ignore_index=True), _SOURCE)
    capacity = case.renewables["capacity"].rename(sites.plants).reindex(sites.columns).to_numpy(dtype=float)
    scenarios = np.round(draw_scenarios(history, chosen, capacity, count, seed), 6)
    names = [f"s{number}" for number in range(1, count + 1)]
    return with_series(case, sites, forecast, scenarios, names, history.period / _HOUR)


def add_actuals(case: Case, history: History, day: date | str) -> Case:
    """As `add_scenarios`, but the only scenario, named "actual", is what really happened on `day`.

    Clearing that day's bids on it gives their real cost.
    """
    sites, history = _for_case(case, history)
    forecast, actuals = history.forecast_for(day), history.actuals_for(day)
    check_capacity(case, sites, actuals, _SOURCE)
    return with_series(case, sites, forecast, actuals.to_numpy()[None], ["actual"], history.period / _HOUR)


def _for_case(case: Case, history: History) -> tuple[Sites, History]:
    if not isinstance(case, Case) or not isinstance(history, History):
        raise InputError("Give a Case, such as an import's .case, and a History from read_history.")
    sites = match_sites(case, history.forecasts.columns.tolist(), _SOURCE)
    return sites, History(history.forecasts[sites.columns], history.actuals[sites.columns], history.period)
