"""DC lines, by hand. Without one, bus 35's price is 50 and bus 10's is 10, for a cost of 2700."""

import pytest

from pybid import InputError, clear_markets


def line(ends="10 35", limits="0 10", losses="0 0", status=1):
    return f"[{ends} {status} 0 0 0 0 1 1 {limits} 0 0 0 0 {losses}]"


@pytest.mark.parametrize(
    ("dcline", "dclinecost", "change"),
    [
        (line(), "", -400),
        (line(status=0, losses="NaN 0"), "", 0),
        (line(ends="10 10"), "", 0),
        (line(limits="-Inf Inf"), "", -1200),
        (line("35 10", "-10 0"), "", -400),
        (line(losses="0 0.1"), "", 100 - 450),
        (line("35 10", "-10 10", "0 0.1"), "", 100 - 450),
        (line("35 10", "-10 0", "0 -0.25"), "", 100 - 400),
        (line(losses="2 0"), "", -400 + 100),
        # Forced against the prices.
        (line("35 10", "4 10", "1 0.25"), "", 4 * 50 - 2 * 10),
        (line(limits="-10 -4"), "", 4 * 40),
        (line(limits="4 4"), "[2 0 0 2 3 5]", -160 + 17),
        (line(limits="4 10"), "[2 0 0 2 3 5]", -400 + 35),
        # A negative flow has a negative cost.
        (line("35 10", "-10 10"), "[2 0 0 2 3 0]", -400 - 30),
        (line("35 10", "-10 10"), "[1 0 0 3 -10 30 0 0 10 30]", -400 + 30),
        (line(), "[1 0 0 3 0 0 6 60 10 260]", -240 + 60),
        (line(limits="7 10"), "[1 0 0 3 0 0 6 60 10 260]", -280 + 110),
        # Steps of 4 MW at 16, 48, 80 and 112.
        (line(limits="0 16"), "[2 0 0 3 4 0 0]", -160 + 64),
    ],
)
def test_limits_losses_and_costs(triangle, dcline, dclinecost, change):
    case = triangle(fields={"dcline": dcline, "dclinecost": dclinecost}).case
    assert clear_markets(case).cost == pytest.approx(2700 + change)


def test_fixed_parts_are_reported(triangle, noted):
    imported = triangle(fields={"dcline": line(limits="4 10", losses="1 0.25")})
    assert imported.case.generators["p_max"].iloc[2:].to_dict() == {"dcline1 from": -4, "dcline1 to": 2}
    assert noted(imported, "PMIN or PMAX forces") == {"dcline1": 4}
    assert noted(imported, "fixed loss") == {"dcline1": 1}


@pytest.mark.parametrize(
    ("code", "simple", "cause"),
    [("", True, "because of --simple"), ("mpc.dcline(1, c.PMAX) = 9;", False, "code that pybid cannot")],
)
def test_the_report_says_what_a_dropped_line_leaves_unserved(triangle, noted, code, simple, cause):
    fields, island = {"dcline": line(limits="0 200")}, "mpc.branch(2:3, BR_STATUS) = 0;"
    assert clear_markets(triangle(island, fields).case).cost == pytest.approx(1500)
    imported = triangle(island + code, fields, simple=simple)
    assert cause in str(imported)
    assert noted(imported, "150 MWh of demand has no supply") == {"35": 150}
    imported = triangle(f"{island} {code} mpc.gen(2, GEN_BUS) = 35;", fields, simple=simple)
    assert noted(imported, "above the capacity that can reach it by 50 MWh") == {"1": 50}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"dcline": line(limits="5 4")}, "row 23, column PMIN: no flow"),
        ({"dcline": line(losses="0 3")}, "row 23, column LOSS1: is more than the whole"),
        ({"dcline": line(losses="NaN 0")}, "row 23, column LOSS0: is NaN"),
        ({"dcline": line(ends="10 36")}, "row 23, column to_bus: unknown bus '36'"),
        ({"dcline": line(), "dclinecost": "[2 0 0 1 0; 2 0 0 1 0]"}, "2 rows for 1 DC lines"),
        ({"dcline": line(), "dclinecost": "[3 0 0 1 0]"}, "row 24, column dclinecost: cost model 3"),
    ],
)
def test_a_faulty_line_is_refused_with_its_row(triangle, fields, message):
    with pytest.raises(InputError, match=message):
        triangle(fields=fields)
    assert triangle(fields=fields, simple=True).case.links.empty
