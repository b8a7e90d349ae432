import contextlib
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pybid.case import EXAMPLES, Case, example, read_case
from pybid.case.schema import SETTINGS, TABLES
from pybid.errors import InputError


def one_bus(**changes):
    tables = {
        "buses": pd.DataFrame({"bus": [1]}),
        "generators": pd.DataFrame({"generator": ["g"], "bus": [1.0], "p_max": [10], "cost": [3]}),
        "demand": pd.DataFrame({"period": [1], 1: [5]}),
    }
    return Case(**{**tables, **changes})


def test_defaults(case):
    gas = case.generators.loc["gas"]
    assert (gas.p_min, gas.up_cost, gas.down_cost, gas.ramp_up) == (0, -5, -5, np.inf)
    assert (gas.fast_start, gas.must_run) == (True, False)
    assert np.isnan(gas.initial_output)
    assert case.lines["capacity"].tolist() == [100, np.inf]
    assert case.demand_scenarios.to_numpy().tolist() == [[104, 8], [120, -4], [96, 8], [116, -4]]
    assert (case.value_of_lost_load, case.spill_cost, case.period_hours, case.base_mva) == (
        500,
        500,
        0.25,
        100,
    )


def test_a_single_bus_needs_no_lines_or_scenarios():
    assert repr(one_bus()) == "<Case: 1 bus, 0 lines, 1 generator, 0 renewables, 1 period, 0 scenarios>"


def test_its_own_tables_make_the_same_case(case):
    uncertain = one_bus(demand_scenarios=pd.DataFrame({"scenario": ["a", "b"], "period": 1, "1": [4, 6]}))
    for original in (case, one_bus(), uncertain):
        assert Case(**{name: getattr(original, name) for name in [*TABLES, *SETTINGS]}) == original


def test_keys_may_be_an_unnamed_index():
    case = Case(
        buses=pd.DataFrame(index=range(2)),
        generators=pd.DataFrame({"bus": [1], "p_max": [10], "cost": [3]}),
        demand=pd.DataFrame({0: [5, 6]}),
        demand_scenarios=pd.DataFrame({0: [7, 8]}, pd.MultiIndex.from_product([["s"], [1, 0]])),
    )
    assert case.buses.index.tolist() == case.periods.tolist() == ["0", "1"]
    assert case.demand_scenarios["0"].tolist() == [8, 7]


def test_a_row_count_does_not_stand_in_for_a_misnamed_key():
    with pytest.raises(InputError, match="buses: the column 'bus' is missing"):
        one_bus(buses=pd.DataFrame({"name": [7, 1]}))


def test_nullable_and_categorical_columns():
    frame = pd.DataFrame({"generator": ["g"], "bus": [1], "p_max": [10], "cost": [3], "p_min": [pd.NA]})
    assert one_bus(generators=frame.convert_dtypes().astype({"bus": "category"})) == one_bus()


def test_problems_in_frames_name_the_position():
    frame = pd.DataFrame({"bus": [1, 1], "p_max": [1, np.nan], "cost": [True, 2]}, index=["a", "b"])
    with pytest.raises(InputError) as caught:
        one_bus(generators=frame, lines=[1], base_mva="big")
    assert [problem.split(":")[0] for problem in caught.value.problems] == [
        "lines",
        "base_mva",
        "generators, iloc[0], column cost",
        "generators, iloc[1], column p_max",
    ]


def test_it_neither_changes_nor_shares_its_inputs():
    demand = pd.DataFrame({"period": [1], "1": [5.0]})
    case = one_bus(demand=demand)
    assert demand.to_dict("list") == {"period": [1], "1": [5.0]}
    demand.iloc[0, 1] = 99
    assert case == one_bus()


def test_editing_what_it_hands_out_changes_nothing(case, folder):
    for name in TABLES:
        table = getattr(case, name)
        if table.size:
            table.iloc[0, -1] = 0.125
        table.index.names = ["other"] * table.index.nlevels
        with contextlib.suppress(ValueError, TypeError, IndexError):
            table.index.values[0] = "other"
    with pytest.raises(AttributeError):
        case.period_hours = 2
    assert case == read_case(folder)
    assert case.demand.index.name == "period"


def test_blank_defaults_keep_following(case):
    changed = case.replace(
        generators=case.generators.assign(cost=[21.0, 7.0]), demand=case.demand * 2, value_of_lost_load=900
    )
    assert changed.generators[["up_cost", "down_cost"]].to_numpy().tolist() == [[30, 15], [7, 7]]
    assert changed.demand_scenarios.loc["high"].to_numpy().tolist() == [[104, 16], [240, -8]]
    assert changed.spill_cost == 900


def test_replace_keeps_a_cost_that_is_set(case):
    assert (
        case.replace(generators=case.generators.assign(up_cost=40.0)).generators.loc["gas", "up_cost"] == 40
    )


def test_replace_removes_tables_and_resets_settings(case):
    changed = case.replace(scenarios=None, value_of_lost_load=None)
    assert changed.scenarios["probability"].tolist() == [0.5, 0.5]
    assert changed.value_of_lost_load == 1000


def test_replace_checks(case):
    with pytest.raises(InputError, match="above the plant's capacity"):
        case.replace(renewables=case.renewables.assign(capacity=1))
    with pytest.raises(InputError, match="Did you mean 'generators'"):
        case.replace(generator=case.generators)


def test_equality_and_pickle(case):
    copy = pickle.loads(pickle.dumps(case))
    assert copy == case == case.replace(spill_cost=500)
    assert hash(copy) == hash(case)
    assert case != case.replace(spill_cost=1)
    assert case != case.replace(demand=case.demand + 1e-9)
    assert case != "case"


def test_examples_have_their_sizes_and_credits(tmp_path):
    sizes = {name: (len(example(name).buses), len(example(name).renewables)) for name in EXAMPLES}
    assert sizes == {
        "two-bus": (2, 1),
        "battery": (1, 1),
        "rts": (73, 4),
        "rts-storage": (73, 4),
        "texas": (2000, 87),
    }
    for name in ("rts", "texas"):
        example(name).select(periods=[0], scenarios=[0]).replace(base_mva=50).write(tmp_path / name)
        assert "DATA USE DISCLAIMER" in (tmp_path / name / "DATA-NOTICE.md").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="Did you mean 'two-bus'"):
        example("2-bus")


def test_reading_a_folder_does_not_import_the_workbook_library():
    code = "import sys, pybid.case; pybid.case.example('two-bus'); print('openpyxl' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
