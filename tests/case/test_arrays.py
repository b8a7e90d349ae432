import numpy as np
import pytest

from pybid.case import arrays, example, read_case
from pybid.case.arrays import to_market_data
from pybid.errors import InputError


def test_every_array(case):
    data = to_market_data(case)
    assert (data.lines.from_bus.tolist(), data.lines.to_bus.tolist()) == ([0, 1], [1, 2])
    assert data.lines.susceptance == pytest.approx([1000, -400])
    assert data.lines.phase_shift == pytest.approx([0, np.pi / 2])
    assert (data.units.bus.tolist(), data.renewables.bus.tolist()) == ([0, 2], [1, 2])
    assert data.units.fast_start.dtype == bool
    assert data.units.up_cost.tolist() == [[30, -5]] * 2
    assert data.demand.tolist() == [[25, 83, 0], [30, 86, 0]]
    assert data.scenario_demand.tolist() == [[[26, 86, 0], [30, 86, 0]], [[24, 80, 0], [29, 83, 0]]]
    assert data.scenario_output.tolist() == [[[50, 20], [40.5, 18]], [[10, 0], [5, 2]]]
    assert data.probability.tolist() == [0.75, 0.25]
    assert (data.value_of_lost_load, data.spill_cost, data.period_hours) == (500, 500, 0.25)


def test_the_order_of_series_rows_and_columns_does_not_matter(case):
    shuffled = case.replace(
        renewable_scenarios=case.renewable_scenarios.iloc[[3, 0, 2, 1], ::-1],
        demand=case.demand.iloc[::-1, ::-1],
    )
    for name in ("demand", "scenario_demand", "scenario_output"):
        assert (getattr(to_market_data(shuffled), name) == getattr(to_market_data(case), name)).all()


def test_certain_demand_is_not_copied_for_each_scenario():
    data = to_market_data(example("two-bus"))
    assert data.scenario_demand.tolist() == [[[80, 90]], [[80, 90]]]
    assert data.scenario_demand.strides[0] == 0


def test_without_renewables(case):
    uncertain = case.replace(renewables=None, renewable_scenarios=None)
    assert to_market_data(uncertain).scenario_output.shape == (2, 2, 0)
    certain = to_market_data(uncertain.replace(demand_scenarios=None, scenarios=None).select(periods=[1]))
    assert (certain.scenario_demand.shape, certain.scenario_count) == ((0, 1, 3), 0)


def test_the_arrays_are_the_callers_own(case, folder):
    data = to_market_data(case)
    data.units.p_max[:] = data.scenario_output[:] = data.probability[:] = 0
    assert case == read_case(folder)


def test_size_limit(case, monkeypatch):
    monkeypatch.setattr(arrays, "MAX_SCENARIO_VALUES", 19)
    with pytest.raises(InputError, match="is 20, above the limit"):
        to_market_data(case)
