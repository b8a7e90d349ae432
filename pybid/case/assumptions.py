"""How a case records that its scenarios are assumed.

Their names say so, and names survive every selection, file and workbook. The figures behind them are a
paragraph of the case's notice, which goes when the last such scenario does.
"""

import re
from collections.abc import Iterable

_NAME = re.compile(r"assumed\d+")
_OPENING = "The scenarios are assumed, not drawn from a history"
_PARAGRAPH = re.compile(rf"\n?^{_OPENING}.*\n?", re.MULTILINE)


def assumed_names(count: int) -> list[str]:
    return [f"assumed{number}" for number in range(1, count + 1)]


def are_assumed(scenarios: Iterable[str]) -> bool:
    return any(map(_NAME.fullmatch, scenarios))


def stated(notice: str) -> str:
    found = _PARAGRAPH.search(notice)
    return found[0].strip() if found else f"{_OPENING}."


def restated(notice: str, figures: str = "") -> str:
    """The notice with these figures, or with none, in place of any that it had."""
    rest = _PARAGRAPH.sub("", notice)
    return rest + ("\n" if rest else "") + f"{_OPENING}: {figures}\n" if figures else rest
