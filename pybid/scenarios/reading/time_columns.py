"""Chooses the columns that give a file's times."""

from dataclasses import dataclass

from pybid.errors import InputError
from pybid.files import Table
from pybid.files.text import listed, name_key, quoted, suggestion
from pybid.files.time_column import EXAMPLE
from pybid.scenarios.reading import headings
from pybid.scenarios.reading.headings import says
from pybid.scenarios.reading.hours import has_every_count, is_count, read_counts, runs_through_day
from pybid.scenarios.reading.kinds import distinct
from pybid.scenarios.reading.options import FileOptions
from pybid.scenarios.reading.stamps import has_time_of_day, sample_times
from pybid.scenarios.zones import zone_in

CALENDAR = ("year", "month", "day")
_MOST = 20  # columns of dates, and of hours, that are paired


@dataclass(frozen=True)
class TimeColumns:
    """One way in which a file gives its times."""

    date: tuple[int, ...]  # timestamps, dates, or a year, month and day
    hour: int | None  # beside dates
    counted: bool  # whether `hour` holds numbers, not times of day
    mark: str | None
    zone: str | None  # as the headings name it
    absolute: bool  # in UTC, or with offsets

    @property
    def columns(self) -> tuple[int, ...]:
        return self.date if self.hour is None else (*self.date, self.hour)

    @property
    def rank(self) -> tuple[bool, ...]:
        """The higher, the less has to be assumed."""
        said = self.mark is not None, self.absolute, self.zone is not None, self.mark == "start"
        return not self.counted, *said, self.hour is None


def find_time_columns(table: Table, kinds: list[str], options: FileOptions) -> list[TimeColumns]:
    """Every way to read the times. The first is the one to use."""
    named = _named(table, options)
    found = sorted(_candidates(table, kinds, named), key=lambda item: item.rank, reverse=True)
    wanted = [item for item in found if named <= set(item.columns)]
    fix = options.flag("time-column", "NAME")
    if not wanted:
        if named:
            raise InputError(f"{table.place(column=options.time_column)}: holds no times such as {EXAMPLE}.")
        raise InputError(f"{table.name}: needs one column of times such as {EXAMPLE}, and has none.")
    best = next((item for item in wanted if item.mark and item.mark == options.time_marks), wanted[0])
    rivals = [item for item in wanted if item.rank == best.rank]
    if best.counted:
        best = max(rivals, key=lambda item: _fineness(table, item.columns[-1]))
        rivals = [item for item in rivals if item.hour == best.hour]
    if len({tuple(tuple(distinct(table, at)[1]) for at in item.columns) for item in rivals}) > 1:
        names = listed(quoted("+".join(table.header[at] for at in item.columns)) for item in rivals)
        raise InputError(f"{table.name}: has several columns of times, which differ: {names}. Choose: {fix}.")
    return [best, *(item for item in found if item is not best)]


def find_issue_column(table: Table, kinds: list[str], chosen: TimeColumns) -> tuple[int | None, bool]:
    """The column that says when each row was published, and whether it is a forecast's time of issue."""
    others = [at for at, kind in enumerate(kinds) if kind == "date" and at not in chosen.columns]
    others.sort(key=lambda at: zone_in(table.header[at]) != "UTC")
    for at in others:
        # gridstatus has called it Forecast Time, which in PGscen's files is the time that is forecast.
        if says(table.header[at], headings.ISSUED) or table.header[at] == "Forecast Time":
            return at, True
    return next((at for at in others if says(table.header[at], headings.REVISED)), None), False


def _named(table: Table, options: FileOptions) -> set[int]:
    name = options.time_column
    if name is None:
        return set()
    found = [table.find(part) for part in ([name] if table.find(name) is not None else name.split("+"))]
    if None in found:
        raise InputError(
            f"{table.name}: has no column {quoted(name)} for the times.{suggestion(name, table.header)} "
            "For the forecasts or the actuals alone, write --time-column actuals:NAME."
        )
    return {at for at in found if at is not None}


def _candidates(table: Table, kinds: list[str], named: set[int]) -> list[TimeColumns]:
    header, everything = table.header, range(len(kinds))
    aside = {at for at in everything if says(header[at], headings.ISSUED, headings.REVISED)} - named
    dated = [at for at in everything if kinds[at] == "date"]
    dated = [at for at in dated if at not in aside] or [
        at for at in dated if name_key(header[at]) != "issuetime"
    ]
    samples = {at: sample_times(distinct(table, at)[1]) for at in dated}
    stamped = [at for at in dated if has_time_of_day(samples[at])]
    days: list[tuple[int, ...]] = [(at,) for at in dated if at not in stamped]
    calendar = tuple(at for name in CALENDAR if (at := table.find(name)) is not None)
    if len(calendar) == len(CALENDAR) and (not dated or table.find("period") is not None):
        days = [calendar]
    spare = [at for at in everything if kinds[at] != "date" and at not in {*aside, *calendar}]
    hours = [at for at in spare if at in named or kinds[at] == "clock" or is_count(table, at)]
    if days and not hours and not stamped:
        hours = [at for at in spare if _repeats(table, days[0]) and runs_through_day(table, at)][:1]

    def candidate(date: tuple[int, ...], hour: int | None) -> TimeColumns:
        counted = hour is not None and kinds[hour] != "clock"
        names = [header[at] for at in ([date[0]] if hour is None else [hour, date[0]])]
        mark = next(filter(None, map(headings.marks, names[:1] if counted else names)), None)
        zone = next(filter(None, map(zone_in, names)), None)
        offsets = hour is None and any(moment.tzinfo for moment in samples.get(date[0], ()))
        return TimeColumns(date, hour, counted, mark, zone, offsets or zone == "UTC")

    pairs = [
        candidate(day, hour)
        for day in days[:_MOST]
        for hour in hours[:_MOST]
        if {headings.marks(header[day[0]]), headings.marks(header[hour])} != {"start", "end"}
    ]
    alone = [(at,) for at in stamped] if stamped or pairs else days
    return [candidate(date, None) for date in alone] + pairs


def _repeats(table: Table, date: tuple[int, ...]) -> bool:
    return len(date) > 1 or len(distinct(table, date[0])[1]) < len(table)


def _fineness(table: Table, column: int) -> tuple[bool, bool]:
    """Periods that count through the day say more than hours, and those within an hour say less."""
    counts = read_counts(table, column)["count"]
    return counts.max() > 25 and has_every_count(counts), says(table.header[column], headings.HOUR)
