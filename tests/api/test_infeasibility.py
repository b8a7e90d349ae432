import pandas as pd
import pytest
from pytest import approx

import pybid
from tests.support.validator import violations

PERIODS = ["early", "late"]


def grid(unit, demand, capacity=None, **others):
    """A unit at the bus west, and a line to the bus east."""
    return pybid.Case(
        buses=pd.DataFrame({"bus": ["west", "east"]}),
        lines=pd.DataFrame(
            {"line": ["link"], "from_bus": "west", "to_bus": "east", "reactance": 0.1, "capacity": capacity}
        ),
        generators=pd.DataFrame([{"generator": "coal", "bus": "west", "p_max": 100, "cost": 10, **unit}]),
        demand=pd.DataFrame({"period": PERIODS, **demand}),
        **others,
    )


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (
            grid({"must_run": True, "p_min": 60}, {"east": [70, 40]}),
            r"period 'late': a surplus of 20 MW.*'coal'",
        ),
        (
            grid({"must_run": True, "p_min": 60}, {"west": [30, 0], "east": [70, 70]}, 45),
            r"period 'late': line 'link' must carry 15 MW more",
        ),
        (
            grid({"initial_output": 100, "ramp_down": 30}, {"east": [50, 50]}),
            r"period 'early': a surplus of 20 MW.*'coal'",
        ),
        (
            grid(
                {"must_run": True, "p_min": 60, "initial_output": 0, "startup_ramp": 10}, {"east": [70, 70]}
            ),
            r"period 'early': generator 'coal' needs 50 MW more than its ramp_up",
        ),
        (
            grid(
                {"must_run": True, "initial_commitment": 0, "initial_hours": 1, "min_down": 2},
                {"east": [7, 7]},
            ),
            r"period 'early': generator 'coal' must start before its min_down is over",
        ),
        (grid({}, {"east": [10, -5]}), r"period 'late': a surplus of 5 MW.*negative demand"),
    ],
)
def test_the_error_names_the_period_and_the_culprit(engine, case, message):
    for solve in (pybid.clear_markets, pybid.stochastic_dispatch):
        with pytest.raises(pybid.InfeasibleError, match=message) as raised:
            solve(case, engine=engine)
        assert str(raised.value).count("period '") == 1


def test_real_time_names_its_scenario(engine):
    realised = pd.DataFrame({"scenario": "sunny", "period": PERIODS, "east": [10, -30]})
    case = grid({}, {"east": [10, 10]}, 20, demand_scenarios=realised)
    with pytest.raises(
        pybid.InfeasibleError, match=r"(?s)scenario 'sunny'.*'late': line 'link' must carry 10 MW"
    ):
        pybid.clear_markets(case, engine=engine)


def test_schedules_that_real_time_cannot_balance_are_avoided(engine):
    # The pump earns 30 a MWh and cannot be turned down. With no wind, only coal's 20 MW can feed it, at 50.
    pump = {"generator": "pump", "p_min": -60, "p_max": 0, "cost": 30, "up_limit": 0, "down_limit": 0}
    case = pybid.Case(
        buses=pd.DataFrame({"bus": ["a"]}),
        generators=pd.DataFrame([{"generator": "coal", "p_max": 20, "cost": 50}, pump]).assign(bus="a"),
        renewables=pd.DataFrame({"renewable": ["wind"], "bus": "a", "capacity": 60}),
        demand=pd.DataFrame({"period": [1], "a": 0}),
        renewable_scenarios=pd.DataFrame({"scenario": ["calm", "windy"], "period": 1, "wind": [0, 30]}),
    )
    for outcome in (pybid.stochastic_dispatch(case, engine=engine), pybid.optimize_bids(case, engine=engine)):
        assert outcome.cost == approx(20 * (0.5 * 50 - 30))
        assert violations(outcome) == []
