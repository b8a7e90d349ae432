"""Checks of the tables that describe the grid, apart from what each device checks itself."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pybid.case.periods import match_periods
from pybid.devices.tables import TableSchema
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


def resolve_references(
    parsed: Parsed, schema: TableSchema, labels: Mapping[str, Labels | None], problems: Problems
) -> None:
    """Respell each label as the table that defines it does."""
    for column in schema.columns:
        if (known := labels.get(column.refers_to)) is not None and column.name in parsed.values:
            texts = parsed.values[column.name]
            if column.refers_to == "periods":
                positions = (
                    match_periods(parsed.table, texts, known, problems) if len(texts) else np.zeros(0, int)
                )
            else:
                positions = known.match(parsed.table, column.name, texts, problems)
            parsed.values[column.name] = ["" if at == UNKNOWN else known.labels[at] for at in positions]


def check_keys(parsed: Parsed, schema: TableSchema, problems: Problems) -> None:
    """Report the rows of a table with several keys that repeat them all."""
    if set(schema.keys) <= parsed.values.keys():
        rows = zip(*(parsed.values[key] for key in schema.keys), strict=True)
        keys = [None if "" in row else row for row in rows]
        report_repeats(parsed.table, schema.keys[-1], keys, " and ".join(schema.keys), problems)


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


def check_loads(parsed: Parsed, problems: Problems) -> None:
    table, values = parsed.table, parsed.values
    if not {"load", "bus", "share"} <= values.keys():
        return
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
