import pytest
from pytest import approx

import pybid
from tests.support.small import small_case

UNITS = [{"p_max": 200, "cost": 10}, {"bus": "b", "p_max": 200, "cost": 50}]
LINK = {"link": "dc", "from_bus": "a", "to_bus": "b", "capacity": 50, "efficiency": 0.8, "cost": 2}


def test_a_link_joins_islands_and_is_dispatched_again_in_real_time(engine):
    # 50 MW enter and 40 arrive. In real time b needs only 20, so 25 enter, and its own unit stops.
    case = small_case(UNITS, {"a": [0], "b": [60]}, {"b": [20]}, links=[LINK])
    outcome = pybid.clear_markets(case, engine=engine)
    assert (outcome.day_ahead_cost, outcome.cost) == approx((50 * 12 + 20 * 50, 25 * 12))
    assert (outcome.day_ahead_link_flows.loc["1", "dc"], outcome.real_time_link_flows.iloc[0, 0]) == approx(
        (50, 25)
    )
    assert outcome.real_time_prices.iloc[0].tolist() == approx([10, 12 / 0.8])
    accounts = pybid.settle(outcome)
    assert accounts.payments["day_ahead_congestion_rent"] == approx(40 * 50 - 50 * 10)
    assert accounts.links.loc["dc", "profit"] == approx(1500 - 25 * (0.8 * 15 - 10) - 25 * 2)
    assert accounts.costs.sum() == approx(outcome.cost)


@pytest.mark.parametrize(("reverse", "entering"), [(None, [50, 10]), (30, [30, 30])])
def test_the_reverse_limit_follows_each_periods_capacity_unless_given(engine, reverse, entering):
    link = LINK | {"from_bus": "b", "to_bus": "a", "reverse_capacity": reverse}
    outage = [{"period": 2, "link": "dc", "capacity": 10}]
    case = small_case(UNITS, {"a": [0, 0], "b": [60, 60]}, links=[link], link_periods=outage)
    assert pybid.clear_markets(case, engine=engine).day_ahead_link_reverse_flows["dc"].tolist() == approx(
        entering
    )


def test_a_result_with_links_is_saved_as_format_2_and_read_back(tmp_path):
    outcome = pybid.clear_markets(small_case(UNITS, {"a": [0], "b": [60]}, {"b": [20]}, links=[LINK]))
    outcome.write(tmp_path)
    assert (tmp_path / "saved_case" / "market.toml").read_text() == "format = 2\n"
    saved = pybid.read_result(tmp_path)
    assert saved.case == outcome.case
    assert saved.real_time_link_flows.equals(outcome.real_time_link_flows)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"efficiency": 1.2}, "column efficiency: 1.2 is out of range. It must be from 0 to 1."),
        ({"to_bus": "a"}, "column to_bus: both ends are at one bus"),
        ({"to_bus": "c"}, "column to_bus: unknown bus 'c'"),
    ],
)
def test_bad_links(change, message):
    with pytest.raises(pybid.InputError, match=rf"links, iloc\[0\], {message}"):
        small_case(UNITS, {"a": [0], "b": [60]}, links=[LINK | change])
