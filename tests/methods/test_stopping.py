"""Runs are cut short after a counted number of checks, so that no test depends on the clock."""

import itertools
import signal

import pytest
from pytest import approx

import pybid
from pybid.methods.control import Control
from tests.support import paper_model
from tests.support.grids import random_case

CASE = random_case(5, periods=4)


def on_check(monkeypatch, number, action):
    checks, should_stop = itertools.count(), Control.should_stop

    def counting(control):
        if next(checks) == number:
            action(control)
        return should_stop(control)

    monkeypatch.setattr(Control, "should_stop", counting)


def press_control_c(control):
    signal.raise_signal(signal.SIGINT)


def run_out_of_time(control):
    control.deadline = 0


@pytest.fixture(scope="module")
def stochastic():
    return paper_model.stochastic_cost(CASE)


@pytest.mark.parametrize("options", [{}, {"window": 2}, {"prices": [-5, 20]}])
@pytest.mark.parametrize("checks", [30, 150, 500])
@pytest.mark.parametrize(
    ("action", "status"), [(press_control_c, "interrupted"), (run_out_of_time, "time_limit")]
)
def test_a_stopped_run_returns_true_costs_and_a_valid_bound(
    monkeypatch, stochastic, options, checks, action, status
):
    on_check(monkeypatch, checks, action)
    result = pybid.optimize_bids(CASE, **options)
    assert result.status == status
    assert result.cost <= result.myopic_cost
    assert result.cost == approx(paper_model.cleared_cost(CASE, result.bids.to_numpy()), rel=1e-6)
    assert result.lower_bound <= stochastic * (1 + 1e-7)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("function", [pybid.optimize_bids, pybid.clear_markets, pybid.stochastic_dispatch])
def test_control_c_with_nothing_to_return_is_raised(monkeypatch, function):
    on_check(monkeypatch, 0, press_control_c)
    with pytest.raises(KeyboardInterrupt):
        function(CASE)


def test_control_c_after_the_last_solve_is_not_lost():
    with pytest.raises(KeyboardInterrupt), Control() as control:
        press_control_c(control)


def test_a_second_control_c_is_raised_at_once(monkeypatch):
    on_check(monkeypatch, 100, lambda control: [press_control_c(control) for _ in range(2)])
    with pytest.raises(KeyboardInterrupt):
        pybid.optimize_bids(CASE)


@pytest.mark.parametrize("method", ["auto", "mccormick", "descent", "exact"])
def test_no_time_at_all_gives_the_myopic_bids(method):
    result = pybid.optimize_bids(CASE, method=method, time_limit=0)
    assert (result.status, result.cost) == ("time_limit", result.myopic_cost)


def test_a_tolerance_stops_the_search_early():
    full = pybid.optimize_bids(CASE)
    early = pybid.optimize_bids(CASE, tolerance=full.gap + 0.02)
    assert early.status == "tolerance"
    assert early.gap <= full.gap + 0.02
    assert len(early.history) < len(full.history)
    assert pybid.optimize_bids(CASE, tolerance=full.gap / 2).status == "finished"


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (None, False)])
def test_progress_is_quiet_in_a_pipe(monkeypatch, capsys, progress, shown):
    monkeypatch.setattr("pybid.methods.control.QUIET_SECONDS", 0)
    pybid.optimize_bids(pybid.example("two-bus"), progress=progress)
    assert bool(capsys.readouterr().err) == shown
