"""The devices in what users read: summaries, diagnoses, commands, studies and the report."""

from html import escape

import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.case.case import describe
from pybid.cli import main
from tests.support import paper_model
from tests.support.device_grids import device_case
from tests.support.small import small_case
from tests.support.validator import violations

COAL, GAS = {"p_min": 40, "p_max": 100, "cost": 10}, {"p_max": 200, "cost": 50}
OFF, ON = {"initial_output": 0, "initial_commitment": 0}, {"initial_output": 100, "initial_commitment": 1}
LINK = {"link": "dc", "from_bus": "a", "to_bus": "b", "capacity": 10}


def test_the_summary_counts_what_was_read_and_notes_what_may_not_be_meant():
    dear = [{"period": 2, "generator": "g1", "cost": 2000}]
    units = [COAL | {"min_up": 2, "startup_ramp": 30, "shutdown_ramp": 40}, GAS]
    summary = describe(small_case(units, {"a": [50, 50]}, generator_periods=dear))
    assert "; 1 with a minimum time; 1 with values by period" in summary
    assert [line for line in summary.splitlines() if line.startswith("Note")] == [
        "Note: shedding demand is cheaper than running generator 'g1'.",
        "Note: a startup_ramp below p_min allows no whole start of generator 'g0'.",
    ]


@pytest.mark.parametrize(
    ("coal", "demand", "cause"),
    [
        ({"min_up": 3, "initial_hours": 1, **ON}, [100, 10, 10], "'2': .*'g0'.*min_up"),
        ({"min_down": 2, "initial_hours": 1, "must_run": True, **OFF}, [100, 100], "'1': .*'g0'.*min_down"),
        ({"startup_ramp": 20, "must_run": True, **OFF}, [100, 100], "'1': .*'g0' needs 20 MW.*startup_ramp"),
        ({"shutdown_ramp": 50, **ON}, [0, 100], "'1': .*'g0'.*ramp"),
    ],
)
def test_a_units_conflicting_limits_are_named(engine, coal, demand, cause):
    with pytest.raises(pybid.InfeasibleError, match=f"period {cause}"):
        pybid.clear_markets(small_case([COAL | coal, GAS], {"a": demand}), engine=engine)


@pytest.mark.parametrize(
    ("unit", "demand", "real_time", "cause"),
    [
        (COAL | {"must_run": True}, 0, None, "surplus of 30 MW.* Link 'dc' can carry no more away.*'g0'"),
        (GAS | {"bus": "b"}, -5, {"a": [-50]}, "surplus of 40 MW.* Link 'dc' can carry no more away"),
    ],
)
def test_a_link_that_cannot_take_a_surplus_away_is_named(unit, demand, real_time, cause):
    with pytest.raises(pybid.InfeasibleError, match=cause):
        pybid.clear_markets(small_case([unit], {"a": [demand], "b": [100]}, real_time, links=[LINK]))


def test_the_commands_check_clear_and_save_a_selection(tmp_path, capsys):
    case = device_case(1)
    case.write(grid := tmp_path / "grid")
    assert main(["check", str(grid)]) == 0
    assert {"Links", "Reserves"} <= set(capsys.readouterr().out.split())
    assert main(["clear", str(grid), "--periods", "1:3", "--out", str(tmp_path / "out")]) == 0
    saved = pybid.read_result(tmp_path / "out")
    assert saved.case == case.select(slice(1, 3))
    assert violations(saved) == []


def test_the_comparison_the_sweep_and_the_scores_agree_with_the_independent_model():
    case = device_case(0, periods=2)
    best, myopic = pybid.optimize_bids(case, method="derate"), pybid.myopic_dispatch(case)
    before = paper_model.cleared_cost(case, myopic.bids.to_numpy())
    expected = {"myopic": before, "optimised": best.cost, "stochastic": paper_model.stochastic_cost(case)}
    assert pybid.compare_dispatch(best)["cost"].to_dict() == approx(expected, rel=1e-4)
    sweep = pybid.sweep_prices(case, [0], method="derate", workers=1)
    assert sweep["cost"].xs(0, level="price").to_dict() == approx(expected, rel=1e-4)
    assert pybid.score_bids(best, myopic.bids)["cost"].sum() == approx(before - best.cost)
    assert best.cost < before


def test_the_report_shows_the_devices_and_their_labels_stay_text(tmp_path):
    link, reserve, unit, period = labels = [
        f"<i>{name}_1</i>" for name in ("link", "reserve", "unit", "period")
    ]
    case = small_case(
        [GAS | {"generator": unit}], {"a": [0], "b": [7.25]}, {"b": [6.5]}, links=[LINK | {"link": link}]
    )
    case = case.replace(
        demand=case.demand.rename({"1": period}),
        demand_scenarios=case.demand_scenarios.rename({"1": period}),
        reserves=pd.DataFrame({"reserve": [reserve]}),
        reserve_requirements=pd.DataFrame({"period": [period], reserve: 12.75}),
        reserve_providers=pd.DataFrame({"reserve": [reserve], "provider": unit, "cost": 3.5}),
    )
    pybid.write_report(pybid.clear_markets(case), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<i>" not in page
    devices = page.split("Other devices")[1].split("Expected accounts")[0]
    for cell in (*map(escape, labels), "7.25", "6.50", "12.75", "3.50"):
        assert f">{cell}<" in devices
