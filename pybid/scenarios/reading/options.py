"""What the user says about history files that do not say it themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any, TypeAlias, TypeVar

from pybid.errors import InputError
from pybid.files.text import as_text
from pybid.scenarios.zones import read_zone

SIDES = ("forecasts", "actuals")
CHOICES = {"time_marks": ("start", "end"), "date_order": ("day-first", "month-first")}
Value = TypeVar("Value")
OneOrPair: TypeAlias = Value | tuple[Value | None, Value | None] | None


@dataclass(frozen=True)
class FileOptions:
    """The options for the forecasts' files, or for the actuals'."""

    side: str
    time_column: str | None = None
    time_marks: str | None = None
    file_timezone: tzinfo | None = None
    date_order: str | None = None
    columns: dict[str, str] = field(default_factory=dict)

    def flag(self, name: str, value: str) -> str:
        """How to give an option for this side alone."""
        return f"--{name} {self.side}:{value}"


def options_by_side(**given: Any) -> list[FileOptions]:
    """Each option is one value, or a pair: the forecasts', then the actuals'."""
    sides: list[dict[str, Any]] = [{}, {}]
    for name, value in given.items():
        pair = value if isinstance(value, tuple | list) else (value, value)
        if len(pair) != len(SIDES):
            raise InputError(f"{name}: give one value, or a pair for the forecasts and the actuals.")
        for side, item in zip(sides, pair, strict=True):
            if item is not None:
                side[name] = _checked(name, item)
    return [FileOptions(name, **side) for name, side in zip(SIDES, sides, strict=True)]


def _checked(name: str, value: Any) -> Any:
    if name == "file_timezone":
        return read_zone(value, name)
    if name == "columns":
        if not isinstance(value, Mapping) or not all(map(as_text, [*value, *value.values()])):
            raise InputError("columns: give a site for each column, as in {'STWPF_SYSTEM_WIDE': 'wind'}.")
        return {as_text(column): as_text(site) for column, site in value.items()}
    if name in CHOICES and value not in CHOICES[name]:
        raise InputError(f"{name}: {value!r} is unknown. Give {' or '.join(map(repr, CHOICES[name]))}.")
    return as_text(value)
