"""Made-up downloads in each operator's layout. A site's value is 1,000 + the hours since the start."""

import zipfile
from itertools import product

import numpy as np
import pandas as pd
import pytest
import xlwt

from pybid import InputError, PybidWarning
from pybid.scenarios import read_history

HOUR, QUARTER = pd.Timedelta(hours=1), pd.Timedelta(minutes=15)
CHICAGO, NEW_YORK, PACIFIC, BERLIN = "America/Chicago", "America/New_York", "US/Pacific", "Europe/Berlin"
AMERICAN, GERMAN = "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M"
pytestmark = pytest.mark.filterwarnings("error::pybid.PybidWarning", "ignore:.*not used, holding no numbers")


def three_days(season, zone, step=HOUR):
    days = ("2021-03-27", "2021-10-30") if zone.startswith("Europe") else ("2021-03-13", "2021-11-06")
    first = pd.Timestamp(days[season == "autumn"])
    return pd.date_range(first, first + pd.Timedelta(days=3), freq=step, tz=zone, inclusive="left")


def values(times):
    return 1000 + ((times - times[0]) // HOUR).to_numpy()


def repeated(times):
    return times.tz_localize(None).duplicated()


def through_day(times):
    return (times - times.normalize()) // (times[1] - times[0]) + 1


def table(times, columns):
    return pd.DataFrame({**columns, "wind": values(times)})


def stacked(frame, label, names, value):
    """A row per site, of which the first is the one to find."""
    parts = [frame.assign(**{label: name}, wind=frame["wind"] + 50 * at) for at, name in enumerate(names)]
    return pd.concat(parts).sort_index(kind="stable").rename(columns={"wind": value})


def ercot_load(t):
    hours = [f"{hour + 1:02}:00" for hour in t.hour]
    frame = table(t, {"OperDay": t.strftime("%m/%d/%Y"), "HourEnding": hours})
    return frame.assign(DSTFlag=np.where(repeated(t), "Y", "N")).sample(frac=1, random_state=0)


def ercot_native_load(t):
    marks = np.where(repeated(t), " DST", "")
    return table(
        t, {"Hour Ending": [f"{a:%m/%d/%Y} {a.hour + 1:02}:00{b}" for a, b in zip(t, marks, strict=True)]}
    )


def ercot_quarters(t):
    parts = {"DeliveryHour": t.hour + 1, "DeliveryInterval": t.minute // 15 + 1, "DSTFlag": repeated(t)}
    return table(t, {"DeliveryDate": t.strftime("%m/%d/%Y"), **parts})


def nyiso(t):
    frame = table(t, {"Time Stamp": t.strftime("%m/%d/%Y %H:%M:%S"), "Time Zone": t.strftime("%Z")})
    frame = stacked(frame, "Name", ["wind", "WEST"], "Integrated Load")
    return frame.assign(PTID=np.where(frame["Name"] == "WEST", 61752, 61757))


def pjm_times(name, t):
    return {f"{name}_utc": t.tz_convert("UTC").strftime(AMERICAN), f"{name}_ept": t.strftime(AMERICAN)}


def pjm_load(t):
    frame = table(t, {**pjm_times("datetime_beginning", t), "nerc_region": "RFC", "zone": "AEP"})
    return stacked(frame, "load_area", ["wind", "AEPAPT"], "mw").assign(is_verified=True)


def pjm_forecast(t):
    issues = [pjm_times("evaluated_at", t.normalize() - hours * HOUR) for hours in (6, 12)]
    last, earlier = (table(t, {**issue, **pjm_times("forecast_hour_beginning", t)}) for issue in issues)
    frame = pd.concat([last, earlier.assign(wind=1)])
    return stacked(frame, "forecast_area", ["wind", "RTO"], "forecast_load_mw")


def caiso_hours(t):
    return {"OPR_DT": t.date, "OPR_HR": np.where(repeated(t), 25, t.hour + 1), "OPR_INTERVAL": 0}


def caiso(t):
    ends = {"INTERVALENDTIME_GMT": t + HOUR, "INTERVALSTARTTIME_GMT": t}
    gmt = {name: times.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%S-00:00") for name, times in ends.items()}
    frame = stacked(table(t, {**caiso_hours(t), **gmt}), "RENEWABLE_TYPE", ["Wind", "Solar"], "MW")
    frame = pd.concat([frame.assign(TRADING_HUB=hub, MW=frame["MW"] / 2) for hub in ("NP15", "SP15")])
    return frame.assign(MARKET_RUN_ID="DAM", GROUP=1).sample(frac=1, random_state=0)


def caiso_by_hour(t):
    frame = table(t, caiso_hours(t)).pivot(index="OPR_DT", columns="OPR_HR", values="wind")
    return frame.rename(columns="HE{:02}".format).reset_index().assign(Name="wind")


def miso(t):
    standard = t.tz_convert("EST")
    frame = table(t, {"Market Day": standard.strftime("%m/%d/%Y"), "HourEnding": standard.hour + 1})
    return frame.rename(columns={"wind": "wind MTLF (MWh)"})


def eia_balance(t):
    ends = {"Local": t + HOUR, "UTC": t.tz_convert("UTC") + HOUR}
    ends = {f"{name} Time at End of Hour": times.strftime(AMERICAN) for name, times in ends.items()}
    frame = table(t, {"Data Date": t.strftime("%m/%d/%Y"), "Hour Number": through_day(t), **ends})
    frame = stacked(frame, "Balancing Authority", ["ERCO", "SWPP"], "Demand (MW)")
    return frame.assign(
        **{"Demand (MW)": frame["Demand (MW)"].map("{:,}".format), "Demand Forecast (MW)": ""}
    )


def eia_chart(t):
    ends = (t + HOUR).strftime("%m/%d/%Y %I %p %Z").str.replace("AM", "a.m.").str.replace("PM", "p.m.")
    return table(t, {"BA Code": "ERCO", "Timestamp (Hour Ending)": ends})


def eia_api(t):
    frame = table(t, {"period": (t + HOUR).tz_convert("UTC").strftime("%Y-%m-%dT%H"), "respondent": "ERCO"})
    return stacked(frame, "type-name", ["Wind", "Solar"], "value").assign(**{"value-units": "megawatthours"})


def eia_workbook(t):
    ends = {"UTC time": (t + HOUR).tz_convert(None), "Local time": (t + HOUR).tz_localize(None)}
    return table(t, {**ends, "Local date": t.date, "Hour": through_day(t), "Time zone": "Central"})


def entsoe(t, heading="MTU (CET/CEST)", after=""):
    """The hour that the clocks skip has a row of blanks."""
    frame = table(t, {"start": t.tz_localize(None)})
    skipped = pd.date_range(frame["start"].min(), frame["start"].max(), freq="h").difference(frame["start"])
    frame = pd.concat([frame, pd.DataFrame({"start": skipped})]).sort_values("start", kind="stable")
    ranges = [f"{start:{GERMAN}} - {start + HOUR:{GERMAN}}{after}" for start in frame.pop("start")]
    return frame.assign(**{"Area": "BZN|DE-LU", heading: ranges, "Marine": "n/e"})


def entsoe_marked(t):
    """Only the times beside a clock change name their zone."""

    def spelt(time):
        near = (time - HOUR).utcoffset() != (time + HOUR).utcoffset()
        return f"{time:%d/%m/%Y %H:%M:%S}" + (f" ({time:%Z})" if near else "")

    frame = table(t, {"MTU (CET/CEST)": [f"{spelt(start)} - {spelt(start + QUARTER)}" for start in t]})
    return stacked(frame.assign(Area="BZN|BE"), "Production Type", ["wind", "Solar"], "Generation (MW)")


def elia(t):
    frame = table(t, {"Datetime": t.map(pd.Timestamp.isoformat), "Resolution code": "PT15M"})
    frame = stacked(frame, "Region", ["Federal", "Flanders"], "Measured & Upscaled")[::-1]
    frame = frame.assign(**{"Monitored capacity": 2262.1, "Decremental bid Indicator": "''"})
    return frame.to_csv(sep=";", index=False)


def smard(t, names=("Datum von", "Datum bis"), form=GERMAN, marks=".,"):
    numbers = [f"{value / 4:,.2f}".translate(str.maketrans(",.", marks)) for value in values(t)]
    columns = {
        names[0]: t.strftime(form),
        names[1]: (t + QUARTER).strftime(form),
        "wind [MWh] Original": numbers,
    }
    return pd.DataFrame({**columns, "Kernenergie [MWh]": "-"}).to_csv(sep=";", index=False)


def smard_clocks(t):
    clocks = {"Anfang": t.strftime("%H:%M"), "Ende": (t + QUARTER).strftime("%H:%M")}
    return table(t, {"Datum": t.strftime("%d.%m.%Y"), **clocks}).to_csv(sep=";", index=False)


def gridstatus(t):
    frame = table(t, {"Time": t, "Interval Start": t, "Interval End": t + HOUR})
    last, earlier = (frame.assign(**{"Publish Time": t.normalize() - hours * HOUR}) for hours in (6, 12))
    return stacked(pd.concat([last, earlier.assign(wind=1)]), "Location", ["wind", "NP15"], "Wind MW")


def counted(heading, spell=str):
    return lambda t: table(t, {"Date": t.date, heading: through_day(t).map(spell)})


# name: layout, zone, step, and the mapping that finds the site
LAYOUTS = {
    "ERCOT load": (ercot_load, CHICAGO, HOUR, None),
    "ERCOT native load": (ercot_native_load, CHICAGO, HOUR, None),
    "ERCOT quarters": (ercot_quarters, CHICAGO, QUARTER, None),
    "ERCOT hours through the day": (counted("HOUR_ENDING"), CHICAGO, HOUR, None),
    "ERCOT unmarked": (lambda t: ercot_native_load(t).replace(" DST", "", regex=True), CHICAGO, HOUR, None),
    "clock at the end": (
        lambda t: table(t, {"Date": t.date, "HE": (t + HOUR).hour}).replace({"HE": {0: 24}}),
        CHICAGO,
        HOUR,
        None,
    ),
    "NYISO": (nyiso, NEW_YORK, HOUR, None),
    "NYISO with no zone column": (lambda t: nyiso(t).drop(columns="Time Zone"), NEW_YORK, HOUR, None),
    "PJM load": (pjm_load, NEW_YORK, HOUR, None),
    "PJM forecast": (pjm_forecast, NEW_YORK, HOUR, None),
    "CAISO": (caiso, PACIFIC, HOUR, "Wind *"),
    "CAISO by hour": (
        lambda t: table(t, caiso_hours(t)).sort_values(["OPR_DT", "OPR_HR"]),
        PACIFIC,
        HOUR,
        None,
    ),
    "CAISO hour 25 in place": (
        lambda t: table(t, caiso_hours(t)).rename(columns={"OPR_HR": "HE"}),
        PACIFIC,
        HOUR,
        None,
    ),
    "MISO": (miso, CHICAGO, HOUR, "wind MTLF (MWh)"),
    "EIA balance": (eia_balance, CHICAGO, HOUR, "ERCO Demand (MW)"),
    "EIA chart": (eia_chart, CHICAGO, HOUR, None),
    "EIA API": (eia_api, CHICAGO, HOUR, "Wind"),
    "EIA workbook": (eia_workbook, CHICAGO, HOUR, None),
    "ENTSO-E": (entsoe, BERLIN, HOUR, None),
    "ENTSO-E CET": (lambda t: entsoe(t, "MTU", " (CET)"), BERLIN, HOUR, None),
    "ENTSO-E UTC": (lambda t: entsoe(t.tz_convert("UTC"), "MTU", " (UTC)"), BERLIN, HOUR, None),
    "ENTSO-E marked": (entsoe_marked, BERLIN, QUARTER, None),
    "Elia": (elia, BERLIN, QUARTER, "Federal Measured*"),
    "SMARD": (smard, BERLIN, QUARTER, "wind [MWh]*"),
    "SMARD in English": (
        lambda t: smard(t, ("Start date", "End date"), "%b %d, %Y %I:%M %p", ",."),
        BERLIN,
        QUARTER,
        "wind*",
    ),
    "SMARD clocks": (smard_clocks, BERLIN, QUARTER, None),
    "half hours": (counted("SETTLEMENT_PERIOD"), "Europe/London", 2 * QUARTER, None),
    "hours by name": (counted("Hour", "HE{:02}".format), CHICAGO, HOUR, None),
    "hours in any language": (counted("Godzina"), BERLIN, HOUR, None),
}


# Spring matters only where a local clock says it all.
SPRING = [
    name for name in LAYOUTS if name.startswith(("ERCOT", "clock", "MISO", "ENTSO-E", "SMARD cl", "half"))
]


@pytest.mark.parametrize(("name", "season"), [*product(LAYOUTS, ["autumn"]), *product(SPRING, ["spring"])])
def test_downloads_load_as_they_come(tmp_path, name, season):
    layout, zone, step, series = LAYOUTS[name]
    times, path = three_days(season, zone, step), tmp_path / "download.csv"
    content = layout(times)
    path.write_text(
        content if isinstance(content, str) else content.to_csv(index=False), encoding="utf-8-sig"
    )
    history = read_history(path, path, timezone=zone, columns=series and {series: "wind"})
    for found in (history.forecasts, history.actuals):
        assert found["wind"].to_dict() == dict(zip(times, values(times), strict=True))


@pytest.mark.parametrize("layout", [gridstatus, nyiso, pjm_load, eia_chart])
def test_files_that_name_their_zone_need_no_other(layout):
    times = three_days("autumn", NEW_YORK)
    history = read_history(layout(times), layout(times))
    assert history.actuals_for("2021-11-07")["wind"].tolist() == list(range(1024, 1049))
    assert history.forecasts.equals(history.actuals)


def test_forecasts_and_actuals_in_one_frame_that_is_published_again_and_again():
    times = three_days("spring", CHICAGO)
    frame = pd.DataFrame({"Interval Start": times, "Interval End": times + HOUR})
    before = frame.assign(
        **{"Publish Time": times[0] - HOUR, "GEN SYSTEM WIDE": np.nan, "STWPF SYSTEM WIDE": 5}
    )
    after = frame.assign(**{"Publish Time": times[-1] + HOUR, "GEN SYSTEM WIDE": 7, "STWPF SYSTEM WIDE": 6})
    both = pd.concat([after, before])
    with pytest.warns(PybidWarning, match="71 rows were not issued before"):
        history = read_history(both, both, columns=({"STWPF *": "*"}, {"GEN *": "*"}))
    assert (set(history.forecasts["SYSTEM WIDE"]), set(history.actuals["SYSTEM WIDE"])) == ({5}, {7})


def test_a_column_for_each_hour():
    times = three_days("spring", CHICAGO)
    frame = caiso_by_hour(times)
    assert read_history(frame, frame, timezone=CHICAGO).actuals["wind"].tolist() == list(range(1000, 1071))


def test_a_misos_workbook_with_its_title_and_notes(tmp_path):
    frame = miso(pd.date_range("2021-07-14", periods=24, freq="h", tz="EST"))
    header, body = list(frame.columns), frame.to_numpy().tolist()
    rows = [
        ["Forecasted and Actual Load"],
        [],
        header,
        ["July 14, 2021"],
        *body[:9],
        header,
        *body[9:],
        ["A note."],
    ]
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(path := tmp_path / "df_al.xls")
    history = read_history(path, path, timezone="UTC-5", columns={"* MTLF (MWh)": "*"})
    assert history.forecast_for("2021-07-14")["wind"].tolist() == list(range(1000, 1024))


def test_an_archive_of_daily_files_that_alone_are_ambiguous(tmp_path):
    times = pd.date_range("2021-01-11", periods=72, freq="h")
    with zipfile.ZipFile(path := tmp_path / "month.zip", "w") as archive:
        for day, rows in table(times, {"Time Stamp": times.strftime(AMERICAN)}).groupby(times.day):
            archive.writestr(f"../{day}.csv", rows.to_csv(index=False))
    assert read_history(path, path).actuals["wind"].to_dict() == dict(zip(times, values(times), strict=True))
    assert list(tmp_path.iterdir()) == [path]
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=r"month\.zip: cannot be unpacked"):
        read_history(path, path)


def test_nyisos_extra_readings_and_its_total_with_no_actual():
    times = pd.date_range("2021-01-14", periods=288, freq="5min", tz=NEW_YORK)
    actuals = nyiso(times.insert(5, times[4] + pd.Timedelta(seconds=258)))
    forecasts = table(times[::12], {"Time Stamp": times[::12].strftime("%m/%d/%Y %H:%M")}).assign(
        West=1, NYISO=2
    )
    with pytest.warns(PybidWarning) as caught:
        history = read_history(forecasts, actuals, timezone=NEW_YORK)
    assert "2 such rows not used" in str(caught[0].message)
    assert "'NYISO' not used, having no actuals" in str(caught[1].message)
    assert history.actuals["West"].tolist() == list(range(1050, 1074))


def test_hours_that_become_quarters_within_a_file():
    starts = pd.date_range("2025-09-30", periods=24, freq="h").union(
        pd.date_range("2025-10-01", periods=96, freq=QUARTER)
    )
    ends = starts[1:].insert(len(starts) - 1, pd.Timestamp("2025-10-02"))
    frame = table(starts, {"MTU": starts.strftime(GERMAN) + " - " + ends.strftime(GERMAN)})
    assert read_history(frame, frame).actuals["wind"].tolist() == list(range(1000, 1048))
