"""Reads dates and times as people write them, and refuses to guess between day and month."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from dateutil import parser

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(?:Z|[-+]\d\d:\d\d)?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?=[T ]\d|(?:\d\d){1,3}$)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_NAMED_MONTH = re.compile(
    rf"(?:\d\d?(?:st|nd|rd|th|\.)?[- /]?{_MONTH}|{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?)"
    r",?[- /]?(?:\d{4}|\d\d)(?![\d:])",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))? ?(?:([ap])m)?", re.IGNORECASE)
_TIME = re.compile(
    r"(?:[T ,_]+(?:at )?|(?=\d))(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d)(?:[.,]0+)?)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(Z|UTC|GMT)? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?",
    re.IGNORECASE,
)
Reading = dict[str, datetime]


def looks_like_date(text: str) -> bool:
    text = _without_weekday(text)
    if any(pattern.match(text) for pattern in (_YEAR_FIRST, _COMPACT, _YEAR_LAST, _NAMED_MONTH)):
        return True
    return bool(re.search(r"(?:19|20)\d\d\D.*\d:\d\d", text))


def read_times(texts: Sequence[str]) -> list[Reading]:
    """The best ways to read a column: one, or two if day and month could be either way round.

    A reading maps each text that it understands to its time.
    """
    distinct = list(dict.fromkeys(texts))
    # A year of 5-minute data has 100,000 timestamps, and most files spell them the standard way.
    if all(map(_ISO.fullmatch, distinct)):
        with suppress(ValueError):
            return [{text: datetime.fromisoformat(text) for text in distinct}]
    readings: list[Reading] = []
    for day_first in (True, False):
        reading = {text: moment for text in distinct if (moment := _read_time(text, day_first))}
        if reading not in readings:
            readings.append(reading)
    most = max(map(len, readings))
    return [reading for reading in readings if len(reading) == most]


def shown_order(reading: Reading) -> str | None:
    """Whether a reading has taken dates such as 01/02/2024 "day-first" or "month-first"."""
    for text, moment in reading.items():
        found = _YEAR_LAST.match(_without_weekday(text))
        if found and found[2] != "." and int(found[1]) != int(found[3]):
            return "day-first" if _read_time(text, True) == moment else "month-first"
    return None


def read_clock(text: str) -> timedelta | None:
    """A time of day with no date, as the time since midnight."""
    found = _CLOCK.fullmatch(text)
    return _since_midnight(*found.groups()) if found else None


def _read_time(text: str, day_first: bool) -> datetime | None:
    try:
        day, rest = _read_day(_without_weekday(" ".join(text.split())), day_first)
        if not rest:
            return day
        found = _TIME.fullmatch(rest)
        elapsed = _since_midnight(*found.groups()[:4]) if found else None
        if not found or elapsed is None or elapsed > timedelta(days=1):
            return None
        return (day + elapsed).replace(tzinfo=_zone(*found.groups()[4:]))
    except (ValueError, OverflowError):
        return None


def _read_day(text: str, day_first: bool) -> tuple[datetime, str]:
    if found := _YEAR_FIRST.match(text) or _COMPACT.match(text):
        day = datetime(int(found[1]), int(found[2]), int(found[3]))
    elif found := _YEAR_LAST.match(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if len(found[4]) == 2:
            year += 2000 if year < 69 else 1900
        # Nobody writes the month first with dots.
        day = datetime(year, second, first) if day_first or found[2] == "." else datetime(year, first, second)
    elif found := _NAMED_MONTH.match(text):
        day = parser.parse(found[0], dayfirst=True)
    else:
        raise ValueError(text)
    return day, text[found.end() :]


def _since_midnight(hour: str, minute: str | None, second: str | None, half: str | None) -> timedelta | None:
    hours, minutes, seconds = int(hour), int(minute or 0), int(second or 0)
    if minutes > 59 or seconds > 59 or (half and not 1 <= hours <= 12):
        return None
    if half:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _zone(name: str | None, sign: str | None, hours: str | None, minutes: str | None) -> tzinfo | None:
    if sign is None:
        return UTC if name else None
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    return timezone(-offset if sign == "-" else offset)


def _without_weekday(text: str) -> str:
    found = _WEEKDAY.match(text)
    return text[found.end() :] if found else text
