"""Time zones: the one the user names, and the one that a file names or its offsets show."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pybid.errors import InputError
from pybid.files.options import shown
from pybid.files.text import suggestion

ZONE_FIX = "Give the time zone (--timezone), such as America/New_York, or UTC-5 for clocks that never change."
_OFFSET = re.compile(r"(?:UTC|GMT)?(?:([-+])([01]?\d)(?::?([0-5]\d))?)?", re.IGNORECASE)
EUROPEAN = ("CET", "EET", "WET")
_AMERICAN = {"E": "New_York", "C": "Chicago", "M": "Denver", "P": "Los_Angeles"}
# Where an abbreviation is looked up, after the market's own zone.
_REGIONS = (
    *(f"America/{city}" for city in _AMERICAN.values()),
    *(f"Europe/{city}" for city in ("Brussels", "Athens", "Lisbon", "London")),
    *("Australia/Sydney", "Pacific/Auckland", "Asia/Tokyo"),
)
_ABBREVIATION = r"[ECMP][SD]T|[CE]ES?T|WET|MES?Z|BST|AE[SD]T|NZ[SD]T|JST"
_PLACE = r"(?:Africa|America|Asia|Australia|Europe|Pacific|Canada|US|Etc)/[\w/+-]+"
_SYNONYMS = {"MEZ": "CET", "MESZ": "CEST", "GMT": "UTC"}
_LETTERS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


@dataclass(frozen=True)
class Clock:
    """What a name such as EST can mean."""

    region: tzinfo  # the local clock
    fixed: tzinfo | None = None  # that offset all year

    @property
    def zones(self) -> list[tzinfo]:
        return [self.fixed, self.region] if self.fixed else [self.region]


def is_zone(text: str) -> bool:
    """Whether a cell can be nothing but a time zone. Central, CT and WEST are names of sites too."""
    return bool(re.fullmatch(rf"{_ABBREVIATION}|[ECMP]PT|(?:UTC|GMT)(?:[-+][\d:]+)?|{_PLACE}", text))


def zone_in(text: str) -> str | None:
    """The zone that a heading or cell names: an abbreviation, a zone's name, or an offset."""
    if found := re.search(rf"\b{_PLACE}", text):
        return found[0]
    words = " ".join(_LETTERS.findall(text)).upper()
    short = {_SYNONYMS.get(word, word) for word in words.split() if re.fullmatch(_ABBREVIATION, word)}
    if short:
        paired = len(short) > 1 or re.search(r"\b(?:GMT BST|WET WEST)\b", words)
        clock = _abbreviated(min(short), None)
        return str(clock.region) if paired and clock else min(short)
    if found := re.search(r"(?:UTC|GMT|^) ?([-+\u2212]) ?([01]?\d(?::?[0-5]\d)?)(?!\d)", text, re.IGNORECASE):
        return f"UTC{'+' if found[1] == '+' else '-'}{found[2]}"
    if re.search(r"\bCENTRAL EUROPEAN", words):
        return "CET"
    found = re.search(
        r"\b(EASTERN|CENTRAL|MOUNTAIN|PACIFIC)(?: (STANDARD|DAYLIGHT)| TIME| PREVAILING|$)", words
    )
    if found and found[2]:
        return f"{found[1][0]}{found[2][0]}T"
    if found := found or re.search(r"\b([ECMP])(?:PT\b|T$)", words):
        return f"America/{_AMERICAN[found[1][0]]}"
    return "UTC" if re.search(r"UTC|GMT|\bZULU\b|\bUNIVERSAL\b", words) else None


def named_clock(text: str | None, market: tzinfo | None) -> Clock | None:
    """An abbreviation that the market's own zone uses is that zone's: CST is Chinese too."""
    name = zone_in(text or "") or text
    if not name:
        return None
    try:
        return _abbreviated(name, market) or Clock(read_zone(name) or UTC)
    except InputError:
        return None


def _abbreviated(name: str, market: tzinfo | None) -> Clock | None:
    for zone in filter(None, (market, *map(ZoneInfo, _REGIONS))):
        for moment in _seasons(zone):
            if moment.tzname() == name and not _OFFSET.fullmatch(name):
                return Clock(zone, timezone(moment.utcoffset() or timedelta()))
    return None


def standard_time(zone: tzinfo | None) -> str:
    """The offset that a zone has in winter, such as UTC-06:00."""
    return str(timezone(min(moment.utcoffset() or timedelta() for moment in _seasons(zone or UTC))))


def _seasons(zone: tzinfo) -> list[datetime]:
    return [datetime(2020, month, 15, tzinfo=UTC).astimezone(zone) for month in (1, 7)]


def date_order_in(names: Iterable[str | None]) -> str | None:
    """The order of day and month where these zones are, for a file that names its own."""
    regions = [str(clock.region) for name in names if (clock := named_clock(name, None))]
    orders = {"America": "month-first", "Europe": "day-first"}
    return next(filter(None, (orders.get(region.split("/")[0]) for region in regions)), None)


def read_zone(name: str | tzinfo | None, option: str = "timezone") -> tzinfo | None:
    if name is None or isinstance(name, tzinfo):
        return name
    if not isinstance(name, str) and not (isinstance(name, int) and -24 < name < 0):
        raise InputError(f"{option}: {shown(name)} is unknown. {ZONE_FIX}")
    if name and (found := _OFFSET.fullmatch(str(name))):
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        hint = suggestion(str(name), sorted(available_timezones()))
        raise InputError(f"{option}: {name!r} is unknown.{hint} {ZONE_FIX}") from None


def zone_of(times: Sequence[datetime], source: str) -> tzinfo:
    """A zone that gives all of these times their offsets. Any such zone cuts them into the same days."""
    times = sorted(set(times))
    offsets = [time.utcoffset() or timedelta() for time in times]
    changes = [at for at in range(1, len(times)) if offsets[at] != offsets[at - 1]]
    if not changes:
        return timezone(offsets[0])
    telling = [times[at + side] for at in changes for side in (-1, 0)]
    for zone in map(ZoneInfo, sorted(available_timezones())):
        if all(time.astimezone(zone).utcoffset() == time.utcoffset() for time in (*telling, *times)):
            return zone
    raise InputError(f"{source}: its UTC offsets fit no time zone, so its days are unclear. {ZONE_FIX}")
