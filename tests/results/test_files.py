import dataclasses
import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.results import reading
from tests.support import paper_model
from tests.support.balances import assert_balanced
from tests.support.device_grids import device_case
from tests.support.grids import random_case
from tests.support.validator import violations

TWO_BUS = pybid.example("two-bus")
FORMAT_1 = Path(__file__).parent / "format_1"
FORMAT_2 = Path(__file__).parent / "format_2"


def awkward_labels():
    buses = {"1": "period", "2": "=2+2"}
    return TWO_BUS.replace(
        buses=TWO_BUS.buses.rename(buses),
        lines=TWO_BUS.lines.replace(buses).rename({"l1": "NA"}),
        generators=TWO_BUS.generators.replace({"bus": buses}).rename({"g1": 'Süd, "1"', "g2": "007"}),
        renewables=TWO_BUS.renewables.replace(buses).rename({"wind": "@wind"}),
        renewable_scenarios=TWO_BUS.renewable_scenarios.rename(columns={"wind": "@wind"}),
        loads=pd.DataFrame({"load": list(buses), "bus": list(buses.values()), "share": 1}),
    )


RESULTS = {
    "bids": lambda: pybid.optimize_bids(random_case(1, odd=True), [0, 30]),
    "devices": lambda: pybid.optimize_bids(device_case(1), method="derate"),
    "planned devices": lambda: pybid.stochastic_dispatch(device_case(0, periods=2)),
    "labels": lambda: pybid.optimize_bids(awkward_labels(), method="descent"),
    "validated": lambda: pybid.optimize_bids(TWO_BUS, validate=True),
    "derate": lambda: pybid.optimize_bids(TWO_BUS, method="derate"),
    "stochastic": lambda: pybid.stochastic_dispatch(TWO_BUS),
    "no scenarios": lambda: pybid.clear_markets(
        TWO_BUS.replace(renewables=None, renewable_scenarios=None, scenarios=None, lines=None)
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_comes_back_whole(tmp_path, kind):
    result = RESULTS[kind]()
    result.write(tmp_path)
    for copy in (pybid.read_result(tmp_path), pickle.loads(pickle.dumps(result))):
        assert type(copy) is type(result)
        assert copy.device_tables.keys() == result.device_tables.keys()
        fields = {field.name for field in dataclasses.fields(result)} - {"device_tables"}
        for name in [*fields, *result.device_tables]:
            saved, read = getattr(result, name), getattr(copy, name)
            if isinstance(saved, pd.DataFrame):
                pd.testing.assert_frame_equal(read, saved, check_exact=True, obj=name)
            else:
                assert read == saved


def test_format_1_still_opens():
    result = pybid.read_result(FORMAT_1)
    assert (result.cost, result.myopic_cost, result.relaxed_cost) == approx((3520, 3720, 3430.4))
    assert result.case == TWO_BUS
    assert violations(result) == []


def test_format_2_with_bids_of_devices_still_opens_and_clears():
    folder = FORMAT_2.with_name("format_2_device_bids")
    result = pybid.read_result(folder)
    assert list(result.device_bids) == ["storage_bids", "flexible_load_bids", "reserve_requirements"]
    assert violations(result) == []
    assert pybid.clear_markets(result.case, folder).cost == approx(result.cost)
    assert result.cost == approx(1778)


def test_format_2_still_opens_whole(tmp_path):
    result, case = pybid.read_result(FORMAT_2), pybid.read_case(FORMAT_2 / "saved_case")
    assert result.case == case
    assert violations(result) == []
    assert_balanced(result)
    assert result.cost == approx(paper_model.cleared_cost(case, result.bids.to_numpy()))
    assert result.lower_bound == approx(paper_model.stochastic_cost(case, result.cap))
    result.write(tmp_path)
    for file in FORMAT_2.rglob("*.csv"):
        saved = pd.read_csv(file)
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / file.relative_to(FORMAT_2))[saved.columns], saved
        )


def test_labels_never_become_formulas(tmp_path):
    pybid.myopic_dispatch(awkward_labels()).write(tmp_path)
    assert (tmp_path / "day_ahead_prices.csv").read_text().startswith("period,period,'=2+2\n")


def test_saving_over_a_result_takes_consent_and_leaves_nothing_stale(tmp_path):
    pybid.optimize_bids(random_case(0)).write(tmp_path)
    (tmp_path / "mine.txt").write_text("keep")
    outcome = pybid.myopic_dispatch(TWO_BUS)
    with pytest.raises(pybid.InputError, match="overwrite"):
        outcome.write(tmp_path)
    outcome.write(tmp_path, overwrite=True)
    assert pybid.read_result(tmp_path).case == TWO_BUS
    assert not (tmp_path / "history.csv").exists()
    assert (tmp_path / "mine.txt").read_text() == "keep"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("summary.json", json.dumps({"format": 3}), "Upgrade pybid"),
        ("summary.json", json.dumps({"format": 1}), "'engine' is missing"),
        ("summary.json", "{", "not valid JSON"),
        pytest.param("summary.json", "[" * 100_000, "summary.json: is too deeply nested", id="nested"),
        ("summary.json", json.dumps({"format": 1, "engine": []}), "'engine' is damaged"),
        ("bids.csv", "", "bids.csv: cannot be read"),
        ("day_ahead_flows.csv", "period,l1\n1,much\n", "day_ahead_flows.csv: cannot be read"),
        ("day_ahead_flows.csv", "period,l2\n1,40\n", "not the case's"),
    ],
)
def test_a_damaged_result_names_the_file(tmp_path, name, text, message):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(text)
    with pytest.raises(pybid.InputError, match=message):
        pybid.read_result(tmp_path)


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Extended(pybid.Outcome):
    extra: pd.DataFrame | None = None


@pytest.mark.parametrize("index", [[], ["plant"], ["segment", "plant"]])
def test_a_new_optional_table_needs_no_list(tmp_path, monkeypatch, index):
    monkeypatch.setattr(reading, "Outcome", Extended)
    monkeypatch.setattr(reading, "TABLES", (*reading.TABLES, "extra"))
    extra = pd.DataFrame(
        {"plant": ["007", "=a"], "segment": [1, 2], "firm": [True, False], "mw": [0.1, None]}
    )
    extra = extra.set_index(index) if index else extra
    outcome = pybid.myopic_dispatch(TWO_BUS)
    contents = {field.name: getattr(outcome, field.name) for field in dataclasses.fields(outcome)}
    Extended(**contents, extra=extra).write(tmp_path)
    pd.testing.assert_frame_equal(pybid.read_result(tmp_path).extra, extra)
    (tmp_path / "extra.csv").rename(tmp_path / "moved")
    with pytest.raises(pybid.InputError, match=r"extra\.csv: cannot be read"):
        pybid.read_result(tmp_path)
    (tmp_path / "moved").rename(tmp_path / "extra.csv")
    Extended(**contents).write(tmp_path, overwrite=True)
    assert not (tmp_path / "extra.csv").exists()
    (tmp_path / "extra.csv").write_text("mine")
    assert pybid.read_result(tmp_path).extra is None


def test_only_a_validated_result_owns_the_validation_table(tmp_path):
    plain, validated = pybid.myopic_dispatch(TWO_BUS), pybid.optimize_bids(TWO_BUS, validate=True)
    (tmp_path / "validation.csv").write_text("mine")
    plain.write(tmp_path)
    plain.write(tmp_path, overwrite=True)
    assert (tmp_path / "validation.csv").read_text() == "mine"
    validated.write(tmp_path / "other")
    plain.write(tmp_path / "other", overwrite=True)
    assert not (tmp_path / "other" / "validation.csv").exists()
