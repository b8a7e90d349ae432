"""The market's settings: reading, checking and writing them."""

import re
import tomllib
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from pybid.case.schema import FORMAT, MAX_SETTING_LENGTH, MAX_SETTINGS_LINES, SETTINGS
from pybid.errors import InputError
from pybid.files.columns import Column, read_columns
from pybid.files.decoding import read_text
from pybid.files.labels import report_repeats
from pybid.files.options import shown
from pybid.files.problems import Problems
from pybid.files.table import Table
from pybid.files.text import name_key, quoted, suggestion

_SHEET_COLUMNS = (Column("setting", "Its name", kind="label"), Column("value", "Its value", default=np.nan))
_SHORT_BEFORE_COMMENT = re.compile(rf"[^#'\"]{{0,{MAX_SETTING_LENGTH}}}#")
_NAMES = {name_key(name): name for name in ("format", *SETTINGS)}


def read_settings_file(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    fix = "Write each line as in: period_hours = 0.25"
    # Long keys and numbers take TOML's reader time and memory out of all proportion.
    if text.count("\n") > MAX_SETTINGS_LINES:
        raise InputError(f"{path.name}: is above the limit of {MAX_SETTINGS_LINES:,} lines. {fix}")
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > MAX_SETTING_LENGTH and not _SHORT_BEFORE_COMMENT.match(line):
            raise InputError(
                f"{path.name}, row {number}: is above the limit of {MAX_SETTING_LENGTH} characters. {fix}"
            )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name}: {error}. {fix}") from None
    except RecursionError:
        raise InputError(f"{path.name}: has brackets within brackets. {fix}") from None


def read_settings_sheet(table: Table, problems: Problems) -> dict[str, Any]:
    values = read_columns(table, _SHEET_COLUMNS, problems).values
    if table.find("value") is None:
        problems.add(f"{table.name}: needs the header 'setting', 'value', and then a row for each setting.")
    names = values.get("setting", [])
    report_repeats(table, "setting", names, "setting {}", problems)
    pairs = zip(names, values["value"].tolist(), strict=False)
    return {name: value for name, value in pairs if name and not np.isnan(value)}


def check_format(settings: Mapping[str, Any], source: str) -> None:
    """Refuse a newer format outright: anything else that we would say about it could be wrong."""
    for name, value in settings.items():
        if name_key(name) == "format" and _is_number(value) and value > FORMAT:
            raise InputError(
                f"{source}: the case has format {value}, and this pybid reads up to format {FORMAT}. "
                "Upgrade pybid."
            )


def check_settings(settings: Mapping[str, Any], source: str, problems: Problems) -> dict[str, float]:
    """The settings that were given and are valid, under their proper names."""
    checked: dict[str, float] = {}
    for written, value in settings.items():
        name = _NAMES.get(name_key(written))
        place = f"{source}, {written}" if source else written
        if name is None:
            hint = suggestion(written, _NAMES.values()) or f" The settings are {', '.join(SETTINGS)}."
            problems.add(f"{place}: unknown setting.{hint}")
        elif value is None:
            continue
        elif not _is_number(value):
            text = quoted(str(value)) if np.isscalar(value) else shown(value)
            problems.add(f"{place}: {text} is not a number. Give a number, with no quotes.")
        elif name in checked:
            problems.add(f"{place}: is set twice. Delete one of the two.")
        elif name == "format":
            if value not in range(1, FORMAT + 1):
                problems.add(
                    f"{place}: there is no format {value}. Write format = {FORMAT}, or leave it out."
                )
        elif SETTINGS[name].out_of_range(np.array(number := float(min(max(value, -1e300), 1e300)))):
            problems.add(f"{place}: {SETTINGS[name].range_complaint(number)}")
        else:
            checked[name] = number
    return checked


def settings_text(settings: Mapping[str, float], version: int) -> str:
    return f"format = {version}\n" + "".join(f"{name} = {value!r}\n" for name, value in settings.items())


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and value == value
