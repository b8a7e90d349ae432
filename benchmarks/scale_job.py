"""Optimises a saved case with whichever pybid is first on the path, and prints its figures as JSON.

It is a script of its own, since the first release has none of the modules that the other jobs use.
"""

import json
import pickle
import resource
import sys
import time
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

import pybid

figures: Counter[str] = Counter()
rounds: list[tuple[int, float]] = []  # How many scenarios each cleared, and in how many seconds.


def add(**amounts: Any) -> None:
    figures.update(amounts)


def watch_rounds() -> None:
    """Time the work that a cluster would share out, and size what would travel to and from each worker."""
    from pybid.api import optimizing
    from pybid.methods.real_time import LiveMarkets

    clear, label = LiveMarkets.clear, optimizing.label_search

    def timed_clear(markets: Any, request: Any) -> Any:
        started = time.perf_counter()
        tally = clear(markets, request)
        rounds.append((len(request.shares), time.perf_counter() - started))
        add(round_bytes=len(pickle.dumps(request)) + len(pickle.dumps(tally)))
        return tally

    def timed_label(*arguments: Any) -> Any:
        search, started = arguments[-1], time.perf_counter()
        result = label(*arguments)
        add(result_seconds=time.perf_counter() - started)
        scenario = search.data.scenario_demand[0], search.data.scenario_output[0], search.best.dispatches()[0]
        add(scenario_bytes=len(pickle.dumps(scenario)))
        return result

    LiveMarkets.clear, optimizing.label_search = timed_clear, timed_label


if __name__ == "__main__":
    warnings.simplefilter("ignore", pybid.PybidWarning)
    with suppress(ImportError):
        watch_rounds()
    case = pybid.read_case(sys.argv[1])
    began = time.perf_counter()
    found = pybid.optimize_bids(case, engine="python", progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    add(seconds=time.perf_counter() - began, gigabytes=peak / 1e9, scenarios=len(case.scenarios))
    add(cost=found.cost, myopic_cost=found.myopic_cost, gap=found.gap)
    print(json.dumps({**figures, "rounds": rounds, "source": pybid.__file__}))
