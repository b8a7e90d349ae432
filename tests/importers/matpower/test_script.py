import pytest

from pybid import InputError
from pybid.importers import import_matpower
from pybid.importers.matpower.script import read_script


def value(code):
    return read_script(code, "case.m").get("bus").tolist()


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus = [1 2; 3 4];",
        "mpc.bus = [1, 2\r\n3, 4]",
        "mpc.bus = [ % a ] note\n\t1 2; % it's one\n% 9 9;\n 3 ... more\n 4;\n];",
        "mpc.bus = ...\n[1 4/2; sqrt(9) 2^2];",
        "%{\nmpc.bus = [9 9];\n%}\nmpc.bus = [1 2; 3 4]; mpc.name = 'a; b % c';\nreturn\nmpc.bus = 1;",
        "mpc.bus = [1 2000; 3 4000]; [PQ, ...\n PV] = idx_bus; mpc.bus(:, [BUS_TYPE]) = mpc.bus(:, 2) / 1e3;",
        "mpc.bus = [1 2; 0 0]; k = mpc.bus(1, 2); mpc.bus(end, 1:end) = mpc.bus(1, :) + k;",
        "mpc.bus = [1 2; 3 4]; on = 0;\nif on\n for k = 1:2\n x = y(k);\n end\n mpc.bus = 0;\nend",
        "if 0\n mpc.bus = [9];\nelse\n mpc.bus = [1 2; 3 4];\nend",
        "x = [1 2; 3 4]; mpc.bus = x; x(1, 1) = 9;",
        "function result = grid(unused)\nresult.bus = [1 2; 3 4];\nend",
        "function [baseMVA, bus] = grid\nbus = [1 2; 3 4];",
    ],
)
def test_spellings_of_one_matrix(code):
    assert value(code) == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("mpc = loadcase('case9');", "row 1: .*cannot follow.*savecase"),
        ("mpc.bus = [1 2];\nfor k = 1:2\nend", "row 2: .*cannot follow"),
        ("mpc.bus = [1 2; 3 4];\nmpc.bus(1, :) = [];", "row 2: .*cannot follow"),
        ("mpc.bus = [1 2; 3 4]';", "cannot follow"),
        ("mpc.bus = [1 2; 3 4]; mpc.bus = mpc.bus * mpc.bus;", "cannot follow"),
        ("mpc.bus = [1 2]; mpc.bus(0, 1) = 5;", "cannot follow"),
        ("mpc.bus = [1 2]; mpc.bus(1, :) = [1 - 2] * 2;", "cannot follow"),
        ("mpc.baseMVA = 2^3^2;", "cannot follow"),
        ("mpc.baseMVA = open('x');", "cannot follow"),
        ("mpc.bus = [\n1 2;\n3;\n];", "row 3: has 1 numbers"),
        ("mpc.bus = [\n1 two;\n];", "row 2: 'two' is not a number"),
        ("\nmpc.bus = [\n1 2;\n", "row 2: a bracket is not closed"),
    ],
)
def test_what_cannot_be_followed_is_refused(code, message):
    with pytest.raises(InputError, match=message):
        value(code)


def test_a_solved_case_of_version_1_has_no_angle_limits(triangle_file):
    path = triangle_file()
    text = path.read_text().replace("mpc =", "[baseMVA, bus, gen, branch, areas, gencost] =")
    path.write_text(text.replace("mpc.", "").replace("-360 360", "1 2"))
    assert import_matpower(path).case.lines["capacity"].tolist() == [float("inf"), float("inf"), 80]
