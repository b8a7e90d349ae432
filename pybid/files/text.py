"""Labels and column names: how they are cleaned, compared and kept from becoming formulas."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
# Not three zeros after the mark: 1.000 may be a thousand.
_WHOLE_NUMBER = re.compile(r"\+?0*(\d+)(?:[.,](?!000$)0*)?")
_EXPONENT_FORM = re.compile(r"(\d)(?:[.,](\d+))?[eE]\+(\d\d?)")
_WHOLE_FLOAT = re.compile(r"(\d+)\.00?")
# Apostrophes count too, so that a label which really begins with '= survives a round trip.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def as_text(cell: Any) -> str:
    """A cell of any type as text. A blank gives the empty string, and the float 1.0 gives "1"."""
    if isinstance(cell, str):
        if cell.isascii():
            return str(cell).strip()
        return unicodedata.normalize("NFC", cell).strip().strip(_INVISIBLE).strip()
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, pd.Period):
        return as_text(cell.start_time)
    if isinstance(cell, np.datetime64) or (isinstance(cell, date) and not isinstance(cell, datetime)):
        return as_text(pd.Timestamp(cell))
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    if isinstance(cell, time):
        return cell.isoformat("seconds" if cell.second else "minutes")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return str(cell).strip()


def as_label(cell: Any) -> str:
    """As `as_text`, but "1.0" is "1": a column of whole numbers often comes back from pandas so."""
    text = as_text(cell)
    whole = text.endswith("0") and _WHOLE_FLOAT.fullmatch(text)
    return whole[1] if whole else text


def name_key(name: str) -> str:
    """What the spellings of one column, file or setting name share: "From Bus" is "from_bus"."""
    return re.sub(r"[\s_\-]+", "", name.casefold())


def label_key(label: str) -> str:
    """What the spellings of one label share: 1, 1.0 and 001, or "Wind 1" and "wind_1"."""
    if parts := _EXPONENT_FORM.fullmatch(label):
        decimals, exponent = parts[2] or "", int(parts[3])
        # Only with every digit there: 1.00E+03 may be a rounded 1001.
        if len(decimals) >= exponent and not decimals[exponent:].strip("0"):
            return parts[1] + decimals[:exponent]
    number = _WHOLE_NUMBER.fullmatch(label)
    return number[1] if number else re.sub(r"[\s_]+", " ", label.casefold())


def nearest(name: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The candidate most like `name`, if any is alike enough."""
    by_key = {name_key(candidate): candidate for candidate in candidates}
    found = difflib.get_close_matches(name_key(name)[:100], by_key, n=1, cutoff=cutoff)
    return by_key[found[0]] if found else None


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing."""
    found = nearest(name, candidates)
    return f" Did you mean {quoted(found)}?" if found else ""


def quoted(cell: Any) -> str:
    """A cell as a message shows it: short, and with control characters spelt out."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[str], limit: int = 5) -> str:
    """The first few items, and a count of the rest."""
    items = list(items)
    return ", ".join(items[:limit]) + (f" and {len(items) - limit:,} more" if len(items) > limit else "")


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    """Undo `escape_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")
