"""Checks of the tables that describe the grid: buses, lines, generators, renewables and loads."""

import numpy as np
import pandas as pd

from pybid.case.schema import TableSchema
from pybid.files.columns import Parsed
from pybid.files.labels import UNKNOWN, Labels, report_repeats
from pybid.files.problems import Problems
from pybid.files.text import name_key, quoted

SUM_TOLERANCE = 1e-5
SMALLEST_REACTANCE = 1e-12


def defined_labels(parsed: Parsed | None, key: str, problems: Problems) -> Labels | None:
    """The labels in a table's key column, which must all differ. None if they could not be read."""
    if parsed is None or key not in parsed.values:
        return None
    labels = parsed.values[key]
    report_repeats(parsed.table, key, [label or None for label in labels], key + " {}", problems)
    return Labels(labels, key, parsed.table.name)


def resolve_buses(parsed: Parsed, schema: TableSchema, buses: Labels, problems: Problems) -> None:
    """Respell each bus as the bus table has it."""
    for column in schema.columns:
        if column.refers_to and column.name in parsed.values:
            positions = buses.match(parsed.table, column.name, parsed.values[column.name], problems)
            parsed.values[column.name] = ["" if at == UNKNOWN else buses.labels[at] for at in positions]


def check_lines(parsed: Parsed, problems: Problems) -> None:
    table, values = parsed.table, parsed.values
    if "reactance" in values:
        problems.add_rows(
            table,
            "reactance",
            np.abs(values["reactance"]) < SMALLEST_REACTANCE,
            lambda _: "zero reactance leaves the flow undefined. Use a small value, or merge the two buses.",
        )
    if "from_bus" in values and "to_bus" in values:
        problems.add_rows(
            table,
            "to_bus",
            [start == end != "" for start, end in zip(values["from_bus"], values["to_bus"], strict=True)],
            lambda row: (
                f"both ends are at bus {quoted(values['to_bus'][row])}. Correct one, or delete the line."
            ),
        )


def check_generators(parsed: Parsed, problems: Problems) -> None:
    table, values = parsed.table, parsed.values
    unknown = np.full(len(table), np.nan)
    p_min, p_max, cost = values["p_min"], values.get("p_max", unknown), values.get("cost", unknown)
    problems.add_rows(
        table,
        "p_min",
        p_min > p_max,
        lambda row: f"p_min {p_min[row]:.12g} is above p_max {p_max[row]:.12g}. Correct one of them.",
    )
    up, down = (np.where(parsed.blank[name], cost, values[name]) for name in ("up_cost", "down_cost"))
    problems.add_rows(
        table,
        "down_cost",
        down > up,
        lambda row: (
            f"down_cost {down[row]:.12g} is above up_cost {up[row]:.12g}, so moving up and down at "
            "once would earn money. Lower down_cost or raise up_cost; a blank one equals cost."
        ),
    )
    initial, lowest, highest = values["initial_output"], np.minimum(p_min, 0), np.maximum(p_max, 0)
    problems.add_rows(
        table,
        "initial_output",
        (initial < lowest) | (initial > highest),
        lambda row: (
            f"{initial[row]:.12g} is more or less than the unit can produce. "
            f"It must be from {lowest[row]:.12g} to {highest[row]:.12g}."
        ),
    )


def check_loads(parsed: Parsed, problems: Problems) -> None:
    table, values = parsed.table, parsed.values
    if not {"load", "bus", "share"} <= values.keys():
        return
    pairs = [pair if all(pair) else None for pair in zip(values["load"], values["bus"], strict=True)]
    report_repeats(table, "bus", pairs, "load and bus", problems)
    codes, _ = pd.factorize(np.array(values["load"], dtype=object))
    totals = np.bincount(codes, weights=values["share"])[codes]
    first = ~pd.Series(codes).duplicated().to_numpy()
    problems.add_rows(
        table,
        "share",
        first & (np.abs(totals - 1) > SUM_TOLERANCE),
        lambda row: (
            f"the shares of load {quoted(values['load'][row])} sum to {totals[row]:.9g}. Make them sum to 1."
        ),
    )


def check_series_names(parsed: Parsed, key: str, problems: Problems) -> None:
    """These labels head columns beside `scenario` and `period`, so they cannot be either."""
    labels = parsed.values.get(key, [])
    problems.add_rows(
        parsed.table,
        key,
        [name_key(label) in ("scenario", "period") for label in labels],
        lambda row: f"{quoted(labels[row])} is the name of a key column. Rename the {key}.",
    )
