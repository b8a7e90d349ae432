"""Time zones: the one the user names, and the one that a file's offsets show."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pybid.errors import InputError
from pybid.files.text import suggestion

ZONE_FIX = "Give the time zone (--timezone), such as America/New_York, or UTC-5 for clocks that never change."
_OFFSET = re.compile(r"(?:UTC|GMT)?(?:([-+])([01]?\d)(?::?([0-5]\d))?)?", re.IGNORECASE)


def read_zone(name: str | tzinfo | None) -> tzinfo | None:
    if name is None or isinstance(name, tzinfo):
        return name
    if name and (found := _OFFSET.fullmatch(str(name))):
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        hint = suggestion(str(name), sorted(available_timezones()))
        raise InputError(f"timezone: {name!r} is unknown.{hint} {ZONE_FIX}") from None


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
