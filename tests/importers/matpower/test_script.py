import pandas as pd
import pytest

from pybid import InputError, PybidWarning, clear_markets
from pybid.importers import import_matpower
from pybid.importers.matpower.columns import MOST_ROWS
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
        "mpc.bus = [1 3; 2 4]';",
        "mpc.bus = [[1; 3], [2 4].'];",
        "mpc = struct(); mpc.bus = [1 2]; mpc.bus = [mpc.bus; 3 4];",
        "clear all; clc; mpc = struct('bus', [1 2; 3 4], 'version', '2'); disp('made'); mpc",
        "mpc.bus = []; mpc.bus(end+1, :) = [1 2]; mpc.bus(end+1, :) = 3:4;",
        "mpc.bus = [1 9 2; 9 9 9; 3 9 4]; mpc.bus(2, :) = []; mpc.bus(:, 2) = [];",
        "mpc.bus = [1 0; 3 0]; mpc.bus(:, 2) = mpc.bus(:, 1) + 1*ones(size(mpc.bus, 1), 1);",
        "mpc.bus = [1 2; 3 0]; mpc.bus(mpc.bus(:, 1) > 2 & ~mpc.bus(:, 2), 2) = 4;",
        "mpc.bus = [1 2; 7 4]; mpc.bus(find(mpc.bus == 7)) = max(mpc.bus(:)) - length(mpc.bus)^2;",
        "mpc.bus = [2 - 1, -1 + 3; 1 -2] .* [1 1; 3 -2];",
        "mpc.bus = [2^-1*2 -2^2+6; 2^3^2-61 round(3.5)];",
        "mpc.bus = vertcat(horzcat(cosd(0), mod(5, 3)), transpose([3; 4])); assert(true)",
        "mpc.bus = reshape(linspace(1, 4, 4), [], 2)';",
        "mpc.bus = [1 0; 1 1] * [1 2; 2 2];",
        "mpc.bus = repmat([1 2], 2, 1) + [0; 2];",
        "mpc.bus = zeros(2); [n, m] = size(mpc.bus);\nfor i = 1:n\n for (j = 1:m)\n"
        "mpc.bus(i, j) = 2*(i-1) + j;\n end\nend",
        "k = 2;\nif k == 1, mpc.bus = 0; elseif k == 2, mpc.bus = [1 2; 3 4]; else, mpc.bus = 1; end",
        "when = datestr(now); mpc.note = sprintf('%s', when); mpc.bus = [1 2; 3 4];",
        "function [grid] = named()\ngrid.bus = [1 2; 3 4];",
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
        ("mpc.bus = [1 2];\nwhile 1\nend", "row 2: .*cannot follow: while"),
        ("mpc.bus = [1 2];\nscale_loads", "row 2: .*cannot follow"),
        ("x = rand(1);\nmpc.bus = [1 2] * x;", "row 1: 'rand' is not"),
        ("mpc.bus = [1 2 3]; mpc.bus(:, PD) = rand(1);", "'rand' is not"),
        ("mpc.bus = 1:13; mpc.bus(:, QD) = rand(1); mpc.bus(:, PD) = mpc.bus(:, QD) > 0;", "unknown"),
        ("mpc.bus = [1 2; 3 4]; mpc.bus = mpc.bus / mpc.bus;", "cannot follow"),
        ("mpc.bus = [1 2; 3 4]; mpc.bus(:, 1) = [1 2 3];", "differ in size"),
        ("mpc.bus = [1 2]; mpc.bus = mpc.bus(2, :);", "outside"),
        ("mpc.bus = [1 2]; mpc.bus(0, 1) = 5;", "cannot follow"),
        ("mpc.baseMVA = open('x');", "cannot follow"),
        ("mpc.bus = [\n1 2;\n3;\n];", "row 3: has 1 values"),
        ("mpc.bus = [\n1 two;\n];", "row 2: 'two' is not a number"),
        ("\nmpc.bus = [\n1 2;\n", "row 2: a bracket is not closed"),
        ("mpc.bus = ones(1e6);", "above the limit"),
        ("mpc.bus = 1:1e12;", "above the limit"),
        ("mpc.bus = 1; mpc.bus(1e9, 1e9) = 1;", "above the limit"),
        ("x = 1:1e5; mpc.bus = x' * x;", "above the limit"),
        ("x = 1:1e5; mpc.bus = x' + x;", "above the limit"),
        ("x = ones(1, 1e5); mpc.bus = x(x, x);", "above the limit"),
        ("for i = 1:1e7\nend", "above the limit"),
        pytest.param("mpc.bus = " + "[" * 2000 + "]" * 2000, "above 32 deep", id="brackets"),
        pytest.param("if 1\n" * 2000, "32 deep", id="blocks"),
        pytest.param("x=1," * 200_000, "100,000 statements", id="statements"),
        pytest.param("mpc.bus = " + "-" * 5000 + "1", "cannot follow", id="signs"),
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


WINDY = "[10 0 0 0 0 1 100 1 200 0;\n%s"


