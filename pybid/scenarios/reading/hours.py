"""Reads the column that goes with a date: a time of day, or the number of an hour or period."""

import re
from datetime import timedelta

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files import Table
from pybid.files.problems import warn
from pybid.files.times import read_clock
from pybid.scenarios.reading import headings
from pybid.scenarios.reading.headings import says
from pybid.scenarios.reading.kinds import distinct
from pybid.scenarios.reading.options import FileOptions
from pybid.scenarios.reading.stamps import split_cells

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_COUNT = re.compile(r"(?:[a-z]+[ _]?)?(\d{1,4})(?:[.,]0+)? ?(?:a|(b|x|\*|\(?dst\)?))?(?: ?- ?(\d\d?))?", re.I)
_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)


def read_counts(table: Table, column: int) -> pd.DataFrame:
    """By row: the number in 2, HE02 or 02X (NaN if none), and whether it is repeated, or a range."""
    positions, texts = distinct(table, column)
    found = [_COUNT.fullmatch(text) for text in texts]
    parts = [
        (int(item[1]), bool(item[2]), bool(item[3])) if item else (np.nan, False, False) for item in found
    ]
    counts = pd.DataFrame(parts, columns=["count", "repeated", "ranged"]).astype({"count": float})
    if counts["count"].max() >= 100 and not (counts["count"] % 100 > 0).any():
        counts["count"] /= 100  # 0100, 0200
    return counts.iloc[positions].reset_index(drop=True)


def is_count(table: Table, column: int) -> bool:
    """Whether a column is headed as an hour or period, and holds such numbers."""
    heading = table.header[column]
    named = says(heading, headings.HOUR, headings.PERIOD)
    if not named and not (headings.marks(heading) and headings.is_about_time(heading)):
        return False
    counts = read_counts(table, column)["count"]
    return bool(counts.notna().mean() >= 0.5) and (
        has_every_count(counts) or (named and headings.is_about_time(heading))
    )


def has_every_count(counts: "pd.Series[float]") -> bool:
    return counts.min() in (0, 1) and counts.nunique() == counts.max() - counts.min() + 1 > 1


def runs_through_day(table: Table, column: int) -> bool:
    """Whether a column counts 0 to 23 or 1 to 24 again and again, whatever its heading."""
    counts = read_counts(table, column)["count"].dropna()
    steps = counts[counts.diff() != 0].diff().abs()
    return counts.min() in (0, 1) and counts.max() in (23, 24, 25) and (steps == 1).mean() > 0.85


def read_clocks(table: Table, column: int, days: "pd.Series[pd.Timestamp]", ends: bool) -> pd.DataFrame:
    """By row: elapsed (since midnight, on the clock), zone, repeated and length."""
    positions, texts = distinct(table, column)
    cells = split_cells(texts)
    first, last = (pd.to_timedelta(list(map(_clock, cells[side]))) for side in ("start", "end"))
    rows = cells[["zone", "repeated"]].assign(elapsed=first.where(first <= DAY + HOUR), length=last - first)
    rows = rows.iloc[positions].reset_index(drop=True)
    if ends:
        # An end of 00:00 that follows its date's evening is 24:00.
        midnight = rows["elapsed"] == pd.Timedelta(0)
        late = midnight & (days == days.shift()) & (rows["elapsed"].shift() >= DAY / 2)
        rows.loc[midnight & days.isin(days[late]), "elapsed"] = DAY
    return rows


def _clock(text: str) -> timedelta | None:
    return read_clock(re.sub(r"^(\d\d?)(?= ?[ap])", r"\1:00", text.lower()).replace(".", ""))


def read_periods(
    table: Table, column: int, mark: str | None, options: FileOptions, calendar: bool
) -> tuple[pd.DataFrame, pd.Timedelta, bool]:
    """By row: elapsed and repeated. Then a period's length, and whether periods count from 1."""
    rows, heading = read_counts(table, column), table.header[column]
    counts, place = rows["count"], table.place(column=heading)
    highest, hourly = counts.fillna(0).max(), says(heading, headings.HOUR)
    if calendar and not hourly and counts.min() > 0 and DAY.total_seconds() / 60 % highest == 0:
        a_day = int(highest)
    else:
        # A day of 25 hours has more periods, and the first few hours of a day could be of any length.
        fits = [
            size for size in _PERIODS_A_DAY if size * 23 / 24 <= highest <= size * 25 / 24 or highest < 23
        ]
        if not fits or (hourly and highest > 25):
            raise InputError(
                f"{place}: counts to {highest:g}, which is not the number of "
                f"{'hours' if hourly else 'periods'} in a day. Correct it, or give times such as 14:00."
            )
        a_day = fits[0]
    from_one = _counts_from_one(rows, heading, a_day, mark, calendar, options, place)
    if a_day == 24 and from_one and _repeats_as_25(counts, heading):
        rows.loc[counts == 25, ["count", "repeated"]] = 2.0, True
    elapsed = rows["count"].where(rows["count"] >= from_one) * (DAY / a_day)
    return rows.assign(elapsed=elapsed), DAY / a_day, from_one


def _counts_from_one(
    rows: pd.DataFrame,
    heading: str,
    a_day: int,
    mark: str | None,
    calendar: bool,
    options: FileOptions,
    place: str,
) -> bool:
    lowest, highest = rows["count"].min(), rows["count"].max()
    if options.time_marks or rows["ranged"].any():
        return mark == "end" and not rows["ranged"].any()
    if lowest == 0:
        return mark == "end"
    if mark or highest >= a_day:
        return mark == "end" or highest >= a_day
    if calendar or says(heading, headings.NUMBERED):
        return True
    warn(
        f"{place}: has neither 0 nor {a_day}, and is taken to count from {int(lowest == 1)}. To be sure, "
        f"give {options.flag('time-marks', 'start')} if it counts from 0, or end if from 1."
    )
    return bool(lowest == 1)


def _repeats_as_25(counts: "pd.Series[float]", heading: str) -> bool:
    """CAISO calls the repeated hour 25, where others count through the day to 25."""
    runs = counts[counts.diff() != 0]
    between = (runs == 25) & (runs.shift() + runs.shift(-1) == 5)
    return bool(between.any()) or headings.words(heading) == "opr hr"
