"""Binary commitment, against hand calculations and the paper's equations as a MILP."""

import signal

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pybid
from pybid.cli.main import main
from pybid.engines.reference.solver import Solver
from pybid.methods import branching
from tests.support import paper_model
from tests.support.grids import random_case
from tests.support.validator import violations

COAL = {"generator": "coal", "p_min": 40, "p_max": 100, "cost": 10, "no_load_cost": 200, "fast_start": False}
GAS = {"generator": "gas", "p_min": 20, "p_max": 50, "cost": 30, "no_load_cost": 100}


def town(units, demand, realised=None, **others):
    """Units at the bus town, unless they name another. `realised` is demand in the only scenario."""
    periods = {"period": range(len(demand))}
    if realised is not None:
        others["demand_scenarios"] = pd.DataFrame({"scenario": "only", **periods, "town": realised})
    others.setdefault("buses", pd.DataFrame({"bus": ["town"]}))
    return pybid.Case(
        generators=pd.DataFrame([{"bus": "town", **unit} for unit in units]),
        demand=pd.DataFrame({**periods, "town": demand}),
        **others,
    )


def linked(capacity):
    line = {"line": ["link"], "from_bus": "mine", "to_bus": "town", "reactance": 0.1, "capacity": capacity}
    return {"buses": pd.DataFrame({"bus": ["town", "mine"]}), "lines": pd.DataFrame(line)}


def whole(case, engine="python", bids=None, **options):
    outcome = pybid.clear_markets(case, bids, commitment="binary", engine=engine, **options)
    assert violations(outcome) == []
    return outcome


def test_prices_come_from_the_fixed_commitment(engine):
    # Gas must give 20 MW or nothing, so coal backs off to 90 and sets a price below gas's cost.
    case = town([COAL, GAS], [110])
    outcome = whole(case, engine)
    assert outcome.day_ahead_output.iloc[0].tolist() == approx([90, 20])
    assert outcome.cost == approx(900 + 200 + 600 + 100)
    assert outcome.day_ahead_prices.iloc[0, 0] == approx(10)
    assert (outcome.commitment, outcome.commitment_gap) == ("binary", 0)
    relaxed = pybid.clear_markets(case, engine=engine)
    assert relaxed.cost == approx(1000 + 200 + 10 * 32)
    assert (relaxed.commitment, relaxed.commitment_gap) == ("relaxed", None)


def test_real_time_starts_whole_fast_units_only(engine):
    # 10 MW are missing. The cheaper slow unit stays off; gas starts, and coal refunds 10 MW at 8.
    slow = {**GAS, "generator": "slow", "cost": 15, "fast_start": False}
    gas = {**GAS, "startup_cost": 60, "initial_commitment": 0.25}
    outcome = whole(town([{**COAL, "down_cost": 8}, slow, gas], [100], [110]), engine)
    assert outcome.day_ahead_commitment.iloc[0].tolist() == [1, 0, 0]
    assert outcome.real_time_commitment.iloc[0].tolist() == [1, 0, 1]
    assert outcome.real_time_cost == approx(600 + 100 + 0.75 * 60 - 80)
    assert outcome.real_time_prices.iloc[0, 0] == approx(8)


def test_shedding_that_no_relaxed_price_asks_for(engine):
    # A share of gas would cover the last 0.5 MW for 17. The whole unit adds 605, and shedding 500.
    outcome = whole(town([COAL, {**GAS, "no_load_cost": 200}], [100.5], [100.5]), engine)
    assert outcome.day_ahead_shedding.iloc[0, 0] == approx(0.5)
    assert outcome.real_time_shedding.iloc[0, 0] == approx(0.5)
    assert outcome.cost == approx(1200 + 500)


def test_a_line_that_only_whole_units_overload(engine):
    # Relaxed, the mine sends 10 MW. Whole, it would send 20 over a line of 15, so dearer gas runs.
    units = [COAL, {**GAS, "generator": "far", "bus": "mine", "cost": 20}, GAS]
    outcome = whole(town(units, [110], **linked(15)), engine)
    assert outcome.day_ahead_commitment.iloc[0].tolist() == [1, 0, 1]
    assert outcome.cost == approx(1800)


def test_must_run_a_negative_no_load_cost_and_a_pump(engine):
    # The pump earns 25 a MWh on 30 MW of coal at 10. The paid unit is worth 500 - 20 * (30 - 10).
    pump = {"generator": "pump", "p_min": -30, "p_max": 10, "cost": 25, "no_load_cost": 5}
    units = [COAL, {**GAS, "must_run": True}, {**GAS, "generator": "paid", "no_load_cost": -500}, pump]
    outcome = whole(town(units, [70]), engine)
    assert outcome.day_ahead_output.iloc[0].tolist() == approx([60, 20, 20, -30])
    assert outcome.cost == approx(800 + 700 + 100 - 745)


@pytest.mark.parametrize(("change", "chosen"), [({}, [1, 0, 0]), ({"down_cost": 29}, [0, 1, 0])])
def test_ties_between_like_units(engine, change, chosen):
    twins = [{**GAS, "generator": name, "down_cost": 20} for name in "abc"]
    twins[1].update(change)
    assert whole(town([COAL, *twins], [110]), engine).day_ahead_commitment.iloc[0].tolist() == [1, *chosen]


