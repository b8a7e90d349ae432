"""Input far past a limit, or of the wrong type, gives an InputError."""

import zipfile
from itertools import count, repeat

import numpy as np
import openpyxl
import pytest

import pybid
from pybid import InputError
from pybid.case import case as case_module
from pybid.cli import check, main
from pybid.files import read_table
from pybid.importers import import_matpower, import_rts_gmlc
from pybid.scenarios import (
    add_pgscen_scenarios,
    add_scenarios,
    assume_scenarios,
    read_history,
    reduce_scenarios,
    scale_renewables,
)

CASE = pybid.example("two-bus")
SETTINGS = {
    "brackets": "a = " + "[" * 2000 + "]" * 2000,
    "brackets over lines": "a = " + ("[" * 100 + "\n") * 20,
    "digits": "spill_cost = " + "9" * 5000,
    "dotted key": '"#"' + ".a" * 100_000 + " = 1",
    "lines": "".join(f"a{number} = 1\n" for number in range(2000)),
}


@pytest.mark.parametrize("text", SETTINGS.values(), ids=SETTINGS)
def test_settings_past_their_limits(tmp_path, text):
    CASE.write(tmp_path)
    (tmp_path / "market.toml").write_text(text)
    with pytest.raises(InputError, match=r"^market.toml.*(above the limit|within brackets)"):
        pybid.read_case(tmp_path)


def test_a_long_comment_is_no_long_setting(tmp_path):
    CASE.write(tmp_path)
    (tmp_path / "market.toml").write_text("spill_cost = 7  # " + "why " * 500)
    assert pybid.read_case(tmp_path).spill_cost == 7


def test_a_table_with_too_many_columns(tmp_path):
    CASE.write(tmp_path)
    (tmp_path / "buses.csv").write_text("bus" + ",x" * 16_384 + "\na" + ",1" * 16_384)
    with pytest.raises(InputError, match=r"buses.csv: is above the limit of 16,384 columns"):
        pybid.read_case(tmp_path)


def filled(row, column="A"):
    return f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row>'


SHEETS = {
    "50,000,000 cells": "".join(filled(row, "XFD") for row in range(1, 4000)),
    "50,000,000 cells,": filled(1, "XFD") + "".join(map(filled, range(2, 4000))),
    "limit of 1,048,576": '<row r="2000000000"/>',
    "5,000 rows": "".join(map(filled, range(1, 6000))),
}


@pytest.mark.parametrize(("message", "rows"), SHEETS.items(), ids=SHEETS)
def test_a_small_workbook_that_stands_for_a_vast_sheet(tmp_path, message, rows):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "empty.xlsx") as empty,
        zipfile.ZipFile(tmp_path / "vast.xlsx", "w") as vast,
    ):
        for name in empty.namelist():
            text = empty.read(name).decode().replace("<sheetData />", "<sheetData></sheetData>")
            vast.writestr(name, text.replace("<sheetData>", f"<sheetData>{rows}"))
    with pytest.raises(InputError, match=f"vast.xlsx, sheet Sheet: .*{message}"):
        read_table(tmp_path / "vast.xlsx", max_rows=5000)


CALLS = {
    "case": [
        lambda: reduce_scenarios("grid", 1),
        lambda: scale_renewables(None, 0.4),
        lambda: assume_scenarios({}),
        lambda: add_scenarios("grid", None, "2024-01-01"),
    ],
    "validate": [lambda: pybid.optimize_bids(CASE, validate=np.ones(2))],
    "lookahead": [lambda: pybid.optimize_bids(CASE, window=1, lookahead=np.ones(2))],
    "prices": [
        lambda: pybid.optimize_bids(CASE, range(10**10)),
        lambda: pybid.sweep_prices(CASE, range(10**10)),
    ],
    "2 problems.*\n.*forecasts": [lambda: read_history(repeat("a.csv"), repeat("b.csv"))],
    "history": [lambda: add_scenarios(CASE, "a.csv", "2024-01-01")],
    "count": [
        lambda: reduce_scenarios(CASE, 10**5000),
        lambda: import_rts_gmlc(day="2020-01-01", count=10**9),
    ],
    "factor": [lambda: scale_renewables(CASE, factor=10**400)],
    "periods": [lambda: CASE.select(range(10**10)), lambda: CASE.select(np.array(0))],
    "scenarios": [lambda: CASE.select(scenarios=count()), lambda: CASE.select(scenarios=slice(10**5000))],
    "path": [lambda: import_matpower(None), lambda: import_matpower("x" * 300)],
    "folder": [lambda: import_rts_gmlc(3, day="2020-01-01"), lambda: add_pgscen_scenarios(CASE, None)],
    "loads": [lambda: import_matpower("a.m", loads=["bus"])],
    "must_run": [lambda: import_matpower("a.m", must_run="false")],
    "method": [lambda: pybid.optimize_bids(CASE, method=np.ones(2))],
    "time_limit": [lambda: pybid.optimize_bids(CASE, time_limit=10**400)],
    "workers": [lambda: pybid.myopic_dispatch(CASE, workers=-(10**5000))],
    "spill_cost": [lambda: CASE.replace(spill_cost=[10**5000])],
}


@pytest.mark.parametrize(("name", "call"), [(name, call) for name in CALLS for call in CALLS[name]])
def test_the_argument_is_named(name, call):
    with pytest.raises(InputError, match=f"^{name}"):
        call()


def test_a_lack_of_memory_says_what_to_reduce(monkeypatch, capsys):
    monkeypatch.setattr(check, "describe", lambda _: np.empty(2**57))
    assert main(["check", "two-bus"]) == 2
    assert "not enough memory. Use fewer scenarios" in capsys.readouterr().err
    monkeypatch.setattr("pybid.api.optimizing.to_market_data", lambda *_: np.empty(2**57))
    with pytest.raises(InputError, match="not enough memory"):
        pybid.optimize_bids(CASE)


def test_a_command_saves_no_case_that_is_too_large_to_read(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(case_module, "MAX_FILE_BYTES", 10_000)
    command = ["scenarios", "two-bus", "--assume", "--out", str(tmp_path / "day"), "--count"]
    assert main([*command, "1000"]) == 2
    assert "Use fewer scenarios" in capsys.readouterr().err
    assert not (tmp_path / "day").exists()
    assert main([*command, "100"]) == 0
