"""Prints a benchmark's tables in Markdown, row by row."""

from collections.abc import Callable, Iterator
from importlib.metadata import version

Row = tuple[str, ...]


def print_tables(tables: list[Callable[[], Iterator[Row]]], names: list[str], usage: str | None) -> None:
    """Those that are named, or all."""
    by_name = {table.__name__: table for table in tables}
    if not set(names) <= by_name.keys():
        raise SystemExit(usage)
    print(f"highspy {version('highspy')}")
    for name in names or by_name:
        print(f"\n{name}\n")
        for number, row in enumerate(by_name[name]()):
            print(f"| {' | '.join(row)} |" + ("" if number else "\n" + "|---" * len(row) + "|"), flush=True)
