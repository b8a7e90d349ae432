"""Finds a file's series, in a column or in rows of their own, and maps them to sites."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybid.arrays import Integers
from pybid.errors import InputError
from pybid.files import Table
from pybid.files.text import label_key
from pybid.scenarios.reading import headings
from pybid.scenarios.reading.file_times import FileTimes
from pybid.scenarios.reading.headings import says
from pybid.scenarios.reading.hours import is_count
from pybid.scenarios.reading.kinds import distinct

MAX_SERIES = 100_000
_MOSTLY_REPEATED = 1.5  # rows for each time; more than a clock change or a slip explains


@dataclass(frozen=True)
class Source:
    """A series in a file."""

    name: str
    group: int  # of rows
    column: int


def find_sources(
    table: Table, kinds: list[str], times: FileTimes
) -> tuple[Integers, list[Source], list[int]]:
    """Each row's group, the series, and the columns of text that have no use."""
    header = table.header
    spare = [at for at in range(len(header)) if at not in times.used]
    numbers = [at for at in spare if kinds[at] == "number"]
    labels = _label_columns(table, kinds, spare, times)
    if labels or kinds.count("date") > 1:
        aside = [
            at
            for at in numbers
            if at in labels or says(header[at], headings.NO_QUANTITY) or is_count(table, at)
        ]
        numbers = [at for at in numbers if at not in aside]
    if not labels and len(numbers) == 1 and says(header[numbers[0]], headings.ANY_QUANTITY):
        labels = [at for at in spare if kinds[at] == "text" and says(header[at], headings.SITE)][-1:]
    groups, names = _groups(table, labels, times.rows["wall"].notna().to_numpy())
    if len(names) * len(numbers) > MAX_SERIES:
        raise InputError(
            f"{table.name}: is above the limit of {MAX_SERIES:,} series. Keep the sites that you need."
        )
    sources = [
        Source(name if name and len(numbers) == 1 else f"{name} {header[at]}".strip(), group, at)
        for group, name in names.items()
        for at in numbers
    ]
    return groups, sources, [at for at in spare if kinds[at] != "number" and at not in labels]


def map_sources(sources: list[Source], columns: dict[str, str]) -> tuple[dict[str, list[Source]], set[str]]:
    """The series that add up to each site, and the names in `columns` that fit any.

    If none does, the file is taken to use the sites' own names.
    """
    patterns = {name: re.compile(re.escape(label_key(name)).replace(r"\*", "(.*)")) for name in columns}
    exact, targets = {label_key(name): name for name in columns}, set(map(label_key, columns.values()))
    wild = [name for name in columns if "*" in name]
    sites: dict[str, list[Source]] = {}
    kept, fitting = [], set()
    for source in sources:
        key = label_key(source.name)
        name = exact.get(key) or next((name for name in wild if patterns[name].fullmatch(key)), None)
        if name is not None:
            sites.setdefault(_site(source.name, name, columns[name]), []).append(source)
            fitting.add(name)
        elif key in targets:
            kept.append(source)
    mapped = set(map(label_key, sites))
    for source in [item for item in kept if label_key(item.name) not in mapped] if sites else sources:
        sites.setdefault(source.name, []).append(source)
    return sites, fitting


def _site(source: str, name: str, site: str) -> str:
    """A * in the site stands for what the first * in the name did."""
    if "*" not in site or "*" not in name:
        return site
    pattern = r"[\s_]+".join(map(re.escape, re.split(r"[\s_]+", name))).replace(r"\*", "(.*)")
    found = re.fullmatch(pattern, source, re.IGNORECASE | re.DOTALL)
    return site.replace("*", found[1] if found else source).strip()


def _label_columns(table: Table, kinds: list[str], spare: list[int], times: FileTimes) -> list[int]:
    """The fewest columns that tell apart the rows of one time."""
    parts = times.rows[["wall", "offset", "zone", "repeated"]]
    if times.issued and times.issues is not None:
        parts = parts.assign(issue=times.issues["wall"])
    known = parts["wall"].notna().to_numpy()
    keys = parts[known].groupby(list(parts.columns), dropna=False, sort=False).ngroup().to_numpy()
    count, header = len(pd.unique(keys)), table.header
    if count == len(keys):
        return []
    numbered = [at for at in spare if kinds[at] == "number" and says(header[at], headings.SITE_NUMBER)]
    texts = [at for at in spare if kinds[at] == "text" and not says(header[at], headings.REPEAT_FLAG)]
    if len(keys) < _MOSTLY_REPEATED * count:
        texts, numbered = [at for at in texts if says(header[at], headings.SITE)], []
    columns = {at: distinct(table, at)[0][known] for at in texts + numbered}
    chosen: list[int] = []
    while columns and count < len(keys):
        joined = {at: pd.factorize(keys * (codes.max() + 1) + codes)[0] for at, codes in columns.items()}
        # Of two that do as well, the one with fewer labels: "Solar" beside a hub, not a code for both.
        best = max(joined, key=lambda at: (joined[at].max(), -columns[at].max(), kinds[at] == "text"))
        # One that only tells apart the hour that the clocks repeat is a remark.
        if joined[best].max() + 1 <= count * (1.05 if chosen else 1):
            break
        keys, count = joined[best], joined[best].max() + 1
        chosen.append(best)
        del columns[best]
    return sorted(chosen)


def _groups(table: Table, labels: list[int], known: np.ndarray) -> tuple[Integers, dict[int, str]]:
    groups, columns = np.zeros(len(table), dtype=np.int64), [distinct(table, at) for at in labels]
    for codes, texts in columns:
        alike = pd.factorize(np.array([label_key(text) for text in texts], dtype=object))[0]
        groups = pd.factorize(groups * len(texts) + alike[codes])[0]
    firsts = pd.Series(groups)[known].drop_duplicates()
    return groups, {
        int(group): " ".join(filter(None, (texts[codes[row]] for codes, texts in columns)))
        for row, group in zip(firsts.index, firsts, strict=True)
    }