@pytest.mark.parametrize(
    ("rest", "code"),
    [
        ("20, 0, 0, 0, 0, 1, 100, 1, 40, 0; % wind\n]", ""),
        ("20 0 0 0 0 1 100 1 40 0]; % wind\n", ""),
        ("20 0 0 0 0 1 100 1 40 0; ]; %% Wind\n", ""),
        ("20 0 0 0 0 1 100 1 80/2 0 # wind\n]", ""),
        ("20 0 0 0 0 ...\n 1 100 1 40 0; % wind\n]", ""),
        ("20 0 0 0 0 ... % wind\n 1 100 1 40 0;\n]", ""),
        ("]", "mpc.gen = [mpc.gen; 20 0 0 0 0 1 100 1 40 0]; % wind"),
        ("]", "mpc.gen(end+1, :) = [20 0 0 0 0 1 100 1 40 0]; % wind"),
        ("20 0 0 0 0 1 100 1 9 0; % gas\n20 0 0 0 0 1 100 1 40 0; % wind\n]", "mpc.gen(2, :) = [];"),
        ("20 0 0 0 0 1 100 1 9 0; % wind\n]", "mpc.gen = [mpc.gen zeros(2, 11)]; mpc.gen(2, PMAX) = 40;"),
        ("20 0 0 0 0 1 100 1 40 0]", "mpc.genfuel = {'coal'}; mpc.genfuel = [mpc.genfuel; {'wind'}];"),
        ("20 0 0 0 0 1 100 1 40 0]", "mpc.genfuel = repmat({'coal'}, 2, 1); mpc.genfuel{end} = 'wind';"),
        ("20 0 0 0 0 1 100 1 40 0]", "mpc.genfuel = cell(2, 1); mpc.genfuel(2) = {'wind'};"),
    ],
)
def test_a_fuel_stays_with_its_unit(triangle, rest, code):
    case = triangle(code, {"gen": WINDY % rest}).case
    assert case.renewables["capacity"].to_dict() == {"gen2": 40}


@pytest.mark.parametrize(
    ("code", "cost"),
    [
        ("mpc.bus(:, 13) = 0.92*ones(size(mpc.bus, 1), 1);", 2700),
        ("mpc.bus(:, [VM VA]) = solved_voltages(mpc);", 2700),
        ("mpc.gen(:, 9) = [70 100]';", 70 * 10 + 80 * 30),
        ("mpc.gen = [mpc.gen; 35 0 0 0 0 1 100 1 50 0]; mpc.gencost = [mpc.gencost; 2 0 0 2 0 0];", 1000),
    ],
)
def test_code_that_adjusts_a_case(triangle, code, cost):
    assert clear_markets(triangle(code).case).cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("remark", "encoding"),
    [
        ("两节点算例", "gbk"),
        ("nœud à", "cp1252"),
        ("Сеть…", "cp1251"),
        ("ソ表ー", "cp932"),
        ("węzły", "cp1250"),
    ],
)
def test_comments_may_be_in_any_code_page_but_names_may_not(triangle_file, remark, encoding):
    path = triangle_file()
    plain, text = import_matpower(path).case, path.read_text()
    path.write_bytes(text.replace(";\n", f"; % {remark}\n").replace("Credit", remark).encode(encoding))
    assert import_matpower(path).case == plain
    path.write_bytes(f"{text}mpc.gen_name = {{'a'; '{remark}'}};".encode(encoding))
    with pytest.raises(InputError, match=r"gen_name: .* Save the file as UTF-8\.$"):
        import_matpower(path)


def test_western_names_are_read_with_a_warning(triangle_file):
    path = triangle_file()
    path.write_bytes(f"{path.read_text()}mpc.gen_name = {{'a'; 'Bénet'}};".encode("cp1252"))
    with pytest.warns(PybidWarning, match="Windows-1252"):
        assert import_matpower(path).case.generators.index.tolist() == ["a", "Bénet"]


@pytest.mark.parametrize(
    "row", ["1 0 0 2 0 0 0 0", "0 0 0 0 0 0 0 0", "2 0 0 9 0 0 0 0", "2 NaN 0 NaN 0 0 0 0"]
)
def test_a_cost_matters_only_if_its_unit_runs_on_it(triangle, row):
    fields = {"gencost": f"[1 0 0 2 0 0 200 4000;\n{row}]"}
    free = "mpc.branch(:, RATE_A) = 0;"
    for code in (
        "mpc.gen(2, [GEN_STATUS PMAX]) = [0 NaN];",
        "mpc.gen(2, PMAX) = 0;",
        "mpc.bus(2, 2) = NONE;",
    ):
        assert clear_markets(triangle(free + code, fields).case).cost == pytest.approx(150 * 20)
    assert clear_markets(triangle(free, fields, renewables=[2]).case).cost == pytest.approx(50 * 20)
    units = pd.DataFrame({"generator": ["gen2"], "cost": [5]})
    assert clear_markets(triangle(free, fields, units=units).case).cost == pytest.approx(50 * 20 + 100 * 5)
    with pytest.raises(InputError, match="row 20, column gencost"):
        triangle(free, fields)


@pytest.mark.parametrize(
    ("version", "width", "limited"),
    [
        ("", 10, False),
        ("", 14, False),
        ("", 21, True),
        ("mpc.version = '2';", 10, True),
        ("mpc.version = 1;", 10, False),
    ],
)
def test_the_version_is_told_as_matpower_tells_it(triangle_file, version, width, limited):
    path = triangle_file(f"mpc.gen(:, {width}) = 0; mpc.branch(:, 12) = -1; mpc.branch(:, 13) = 1;")
    path.write_text(path.read_text().replace("mpc.version = '2';", version))
    assert (import_matpower(path).case.lines["capacity"].iloc[0] < float("inf")) == limited


def test_matrices_past_their_limits(triangle, monkeypatch):
    with pytest.raises(InputError, match="limit of 50 for a polynomial"):
        triangle("mpc.gencost(:, NCOST) = 51; mpc.gencost(:, 55) = 1;")
    monkeypatch.setitem(MOST_ROWS, "gen", 2)
    for code in ("mpc.gen = [mpc.gen; mpc.gen];", "mpc.gen = [" + "1;" * 9 + "]; unread"):
        with pytest.raises(InputError, match=r"mpc.gen: is above the limit of 2 rows"):
            triangle(code)
