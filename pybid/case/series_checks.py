"""Checks of the tables over periods and scenarios."""

import numpy as np

from pybid.arrays import Flags, Floats, Integers
from pybid.case.grid_checks import SUM_TOLERANCE
from pybid.case.periods import match_periods
from pybid.files.columns import Parsed
from pybid.files.labels import UNKNOWN, Labels, first_rows, report_repeats
from pybid.files.problems import Problems
from pybid.files.table import Table
from pybid.files.text import listed, quoted


def above_capacity(power: Floats, capacity: Floats) -> Flags:
    """With a watt or so to spare, for rounding."""
    return power > capacity * (1 + 1e-9) + 1e-6


def match_series(parsed: Parsed, labels: Labels, problems: Problems, complete: bool) -> Integers:
    """Which label each series belongs to. With `complete`, every label must have one."""
    table, names = parsed.table, parsed.series_names
    positions = labels.positions(names)
    problems.add_each(
        table.name,
        [name for name, at in zip(names, positions, strict=True) if at == UNKNOWN],
        lambda name: f"{table.place(column=name)}: {labels.complaint(name)}",
    )
    first = first_rows([None if at == UNKNOWN else at for at in positions.tolist()])
    problems.add_each(
        table.name,
        np.flatnonzero(first != UNKNOWN).tolist(),
        lambda at: f"{table.place(column=names[at])}: duplicate of column {names[first[at]]}. Delete one.",
    )
    if complete:
        present = {labels.labels[at] for at in positions if at != UNKNOWN}
        problems.add_each(
            table.name,
            [label for label in dict.fromkeys(labels.labels) if label and label not in present],
            lambda label: (
                f"{table.name}: the column for {labels.kind} {quoted(label)} is missing. "
                f"Add it, or take the {labels.kind} out of {labels.source}."
            ),
        )
    return positions


def match_scenario_rows(parsed: Parsed, scenarios: Labels, periods: Labels, problems: Problems) -> Integers:
    """The order of rows that sorts a table by scenario and period. Each pair must appear once."""
    table = parsed.table
    scenario = scenarios.match(table, "scenario", parsed.values["scenario"], problems)
    period = match_periods(table, parsed.values["period"], periods, problems)
    known = (scenario != UNKNOWN) & (period != UNKNOWN)
    slots = np.where(known, scenario * len(periods) + period, UNKNOWN)
    keys = [None if slot == UNKNOWN else slot for slot in slots.tolist()]
    report_repeats(table, "period", keys, "scenario and period", problems)
    if known.any() or not len(table):
        report_missing(table, slots[known], scenarios, periods, problems)
    return np.argsort(slots, kind="stable")


def match_period_rows(parsed: Parsed, periods: Labels, problems: Problems) -> Integers:
    """The order of rows that sorts a table by period. Each must appear."""
    present = set(parsed.values["period"])
    if "" not in present and (absent := [quoted(label) for label in periods.labels if label not in present]):
        problems.add(f"{parsed.table.name}: is missing period {listed(absent, limit=3)}. Add a row for each.")
    return np.argsort(periods.positions(parsed.values["period"]))


def report_missing(
    table: Table, slots: Integers, owners: Labels, periods: Labels, problems: Problems
) -> None:
    """Report each scenario or plant that lacks periods. A slot is owner x period count + period."""
    slots = np.unique(slots)
    counts = np.bincount(slots // len(periods), minlength=len(owners))
    # A blank or repeated label has been reported, and can have no rows.
    real = owners.positions(owners.labels) == np.arange(len(owners))

    def describe(owner: int) -> str:
        subject = f"{table.name}: {owners.kind} {quoted(owners.labels[owner])}"
        if not counts[owner]:
            return f"{subject} is missing. Add a row for each of its periods."
        present = set((slots[slots // len(periods) == owner] % len(periods)).tolist())
        absent = [quoted(label) for at, label in enumerate(periods.labels) if at not in present]
        return f"{subject} is missing period {listed(absent, limit=3)}. Add a row for each period."

    problems.add_each(table.name, np.flatnonzero(real & (counts < len(periods))).tolist(), describe)


def check_output(parsed: Parsed, plants: Integers, capacity: Floats, problems: Problems) -> None:
    limit = np.append(capacity, np.nan)[plants]  # UNKNOWN picks the NaN
    problems.add_cells(
        parsed.table,
        parsed.series_names,
        above_capacity(parsed.series, limit),
        lambda row, at: (
            f"output {parsed.series[row, at]:.12g} is above the plant's capacity of "
            f"{limit[at]:.12g} MW. Lower it, or raise the capacity."
        ),
    )


def check_probabilities(parsed: Parsed, problems: Problems) -> None:
    blank, total = parsed.blank["probability"], parsed.values["probability"].sum()
    if not blank.all():
        fix = "Give every scenario a probability, or none for equal ones."
        problems.add_rows(parsed.table, "probability", blank, lambda _: f"is blank or NaN. {fix}")
    if abs(total - 1) > SUM_TOLERANCE:
        problems.add(
            f"{parsed.table.place(column='probability')}: the probabilities sum to {total:.9g}. "
            "Make them sum to 1, or leave them all blank for equal ones."
        )
