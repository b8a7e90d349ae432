"""Who owns which plants."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Integers
from pybid.case.case import Case
from pybid.case.validation import read_table_values
from pybid.devices.tables import TableSchema, label
from pybid.errors import InputError
from pybid.files import Problems
from pybid.files.labels import UNKNOWN, Labels, report_repeats
from pybid.files.options import TableSource, open_table, read_names
from pybid.files.text import listed, quoted, suggestion

OwnerSource = Mapping[Any, Any] | pd.Series | TableSource | None

OWNERS = TableSchema("owners", ("renewable",), (label("renewable"), label("owner")), max_rows=50_000)


def plants_by_owner(case: Case, owners: OwnerSource) -> dict[str, Integers]:
    """In the order of each owner's first plant. A plant that is not listed is its own owner."""
    names = case.renewables.index.tolist()
    if owners is not None:
        for plant, owner in _listed_owners(Labels(names, "renewable", "the case"), owners).items():
            names[plant] = owner
    return {owner: np.flatnonzero(np.array(names, object) == owner) for owner in dict.fromkeys(names)}


def select_owners(owners: dict[str, Integers], only: str | Iterable[Any] | None) -> dict[str, Integers]:
    if only is None:
        return owners
    wanted = read_names("only", [only] if isinstance(only, str) else only, OWNERS.max_rows)
    labels = Labels(list(owners), "owner", "owners")
    places, known = labels.positions(wanted), f"The owners are {listed(map(quoted, owners))}."
    problems = [
        f"only: unknown owner {quoted(name)}.{suggestion(name, owners)} {known}"
        for name, place in zip(wanted, places, strict=True)
        if place == UNKNOWN
    ]
    if problems or not wanted:
        raise InputError(problems or f"only: is empty. Name an owner, or leave it out. {known}")
    return {labels.labels[place]: owners[labels.labels[place]] for place in sorted(set(places))}


def _listed_owners(plants: Labels, source: Mapping[Any, Any] | pd.Series | TableSource) -> dict[int, str]:
    if isinstance(source, Mapping | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=OWNERS.column_names)
        if any(map(pd.api.types.is_list_like, source["owner"])):
            raise InputError("owners: has a list for an owner. Give each plant's owner: {'plant': 'owner'}.")
    table, problems = open_table(source, "owners", OWNERS.column_names, OWNERS.max_rows), Problems()
    parsed = read_table_values(table, OWNERS, problems)
    if parsed is None or not parsed.values.keys() >= set(OWNERS.column_names):
        raise InputError(problems.lines)
    places, owners = (
        plants.match(table, "renewable", parsed.values["renewable"], problems),
        parsed.values["owner"],
    )
    keys = [None if place == UNKNOWN else plants.labels[place] for place in places]
    report_repeats(table, "renewable", keys, "renewable {}", problems)
    unlisted = set(plants.labels) - set(keys)
    problems.add_rows(
        table,
        "owner",
        [owner in unlisted for owner in owners],
        lambda row: (
            f"{quoted(owners[row])} is also a plant that has no row. Add its row, or rename the owner."
        ),
    )
    problems.raise_if_any()
    return dict(zip(places.tolist(), owners, strict=True))
