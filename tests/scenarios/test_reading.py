"""The rules by which a history's times, sites and gaps are read, and the options that settle them."""

import logging

import numpy as np
import pandas as pd
import pytest

from pybid import InputError, PybidWarning
from pybid.cli import main
from pybid.scenarios import add_actuals, read_history
from pybid.scenarios.reading.headings import marks
from pybid.scenarios.zones import zone_in

pytestmark = pytest.mark.filterwarnings("error::pybid.PybidWarning")
CHICAGO = "America/Chicago"


@pytest.fixture
def read(tmp_path):
    """Reads text as both forecasts and actuals, with | between its rows."""

    def both(text, **options):
        (path := tmp_path / "h.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_history(path, path, **options)

    return both


def hours(history, site="wind"):
    return {f"{time:%H:%M}": value for time, value in history.actuals[site].dropna().items()}


def hourly(heading, start, count, step="h"):
    return pd.DataFrame({heading: pd.date_range(start, periods=count, freq=step), "wind": np.arange(count)})


ENDS = (
    "Hour Ending (CST)|Local Timestamp (Interval Ending)|interval_end_local|datetime_ending_ept|"
    "GMTIntervalEnd|INTERVALENDTIME_GMT|End date|HE|Hr_End|HOURENDING|Datum bis|valid_to|To (UTC)|"
    "UTC Time at End of Hour|endtime"
)
STARTS = "INTERVALSTARTTIME_GMT|datetime_beginning_utc|Datum von|Anfang|from|HourBeginning|startTime"
NEITHER = "time|Calendar date|Weekend|Trend time|Time converted to UTC|From - To|Start/End|The time"


@pytest.mark.parametrize(("headings", "mark"), [(ENDS, "end"), (STARTS, "start"), (NEITHER, None)])
def test_headings_that_say_start_or_end(headings, mark):
    assert {heading: marks(heading) for heading in headings.split("|")} == dict.fromkeys(
        headings.split("|"), mark
    )


def test_headings_that_name_a_zone():
    zones = {
        **dict.fromkeys(["Time (UTC)", "utc_timestamp", "HourUTC", "GMTIntervalEnd", "DATETIMEUTC"], "UTC"),
        **dict.fromkeys(
            ["datetime_ending_ept", "Local Timestamp Eastern Time", "EST/EDT"], "America/New_York"
        ),
        **dict.fromkeys(
            ["MTU (CET/CEST)", "CET (UTC+1) / CEST (UTC+2)", "cet_cest_timestamp"], "Europe/Brussels"
        ),
        **dict.fromkeys(["Date et heure", "Local time", "Forecast_time", "latest"]),
        **{"Time (UTC-5)": "UTC-5", "GMT/BST": "Europe/London", "Time [Asia/Tokyo]": "Asia/Tokyo"},
        **{"Central Standard Time": "CST", "Zeit MEZ": "CET"},
    }
    assert {heading: zone_in(heading) for heading in zones} == zones


@pytest.mark.parametrize(
    "text",
    [
        *(f"Date,{name},wind|2024-01-10,1,5|2024-01-10,2,6" for name in ("Hr_End", "OPR_HR", "Hour Number")),
        "Date,Hour,wind|20240110,0,5|20240110,1,6",
        "Date,HE,wind|2024-01-10,0100,5|2024-01-10,0200,6",
        "Date,Hours,wind|2024-01-10,00 - 01,5|2024-01-10,01 - 02,6",
        "Date,Time,wind|2024-01-10,00:00 - 01:00,5|2024-01-10,01:00 - 02:00,6",
        "Date,Time,wind|2024-01-10,12 AM,5|2024-01-10,1 AM,6",
        "Year,Month,Day,Hour,wind|2024,1,10,0,5|2024,1,10,1,6",
        "Date,SP15,Hour Ending,wind|2024-01-10,900,1,5|2024-01-10,901,2,6",
        "time,Hour Ending,wind|2024-01-10 01:00,1,5|2024-01-10 02:00,2,6",
        "time,wind|2024-01-10T00:00/2024-01-10T01:00,5|2024-01-10T01:00/2024-01-10T02:00,6",
        "time,wind|2024-01-10 00:00-01:00,5|2024-01-10 01:00-02:00,6",
        "t,GMTIntervalEnd,wind|2024-01-10 01:00,2024-01-10 07:00,5|2024-01-10 02:00,2024-01-10 08:00,6",
        "time,Offset,wind|2024-01-10 01:00,-05:00,5|2024-01-10 02:00,-05:00,6",
        "time,wind|2024-01-10 06:00 - 07:00 UTC,5|2024-01-10 07:00 - 08:00 UTC,6",
        "time,wind|10.01.2024 00:00-10.01.2024 01:00,5|10.01.2024 01:00-10.01.2024 02:00,6",
        "time,Zone,wind|2024-01-10 01:00,US/Eastern,5|2024-01-10 02:00,US/Eastern,6",
        "time,UTC offset,wind|2024-01-10 07:00,1,5|2024-01-10 08:00,1,6",
        "Date,From,To,wind|2024-01-10,0,1,5|2024-01-10,1,2,6",
        "time,site,value|2024-01-10 00:00,wind,5|2024-01-10 01:00,wind,6",
        "time,wind|,MW|2024-01-10 00:00,5|2024-01-10 01:00,6|Source: the operator",
    ],
)
def test_ways_to_write_two_hours(read, text):
    assert hours(read(text, timezone=CHICAGO)) == {"00:00": 5, "01:00": 6}


def test_times_that_run_to_24_are_ends(read):
    assert hours(read("time,wind|2024-01-10 23:00,5|2024-01-10 24:00,6")) == {"22:00": 5, "23:00": 6}
    text = "Date,Time Ending,wind|2024-01-10,23:30,5|2024-01-10,00:00,6"
    assert hours(read(text)) == {"23:00": 5, "23:30": 6}


def test_what_may_be_ends_is_warned_of_until_it_is_settled(read):
    frame = hourly("time", "2024-01-10 01:00", 24)
    with pytest.warns(PybidWarning, match="from 01:00 to midnight.*--time-marks"):
        assert hours(read_history(frame, frame))["01:00"] == 0
    history = read_history(frame, frame, time_marks=("start", "end"))
    assert (history.forecasts["wind"].iloc[1], history.actuals["wind"].iloc[1]) == (0, 1)
    text = "Date,Hour,wind|2024-01-10,7,5|2024-01-10,8,6"
    with pytest.warns(PybidWarning, match="neither 0 nor 24, and is taken to count from 0"):
        assert hours(read(text)) == {"07:00": 5, "08:00": 6}
    assert hours(read(text, time_marks="end")) == {"06:00": 5, "07:00": 6}


def test_an_option_that_goes_against_a_heading_wins_with_a_warning():
    frame = hourly("End (UTC)", "2024-01-10 05:00", 2)
    with pytest.warns(PybidWarning, match="as you asked") as caught:
        history = read_history(frame, frame, timezone=CHICAGO, time_marks="start", file_timezone=CHICAGO)
    assert hours(history) == {"05:00": 0, "06:00": 1}
    assert len(caught) == 4


def test_the_files_own_zone():
    frame = hourly("time", "2024-03-10 06:00", 3)
    history = read_history(frame, frame, timezone=CHICAGO, file_timezone="UTC")
    assert hours(history) == {"00:00": 0, "01:00": 1, "03:00": 2}


def test_standard_time_is_told_from_the_local_clock_by_a_clock_change():
    fixed = hourly("time (CST)", "2024-03-10 01:00", 3)
    assert hours(read_history(fixed, fixed, timezone=CHICAGO)) == {"01:00": 0, "03:00": 1, "04:00": 2}
    local = hourly("time (CST)", "2024-03-10 00:00", 4).drop(2)
    assert hours(read_history(local, local, timezone=CHICAGO)) == {"00:00": 0, "01:00": 1, "03:00": 3}
    summer = hourly("time (CST)", "2024-07-10 01:00", 2)
    with pytest.warns(PybidWarning, match="read in UTC-06:00.*--file-timezone .*:America/Chicago"):
        assert hours(read_history(summer, summer, timezone=CHICAGO)) == {"02:00": 0, "03:00": 1}
    assert hours(read_history(summer, summer, file_timezone=CHICAGO)) == {"01:00": 0, "02:00": 1}
    assert hours(read_history(summer, summer, timezone="Asia/Shanghai")) == {"01:00": 0, "02:00": 1}


def test_a_zone_in_a_title_is_warned_of(read):
    with pytest.warns(PybidWarning, match="its title says UTC.*--file-timezone"):
        read("All times in UTC|time,wind|2024-01-10 06:00,5|2024-01-10 07:00,6", timezone=CHICAGO)


def test_smards_thousands(read):
    history = read("Datum;Uhrzeit;Last[MWh]|10.01.2024;00:00;43.713|10.01.2024;01:00;42.100")
    assert hours(history, "Last[MWh]") == {"00:00": 43713, "01:00": 42100}


def test_an_autumn_with_no_repeated_hour_is_warned_of():
    frame = hourly("time", "2024-11-03", 24)
    with pytest.warns(PybidWarning, match="no hour is repeated.*UTC-06:00"):
        read_history(frame, frame, timezone=CHICAGO)


def test_a_zone_in_a_heading_alone_leaves_labels_plain():
    frame, silent = hourly("time_utc", "2024-01-10", 24), hourly("time", "2024-01-10", 24)
    assert read_history(frame, frame).forecast_for("2024-01-10").index[0] == "2024-01-10 00:00"
    with pytest.warns(PybidWarning, match="actuals: names no time zone, and is taken to be in UTC"):
        assert hours(read_history(frame, silent))["05:00"] == 5


TWO_TIMES = "a,b,wind|2024-01-10 00:00,2024-01-10 06:00,5|2024-01-10 01:00,2024-01-10 07:00,6"
ONE_DAY = "time,wind|01/02/2024 00:00,5|01/02/2024 01:00,6"


def test_options_settle_what_is_refused(read):
    assert hours(read(TWO_TIMES, time_column="b")) == {"06:00": 5, "07:00": 6}
    assert hours(read("Date,n,wind|2024-01-10,0,5|2024-01-10,1,6", time_column="n")) == {
        "00:00": 5,
        "01:00": 6,
    }
    months = [
        read(ONE_DAY, date_order=order).actuals.index[0].month for order in ("day-first", "month-first")
    ]
    assert months == [2, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TWO_TIMES, {}, "several columns of times, which differ: 'a', 'b'.*--time-column"),
        (TWO_TIMES, {"time_column": "c"}, "has no column 'c' for the times"),
        (TWO_TIMES, {"time_column": "wind"}, "column wind: holds no times"),
        (ONE_DAY, {}, "could be 2024-02-01 or 2024-01-02.*--date-order"),
        (ONE_DAY, {"date_order": "dmy"}, "Give 'day-first' or 'month-first'"),
        (ONE_DAY, {"time_marks": ["end"]}, "one value, or a pair"),
        (ONE_DAY, {"file_timezone": "Mars"}, "file_timezone: 'Mars' is unknown"),
        (ONE_DAY, {"columns": "wind"}, "give a site for each column"),
        (TWO_TIMES, {"time_column": "a", "columns": {"wnid": "x"}}, "fits no series.*Did you mean 'wind'"),
        ("Date,n,wind|2024-01-10,0,5|2024-01-10,1,6", {}, "No column of hours was found.*--time-column"),
        ("Date,HE,wind|2024-01-10,24,5|2024-01-10,25,6", {"timezone": CHICAGO}, "row 3.*ends no period"),
        ("Date,HE,wind|2024-01-10,0,5|2024-01-10,1,6", {}, "row 2.*give no time"),
        ("time,wind|2024-01-10 00:00,5|9999-12-31 23:00,6", {"timezone": CHICAGO}, "row 3.*cannot be read"),
        ("Date,Period,wind|2024-01-10,1,5|2024-01-10,37,6", {}, "counts to 37"),
        ("time,wind|2024-01-10 00:00 IST,5|2024-01-10 01:00 IST,6", {}, "'IST' is unknown.*--file-timezone"),
        (
            "time,wind,wind|2024-01-10 00:00,5,5|2024-01-10 01:00,6,6",
            {"columns": {"wind": "x"}},
            "duplicate col",
        ),
        ("time,wind|2024-01-10 00:00,5 MW|2024-01-10 01:00,6 MW", {}, "row 2.*'5 MW' is not a number"),
        ("time,wind|2024-01-10 00:00,5|2024-01-10 01:00,6|Total,11", {}, "row 4.*'Total' cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) and "|" not in value else "",
)
def test_refusals_name_the_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_mapping_chooses_renames_and_adds_up(read):
    text = "time,North wind,South wind,Sea wind,sun,price|"
    text += "2024-01-10 00:00,1,2,n/e,3,?!|2024-01-10 01:00,,5,n/e,6,7"
    history = read(text, columns={"* wind": "wind", "sun": "solar"})
    assert list(history.actuals) == ["wind", "solar"]
    assert (hours(history), hours(history, "solar")) == ({"00:00": 3}, {"00:00": 3, "01:00": 6})
    assert "adding up 3 series as 'wind'" in history.reading


def test_sites_that_are_numbers(read):
    text = "time,bus,MW|2024-01-10 00:00,7,1|2024-01-10 00:00,8,2|2024-01-10 01:00,7,3|2024-01-10 01:00,8,4"
    assert read(text).actuals.dropna().to_dict("list") == {"7": [1, 3], "8": [2, 4]}


def test_a_site_that_is_spelt_in_two_ways_is_one(read):
    text = "time,site,MW|2024-01-10 00:00,wind,5|2024-01-10 00:00,sun,1|2024-01-10 01:00,WIND,6"
    assert hours(read(text)) == {"00:00": 5, "01:00": 6}


def test_marks_for_missing_values():
    gaps = ["n/e", "N/E", "n.a.", "--", "\u2013", "?", "#NV", "k.A.", "Missing", "<NA>", "no data", "M"]
    frame = hourly("time", "2024-01-10", len(gaps) + 1).assign(wind=[*gaps, "5"])
    assert hours(read_history(frame, frame)) == {"12:00": 5}


@pytest.mark.parametrize("code", [-9999, -999.9, -99, 99999, -32768, 2147483647, 9.96921e36])
def test_codes_for_missing_values(read, code):
    with pytest.warns(PybidWarning, match=r"row 3, column wind \(.*\): is taken as a code"):
        history = read(f"time,wind|2024-01-10 00:00,80|2024-01-10 01:00,{code}|2024-01-10 02:00,-1")
    assert hours(history) == {"00:00": 80, "02:00": -1}


def test_readings_that_only_look_like_codes_are_kept(read):
    text = "time,load,flow|2024-01-10 00:00,9999,-999|2024-01-10 01:00,9000,-800|2024-01-10 02:00,9500,70"
    assert read(text).actuals.dropna().to_dict("list") == {
        "load": [9999, 9000, 9500],
        "flow": [-999, -800, 70],
    }


def test_output_far_below_zero_is_warned_of(grid):
    frame = (
        hourly("time", "2024-01-10", 24).rename(columns={"wind": "east"}).assign(west=1.5, sun=2, demand=9)
    )
    frame.loc[5, "east"] = -555
    with pytest.warns(PybidWarning, match=r"iloc\[5\], column east \(-555\): is far below zero"):
        history = read_history(frame, frame)
    with pytest.warns(PybidWarning, match="'east' goes far below zero, and is cut to zero"):
        add_actuals(grid, history, "2024-01-10")


def test_the_api_says_how_times_were_read(caplog):
    forecasts, actuals = hourly("time", "2024-01-10", 24), hourly("End (UTC)", "2024-01-10 07:00", 24)
    line = (
        "Times: in forecasts, 'time' is the start of each 60 minutes, taken to be in America/Chicago; "
        "in actuals, 'End (UTC)' is the end of each 60 minutes, in UTC. "
        "Days run from midnight in America/Chicago."
    )
    history = read_history(forecasts, actuals, timezone=CHICAGO)
    assert history.reading == line
    assert repr(history).endswith(line)
    read_history(forecasts, forecasts)
    assert caplog.record_tuples == [("pybid.history", logging.WARNING, line)]


def test_the_command_line_has_the_options_and_says_it_too(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = hourly("when", "2024-01-10 06:00", 26).assign(other=pd.Timestamp("2024-01-01 09:00"), expected=3)
    frame.rename(columns={"wind": "seen"}).to_csv("both.csv", index=False)
    flags = (
        "--forecasts both.csv --actuals both.csv --timezone America/Chicago --file-timezone UTC "
        "--time-column when --time-marks actuals:end "
        "--column forecasts:expected=wind --column actuals:seen=wind"
    )
    assert main(f"scenarios two-bus {flags} --day 2024-01-10 --as-happened --out day".split()) == 0
    assert pd.read_csv("day/renewable_scenarios.csv")["wind"].tolist() == list(range(1, 25))
    assert capsys.readouterr().out.count("'when' is the end of each 60 minutes, in UTC") == 1
    assert main(f"backtest two-bus {flags} --column wind --days 2024-01-10".split()) == 2
    assert "is not NAME=SITE" in capsys.readouterr().err
