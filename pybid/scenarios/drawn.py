"""What every way of drawing scenarios shares: the limits on their count, and putting them into a case."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.case import Case
from pybid.case.assumptions import restated
from pybid.case.contents import label_index
from pybid.case.schema import MAX_SCENARIOS, RENEWABLE_SCENARIOS
from pybid.errors import InputError
from pybid.files.delimited import MAX_CELLS
from pybid.files.options import check_whole

FEWER = "Ask for fewer scenarios."


def check_draw(count: int, seed: int) -> None:
    check_whole("count", count, 1, MAX_SCENARIOS)
    check_whole("seed", seed, 0, 2**64)


def check_size(count: int, periods: int, sites: int, otherwise: str = "") -> None:
    most = min(MAX_CELLS // max(sites, 1), RENEWABLE_SCENARIOS.max_rows) // periods
    if count > most:
        raise InputError(
            f"count: {count:,} scenarios are above the limits on a case's size. "
            f"Ask for at most {most:,}{otherwise}."
        )


def with_drawn(
    case: Case, names: Sequence[str], values: Floats, loads: Sequence[str], figures: str = ""
) -> Case:
    """The case with equally likely scenarios, by scenario, period, and its plants followed by `loads`.

    They are valid as drawn. Checking millions of rows again would take most of the time and memory.
    `figures` are what was assumed, if anything.
    """
    scenarios, plants = label_index(names, "scenario"), case.renewables["capacity"]
    index = pd.MultiIndex.from_product([scenarios, case.periods])
    output, demand = np.hsplit(values.reshape(len(index), -1), [len(plants)])
    output = np.clip(output, 0, plants.to_numpy())
    tables = {
        **case._contents.tables,
        "scenarios": pd.DataFrame({"probability": np.nan}, scenarios),
        # Adding 0 turns -0 into 0.
        "renewable_scenarios": pd.DataFrame(output + 0.0, index, label_index(list(plants.index))),
        "demand_scenarios": pd.DataFrame(demand + 0.0, index, label_index(loads)),
    }
    return Case._of(replace(case._contents, tables=tables, notice=restated(case._contents.notice, figures)))
