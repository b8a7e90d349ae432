"""What a column's heading says about it, in any spelling: INTERVALENDTIME_GMT, Hr_End or Datum bis."""

import re

_WORD = re.compile(r"[A-Z]+(?![a-z\xdf-\xff])|[A-Z]?[a-z\xdf-\xff]+|\d+")
_NOUN = "interval|period|hour|hr|time|date|stamp|utc|gmt|local"
_MARKS = {
    "start": r"start(?:ing|s)?|begin(?:ning|s|n)?|hb|anfang|startzeit|d[eé]but|inicio",
    "end": r"end(?:ing|s|ed|e)?|he|endzeit|fin|einde?|stop",
}
# These are marks only among words for time: "Date to" is an end, and "Time converted to UTC" is not.
_WEAK_MARKS = {"start": "from|von|van", "end": "to|until|till|bis|tot"}
_PLAIN = rf"{_NOUN}|datetime|timestamp|datum|(?:uhr)?zeit|valid|delivery|mtu|[a-z]{{1,2}}[sdpe]t|\d+"
_HOUR = "hours?|hr|he|hb|h|stunde|heure|h?ora|uur"
_PERIOD = "periode?|periodo|interval|quarter|qh|sp|isp|ptu|mtu|block|slot|time"
_NUMBERED = "number|no|num|opr|oper(?:ating)?|delivery|trading|trade|settlement|market"
_SITE = "site|name|plant|farm|unit|generator|station|resource|asset|location|area|zone|region|bus|node|id"


def _whole(words: str) -> re.Pattern[str]:
    """Any of the words, alone or run together with a word for time."""
    return re.compile(rf"(?:\b|{_NOUN})(?:{words})(?:\b|{_NOUN}|of)")


HOUR, PERIOD, NUMBERED = _whole(f"{_HOUR}|hourend(?:ing)?|hourbeginning"), _whole(_PERIOD), _whole(_NUMBERED)
MINUTE = re.compile(r"^min(?:ute)?s?$")
DAY = _whole("date|day|dt|datum")
ISSUED = re.compile(r"\b(?:issue|publi|posted|evaluated|created|as ?of\b|vintage|run\b|file date)")
REVISED = re.compile(r"\b(?:update|modified|generated|revis|retrieved|download)")
ZONE = re.compile(r"time ?zone|\btz\b|zeitzone|offset")
REPEAT_FLAG = re.compile(r"\bdst|repeated|duplicate hour")
SITE = re.compile(rf"\b(?:{_SITE})$")
SITE_NUMBER = re.compile(rf"^(?:{_SITE})$|\b(?:id|number|no|code)$")
NO_QUANTITY = re.compile(
    r"(?:\b(?:ptid|id|code|pos|group|type|version|status|remarks?|comments?|notes?|indicator)|flag)$"
)
ANY_QUANTITY = re.compile(r"^(?:(?:value|output|power|generation|forecast|actual) ?)?(?:m ?w ?h?)?$")
# Only as a unit in brackets: PJM's columns named _mwh hold MW, even in steps of 5 minutes.
ENERGY = re.compile(r"[\[(]MWh[\])]", re.IGNORECASE)


def words(heading: str) -> str:
    return " ".join(_WORD.findall(heading)).casefold()


def says(heading: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.search(words(heading)) for pattern in patterns)


def is_about_time(heading: str) -> bool:
    """Whether a heading has only words for time, as Hour Ending (CST) has. SP15 and Hour Ahead are sites."""
    known = "|".join([_PLAIN, _HOUR, _PERIOD, _NUMBERED, *_MARKS.values(), *_WEAK_MARKS.values(), "of|day"])
    found = words(re.sub(r"[(\[].*", "", heading)).split()
    return all(re.fullmatch(f"(?:{known}){{1,3}}", word) and not word.isdigit() for word in found)


def marks(heading: str) -> str | None:
    """Which end of a period the heading names: "start", "end", or None for neither or both."""
    found = {
        mark
        for mark, weak in _WEAK_MARKS.items()
        if says(heading, _whole(_MARKS[mark]))
        or re.fullmatch(rf"(?:(?:{_PLAIN}) )*(?:{weak})(?: (?:{_PLAIN}))*", words(heading))
    }
    return found.pop() if len(found) == 1 else None
