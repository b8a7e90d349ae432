import numpy as np
import pandas as pd
import pytest

from pybid.case.caps import cap_array
from pybid.errors import InputError

WIDE = "period,sun,wind\n2024-06-17 13:15,4,3\n2024-06-17 13:00,25,1.5\n"
LONG = """period,renewable,cap
2024-06-17 13:00,wind,1.5
2024-06-17 13:00,sun,25
17.06.2024 13:15,sun,4
17.06.2024 13:15,wind,3
"""
EXPECTED = [[1.5, 20], [3, 4]]  # the sun's capacity is 20


def saved(tmp_path, text):
    (tmp_path / "cap.csv").write_text(text)
    return tmp_path / "cap.csv"


def test_rules(case):
    assert cap_array(case, "scenarios").tolist() == [[50, 20], [40.5, 18]]
    assert cap_array(case, "mean").tolist() == [[40, 15], [31.625, 14]]
    assert cap_array(case, "capacity").tolist() == [[50, 20], [50, 20]]


def test_a_scenario_that_cannot_happen_sets_no_cap(case):
    case = case.replace(scenarios=case.scenarios.assign(probability=[0, 1]))
    assert cap_array(case, "scenarios").tolist() == [[10, 0], [5, 2]]


@pytest.mark.parametrize(
    "text", [WIDE, LONG, LONG.replace(",", ";").replace("1.5", "1,5"), WIDE.replace(",25", ",inf")]
)
def test_files(case, tmp_path, text):
    assert cap_array(case, saved(tmp_path, text)).tolist() == EXPECTED
    assert cap_array(case, str(tmp_path / "cap.csv")).tolist() == EXPECTED


def test_frames(case):
    wide = pd.DataFrame(EXPECTED, case.periods, case.renewables.index)
    long = wide.stack().rename("cap").reset_index()
    dated = wide.set_axis(pd.to_datetime(case.periods.tolist()))
    indexed = [long.set_index(keys) for keys in ("period", "renewable", ["renewable", "period"])]
    for frame in (wide, wide.reset_index(), dated, long, long[::-1], *indexed):
        assert cap_array(case, frame).tolist() == EXPECTED
    assert not cap_array(case, wide * 0 - 1e-8).any()


@pytest.mark.parametrize("text", [WIDE, LONG])
def test_rows_for_other_periods(case, tmp_path, text):
    last, path = case.select(periods=[1]), saved(tmp_path, text)
    assert cap_array(last, path, other_periods=case.periods).tolist() == [[3, 4]]
    with pytest.raises(InputError, match="unknown period '2024-06-17 13:00'"):
        cap_array(last, path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace("wind", "wnd"), "cap.csv, column wnd: unknown renewable 'wnd'.*Did you mean 'wind'"),
        ("period,sun\n2024-06-17 13:15,4\n2024-06-17 13:00,2\n", "column for renewable 'wind' is missing"),
        (WIDE.replace("2024-06-17 13:15,4,3\n", ""), "cap.csv: period '2024-06-17 13:15' is missing. Add"),
        (WIDE + "2024-06-17 13:15,4,3\n", "row 4, column period: duplicate period: it is also in row 2"),
        (WIDE.replace(",4,3", ",4,-3"), "row 2, column wind: -3 is out of range. It must be at least 0"),
        (WIDE.replace(",4,3", ",4,"), "row 2, column wind: is blank"),
        (WIDE.replace(",4,3", ",lots,3"), "row 2, column sun: 'lots' is not a number"),
        (WIDE.replace("period", "time"), "Did you mean 'period'"),
        ("sun,wind\n1,2\n3,4\n", "the column 'period' is missing"),
        (LONG.replace("00,wind", "00,wnd"), "row 2, column renewable: unknown renewable 'wnd'"),
        (LONG.replace("17.06.2024 13:15,sun,4\n", ""), "'sun' is missing period '2024-06-17 13:15'"),
        (LONG + "17.06.2024 13:15,sun,5\n", "row 6, column period: duplicate period and renewable"),
        (LONG.replace(",25", ",-0.001"), "row 3, column cap: -0.001 is out of range"),
        (LONG.replace("renewable", "plant"), "Did you mean 'renewable'"),
        ("period,renewable,cap\n", "renewable 'wind' is missing"),
    ],
)
def test_bad_tables(case, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        cap_array(case, saved(tmp_path, text))


@pytest.mark.parametrize(
    ("cap", "message"),
    [
        ("scenario", "Did you mean 'scenarios'"),
        ("", "Give 'scenarios', 'mean', 'capacity'"),
        ("none.csv", "does not exist"),
        ("x" * 300 + ".csv", "cap: .* cannot be used"),
        (50, "type int"),
        (None, "type NoneType"),
        (np.ones((2, 2)), "type ndarray"),
        (pd.DataFrame({"wind": [1, 2], "sun": [1, 2]}), "the column 'period' is missing"),
    ],
)
def test_bad_arguments(case, cap, message):
    with pytest.raises(InputError, match=message):
        cap_array(case, cap)