@pytest.mark.parametrize("periods", [1, 20])
def test_free_commitment_is_kept_by_slow_units_only(engine, periods):
    spare = {"p_max": 0.1, "cost": 2000}
    spares = [{"generator": "slow", "fast_start": False, **spare}, {"generator": "fast", **spare}]
    outcome = whole(town([COAL, GAS, *spares], [100.2] * periods), engine)
    assert outcome.day_ahead_commitment.to_numpy().tolist() == [[1, 0, 1, 0]] * periods


@pytest.mark.parametrize("seed", range(4))
def test_random_grids_match_the_paper_as_a_milp(engine, seed):
    case = random_case(seed, scenarios=2, odd=seed % 2 == 1)
    bids = pybid.myopic_dispatch(case, price=[0, 25, -5][seed % 3]).bids
    expected = paper_model.cleared_cost(case, bids.to_numpy(), whole=True)
    assert whole(case, engine, bids).cost == approx(expected, rel=1e-6)


def test_the_gap_is_met_and_is_a_true_bound(engine, monkeypatch):
    monkeypatch.setattr(branching, "SMALL", 0)
    case = random_case(4, units=6, scenarios=1)
    exact, loose = (whole(case, engine, commitment_gap=gap) for gap in (0, 0.5))
    assert exact.cost == approx(paper_model.cleared_cost(case, exact.bids.to_numpy(), whole=True), rel=1e-6)
    assert exact.commitment_gap == approx(0, abs=1e-7)
    assert 0 < loose.day_ahead_cost / exact.day_ahead_cost - 1 <= loose.commitment_gap <= 0.5


def test_bid_prices_do_not_change_what_the_gap_means(engine, monkeypatch):
    # All of the bids clear at either price, so the lower one only adds a vast transfer to the objective.
    monkeypatch.setattr(branching, "SMALL", 0)
    case = random_case(4, units=6, scenarios=1)
    bids = pybid.myopic_dispatch(case).bids.assign(quantity=1.0)
    usual, firm = (
        pybid.clear_markets(
            case, bids.assign(price=price), commitment="binary", commitment_gap=0.5, engine=engine
        )
        for price in (0, -1e5)
    )
    assert usual.commitment_gap > 1e-3
    assert firm.commitment_gap == approx(usual.commitment_gap)


def test_workers_change_nothing():
    one, two = (whole(random_case(2, scenarios=2), workers=workers) for workers in (1, 2))
    assert np.array_equal(one.real_time_output, two.real_time_output)
    assert (one.cost, one.commitment_gap) == (two.cost, two.commitment_gap)


def test_a_day_ahead_market_that_only_whole_units_cannot_clear(engine):
    # Coal cannot fall from 50 to 0, and cannot run below 40.
    case = town([{**COAL, "initial_output": 50, "ramp_down": 30}], [25])
    assert pybid.clear_markets(case, engine=engine).day_ahead_output.iloc[0, 0] == approx(25)
    with pytest.raises(pybid.InfeasibleError, match=r"(?s)day-ahead.*whole units.*surplus of 15 MW.*'coal'"):
        whole(case, engine)


def test_a_real_time_market_that_only_whole_units_cannot_clear(engine):
    # The pump keeps taking 10 MW that no longer come, and gas may not move as far as its p_min.
    pump = {"generator": "pump", "p_min": -10, "p_max": 0, "cost": 5, "up_limit": 0}
    case = town([pump, {**GAS, "up_limit": 15}], [-10], [0])
    assert pybid.clear_markets(case, engine=engine).real_time_output.iloc[0, 1] == approx(10)
    with pytest.raises(pybid.InfeasibleError, match=r"(?s)'only'.*whole units.*shortage of 10 MW.*'pump'"):
        whole(case, engine)


def test_the_cause_in_real_time_counts_the_scheduled_output(engine):
    case = town([{"generator": "pump", "p_min": -10, "p_max": 0, "cost": 5, "up_limit": 3}], [-10], [0])
    for commitment in ("relaxed", "binary"):
        with pytest.raises(pybid.InfeasibleError, match=r"(?s)dispatch\..*shortage of 7 MW.*'pump'"):
            pybid.clear_markets(case, commitment=commitment, engine=engine)


def test_control_c_stops_a_milp(monkeypatch):
    run, ends = Solver._run, []

    def pressing(solver):
        if not solver.highs.getLp().integrality_:
            return run(solver)
        solver.highs.cbMipInterrupt.subscribe(
            lambda _: ends or ends.append(signal.raise_signal(signal.SIGINT))
        )
        try:
            return run(solver)
        finally:
            ends.append(solver.highs.getModelStatus().name)

    monkeypatch.setattr(Solver, "_run", pressing)
    with pytest.raises(KeyboardInterrupt):
        whole(random_case(3, units=8, periods=4))
    assert ends == [None, "kInterrupt"]


@pytest.mark.parametrize("function", [pybid.clear_markets, pybid.myopic_dispatch])
def test_bad_options_are_named(function):
    with pytest.raises(pybid.InputError, match=r"(?s)commitment: 'binar'.*'binary'.*commitment_gap: -1"):
        function(town([COAL], [50]), commitment="binar", commitment_gap=-1)


def test_the_command_saves_how_it_committed(tmp_path, capsys):
    town([COAL, GAS], [110]).write(tmp_path / "case")
    options = ["--commitment", "binary", "--commitment-gap", "0.01", "--out", str(tmp_path / "out")]
    assert main(["clear", str(tmp_path / "case"), *options]) == 0
    assert "whole units" in capsys.readouterr().out
    saved = pybid.read_result(tmp_path / "out")
    assert (saved.cost, saved.commitment, saved.commitment_gap) == (approx(1800), "binary", 0)
