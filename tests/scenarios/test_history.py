import numpy as np
import pandas as pd
import pytest

from pybid import InputError, PybidWarning
from pybid.scenarios import read_history

ZONE = "America/New_York"


def counting(start, days, step="h", zone=None):
    """A site whose value is the hours since the start."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=step, tz=zone, inclusive="left", name="time")
    return pd.DataFrame({"wind": (times - times[0]) / pd.Timedelta(hours=1)}, times)


@pytest.fixture
def saved(tmp_path):
    def write(text, name="history.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


CLEAN = counting("2024-01-12", 3) + 0.5
END = CLEAN.set_axis(CLEAN.index + pd.Timedelta(hours=1))


def split(**columns):
    return pd.DataFrame({**columns, "wind": CLEAN["wind"].to_numpy()}).to_csv(index=False)


TIMES = CLEAN.index
SPELLINGS = {
    "german": "Messwerte\n\n" + CLEAN.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"),
    "american": CLEAN.to_csv(date_format="%m/%d/%Y %I:%M %p"),
    "unnamed time": CLEAN.rename_axis(None).to_csv(),
    "own names": CLEAN.rename_axis("Zeit").rename(columns=str.upper).to_csv(),
    "newest first": CLEAN[::-1].to_csv(),
    "row numbers": CLEAN.reset_index().to_csv(),
    "period ends": END.rename_axis("Interval Ending").to_csv(),
    "date and clock": split(Date=TIMES.date, Time=TIMES.strftime("%H:%M")),
    "hours from 0": split(date=TIMES.date, hour=TIMES.hour),
    "hours from 1": split(date=TIMES.date, hour=TIMES.hour + 1),
    "hour ending": split(Date=TIMES.date, HourEnding=[f"{hour + 1:02}:00" for hour in TIMES.hour]),
    "calendar": split(Year=TIMES.year, Month=TIMES.month, Day=TIMES.day, Period=TIMES.hour + 1),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_files_as_people_save_them(saved, name):
    history = read_history(CLEAN, saved(SPELLINGS[name], encoding="utf-16"))
    assert history.actuals.equals(history.forecasts)
    assert history.actuals_for("2024-01-13")["wind"].iloc[[0, -1]].to_dict() == {
        "2024-01-13 00:00": 24.5,
        "2024-01-13 23:00": 47.5,
    }


def test_a_workbook(tmp_path):
    CLEAN.to_excel(tmp_path / "actuals.xlsx")
    history = read_history(CLEAN, tmp_path / "actuals.xlsx")
    assert history.actuals.equals(history.forecasts)


@pytest.mark.parametrize(
    ("start", "day", "hours"), [("2024-03-09", "2024-03-10", 23), ("2024-11-02", "2024-11-03", 25)]
)
@pytest.mark.parametrize("clock", ["utc", "offsets", "local", "local, newest first", "local ends"])
def test_days_when_the_clocks_change(saved, start, day, hours, clock):
    forecasts, actuals = counting(start, 3, zone=ZONE), counting(start, 3, "5min", ZONE)
    written = {
        "utc": forecasts.tz_convert("UTC"),
        "offsets": forecasts,
        "local": forecasts.tz_localize(None),
        "local, newest first": forecasts.tz_localize(None)[::-1],
        "local ends": forecasts.shift(freq="h").tz_localize(None).rename_axis("period_end"),
    }[clock]
    actuals = actuals.tz_localize(None) if clock == "local" else actuals.tz_convert("UTC")
    history = read_history(saved(written.to_csv()), actuals, timezone=None if clock == "offsets" else ZONE)
    forecast = history.forecast_for(day)["wind"]
    assert forecast.tolist() == list(range(24, 24 + hours))
    assert history.actuals_for(day)["wind"].tolist() == pytest.approx((forecast + 27.5 / 60).tolist())
    assert forecast.index[2] == ("2024-03-10 03:00-04:00" if hours == 23 else "2024-11-03 01:00-05:00")


def test_a_zone_half_an_hour_off():
    local = counting("2024-01-01", 2, "15min", "Asia/Kolkata")
    history = read_history(local.tz_convert("UTC")[1:], local, timezone="UTC+5:30", period_minutes=60)
    assert history.forecast_for("2024-01-02")["wind"].head(1).to_dict() == {"2024-01-02 00:00+05:30": 24.375}


def test_quarter_hours_are_kept_unless_the_actuals_are_coarser():
    quarters = counting("2024-01-01", 2, "15min")
    history = read_history(quarters, counting("2024-01-01", 2, "5min"))
    assert history.actuals_for("2024-01-01")["wind"].tolist() == pytest.approx(np.arange(96) / 4 + 5 / 60)
    with pytest.warns(PybidWarning, match="averaged to periods of 60 minutes"):
        assert len(read_history(quarters, counting("2024-01-01", 2)).forecast_for("2024-01-01")) == 24


def test_an_hour_needs_half_of_its_values(saved):
    actuals = counting("2024-01-12", 1, "15min").astype(object)
    actuals.iloc[[0, 1, 4, 5, 6], 0] = ["NA", "", "#N/A", "nan", "-"]
    history = read_history(CLEAN, saved(actuals.to_csv()))
    assert history.actuals["wind"].tolist()[:3] == pytest.approx([0.625, np.nan, 2.375], nan_ok=True)
    with pytest.raises(InputError, match="no actual for 'wind' at 2024-01-12 01:00"):
        history.actuals_for("2024-01-12")


def test_the_last_forecast_issued_before_the_day_is_used(saved):
    issues = {"2024-01-11 18:00Z": 2, "2024-01-10 18:00Z": 1, "2024-01-12 07:00Z": 3}
    day = counting("2024-01-12 06:00", 1, zone="UTC")
    rows = pd.concat(
        {issue: day * 0 + value for issue, value in issues.items()}, names=["Issue_time", "Forecast_time"]
    )
    with pytest.warns(PybidWarning, match="24 rows were not issued before their day"):
        history = read_history(saved(rows.to_csv()), day, timezone="UTC-6")
    assert history.forecast_for("2024-01-12")["wind"].tolist() == [2] * 24


def test_files_for_other_sites_and_other_days_are_joined():
    load = CLEAN.rename(columns={"wind": "load"}) * 2
    history = read_history([CLEAN[:30], load, CLEAN[20:]], CLEAN.join(load))
    assert history.forecasts.equals(history.actuals)
    with pytest.raises(
        InputError, match="column wind: an earlier file has another value for 2024-01-12 00:00"
    ):
        read_history([CLEAN, CLEAN * 2], CLEAN)


AUTUMN = counting("2024-11-02", 3, zone=ZONE)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (AUTUMN.tz_localize(None).to_csv(), {}, "row 28, column time: duplicate time.*--timezone"),
        (AUTUMN.to_csv(), {}, "history.csv has UTC offsets, but forecasts has none"),
        (
            counting("2024-03-10", 1).to_csv(),
            {"timezone": ZONE},
            "row 4.*02:00 is a time that the clocks skip",
        ),
        (CLEAN.to_csv(), {"timezone": "America/NewYork"}, "Did you mean 'America/New_York'"),
        (CLEAN.to_csv(), {"period_minutes": 15}, "steps of 60 minutes.*do not fit into periods of 15"),
        (CLEAN.to_csv(), {"period_minutes": 420}, "do not divide a day"),
        (CLEAN.shift(freq="30min").to_csv(), {}, "do not fit"),
        (CLEAN.to_csv().replace("12 05:00", "12 05:07"), {}, "row 7.*falls between"),
        (CLEAN.to_csv().replace(",5.5", ",5 MW"), {}, "row 7, column wind: '5 MW' is not a number"),
        (CLEAN.to_csv().replace(",5.5", ",inf"), {}, "row 7, column wind: is infinite"),
        (CLEAN.to_csv().replace(",5.5", ",5,5"), {}, "row 7: has more cells"),
        (CLEAN.to_csv().replace("2024-01-12 05:00:00", ""), {}, "row 7, column time: '' cannot be read"),
        (CLEAN.to_csv().replace("wind", "wnid"), {}, "no column 'wind'.*Did you mean 'wnid'"),
        (counting("2024-01-02", 1).to_csv(date_format="%d/%m/%Y %H:%M"), {}, "ambiguous"),
        ("hour,wind\n1,5\n2,6\n", {}, "needs one column of times"),
        ("time,wind\n", {}, "fewer than two rows"),
        ("Year,Month,Day,Period,wind\n2024,2,30,1,5\n2024,2,1,2,5\n", {}, "row 2.*give no time"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_lined_up_is_refused(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_history(CLEAN, saved(text), **options)
