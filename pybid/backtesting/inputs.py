"""Fingerprints of a backtest's inputs, by which a rerun knows its own saved days."""

import hashlib
import json
import warnings
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from pybid.backtesting.conditions import EASY
from pybid.backtesting.day import Rules
from pybid.backtesting.strategies import FIRST_BIDDING
from pybid.case import Case
from pybid.case.case import case_files
from pybid.errors import InputError
from pybid.files.writing import table_text
from pybid.scenarios.alignment import wall_clock
from pybid.scenarios.attaching import add_scenarios
from pybid.scenarios.generation import FIRST_METHOD
from pybid.scenarios.history import DAY, History


def run_inputs(case: Case, rules: Rules) -> dict[str, Any]:
    inputs = {"case": _case_fingerprint(case), **asdict(rules)}
    bidding, _ = inputs.pop("bidding"), inputs.pop("conditions")
    if rules.scenario_method == FIRST_METHOD:
        del inputs["scenario_method"]
    if bidding and bidding["window"] is None:
        del bidding["window"], bidding["lookahead"]
    return inputs | (bidding or {}) | rules.conditions.stated()


def in_full(inputs: dict[str, Any]) -> dict[str, Any]:
    """With the options that are not saved at their defaults, or that an earlier release lacked."""
    return asdict(FIRST_BIDDING) | asdict(EASY) | {"scenario_method": FIRST_METHOD} | inputs


def _case_fingerprint(case: Case) -> str:
    files = {name: item for name, item in case_files(case).items() if not name.endswith(".md")}
    texts = {name: item if isinstance(item, str) else table_text(item) for name, item in files.items()}
    return hashlib.sha256(json.dumps(texts, sort_keys=True).encode()).hexdigest()


def saved_method(inputs: dict[str, Any]) -> str:
    return str(inputs.get("scenario_method", FIRST_METHOD))


def was_first_drawn(case: Case, history: History, saved: dict[str, Any]) -> bool:
    """Whether the saved case is this one with the first generator's scenarios, which no day uses anyway.

    A script that imports or draws its case would otherwise not resume what it began with that generator.
    """
    day, count = str(case.periods[0])[: len("YYYY-MM-DD")], len(case.scenarios)
    for seed in {0, saved["seed"]}:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            first = add_scenarios(case, history, day, count=count, seed=seed, method=FIRST_METHOD)
            if _case_fingerprint(first) == saved["case"]:
                return True
    return False


def predates_bidding(inputs: dict[str, Any]) -> bool:
    """Whether these saved inputs are from before backtests had the options of `Bidding`."""
    return "cap" not in inputs


def history_fingerprint(history: History, day: str) -> str:
    """Of the history to the end of `day`, so that adding later days leaves the saved ones good."""
    digest = hashlib.sha256()
    for table in (history.forecasts, history.actuals, history.reserve_requirements):
        if table is None or table.empty:
            continue
        table = table.sort_index(axis=1)
        clock = wall_clock(table.index)
        known = clock < pd.Timestamp(day) + DAY
        digest.update(json.dumps([list(table.columns), history.period.total_seconds()]).encode())
        digest.update(clock[known].to_numpy().astype("<M8[s]").tobytes())
        values = np.nan_to_num(table.to_numpy(dtype=float)[known], nan=np.inf) + 0.0
        digest.update(values.astype("<f8").tobytes())
    return digest.hexdigest()
