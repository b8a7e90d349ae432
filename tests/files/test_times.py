from datetime import UTC, datetime

import pytest

from pybid.files.times import read_times


@pytest.mark.parametrize(
    "text",
    [
        "2024-06-17T13:05:00.000",
        "2024/6/17 13:05",
        "17.06.2024 13.05",
        "17/06/2024  13:05",
        "6/17/24 1:05 PM",
        "17-Jun-24 13:05",
        "17 June 2024, 13:05",
        "Monday, June 17, 2024 1:05pm",
        "20240617T130500",
        "202406171305",
    ],
)
def test_spellings(text):
    assert read_times([text]) == [{text: datetime(2024, 6, 17, 13, 5)}]


@pytest.mark.parametrize("time", ["13:05Z", "13:05 UTC", "15:05+02:00", "08:05:00-0500", "14:05 GMT+1"])
def test_offsets(time):
    (reading,) = read_times([f"2024-06-17 {time}"])
    assert list(reading.values()) == [datetime(2024, 6, 17, 13, 5, tzinfo=UTC)]


def test_one_clear_date_settles_the_column():
    assert len(read_times(["01/02/2024"])) == 2
    (reading,) = read_times(["01/02/2024", "01/13/2024"])
    assert reading["01/02/2024"] == datetime(2024, 1, 2)


def test_midnight_and_noon():
    (reading,) = read_times(["2024-06-17 12:00 AM", "2024-06-17 12:00 PM", "2024-06-17 24:00"])
    assert [(time.day, time.hour) for time in reading.values()] == [(17, 0), (17, 12), (18, 0)]
