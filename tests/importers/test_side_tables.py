import numpy as np
import pandas as pd
import pytest

from pybid import InputError

FUELS = {"genfuel": "{'coal'; 'ng'}"}


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "side.csv").write_text(text, encoding=encoding)
        return tmp_path / "side.csv"

    return write


def test_a_units_row_beats_its_fuels_which_beats_all(triangle, table, noted):
    rows = "generator,fuel,ramp_share,ramp_up,startup_cost_per_mw,fast_start\n2,,,7,,yes\n,Coal,0.1,,,\n"
    imported = triangle(fields=FUELS, units=table(rows + ",all,0.5,,3,no\n"))
    units = imported.case.generators
    assert units[["ramp_up", "ramp_down", "startup_cost"]].to_numpy().tolist() == [
        [20, 20, 600],
        [7, 50, 300],
    ]
    assert units["fast_start"].tolist() == [False, True]
    assert noted(imported, "ramp_up is from side.csv") == {"gen1": 20, "gen2": 7}


def test_balancing_factors_follow_a_supplied_cost_of_either_sign(triangle):
    units = pd.DataFrame({"cost": [-10, 20], "up_factor": 1.5, "down_factor": 0.8}, ["gen1", "gen2"])
    generators = triangle(fields={"gencost": ""}, units=units).case.generators
    assert generators[["up_cost", "down_cost"]].to_numpy().tolist() == [[-5, -12], [30, 16]]


def test_a_table_is_read_as_a_spreadsheet_saved_it(triangle, table):
    units = table("My units\n\nFuel;Ramp Share\nNG;0,25\n", "utf-16")
    assert triangle(fields=FUELS, units=units).case.generators["ramp_up"].tolist() == [np.inf, 25]


def test_a_fuel_from_the_table_finds_a_renewable(triangle, table):
    assert triangle(units=table("generator,fuel\ngen2,wind\n")).case.renewables.index.tolist() == ["gen2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fuel,ramp_shar\nng,1\n", "Did you mean 'ramp_share'"),
        ("fuel,ramp_up\ngas,1\n", "row 2, column fuel: no unit .* 'gas'. Its fuels are coal, ng"),
        ("generator,ramp_up\ngen3,1\n", "row 2, column generator: unknown generator 'gen3'"),
        ("generator,ramp_up\ngen1,1\n1,2\n", "row 3.*duplicate"),
        ("fuel,ramp_up\nng,-1\n", "row 2, column ramp_up: -1 is out of range"),
        ("ramp_up,ramp_down\n1,1\n", "row 2, column fuel: is blank"),
    ],
)
def test_a_faulty_table_of_units(triangle, table, text, message):
    with pytest.raises(InputError, match=message):
        triangle(fields=FUELS, units=table(text))


@pytest.mark.parametrize("choice", [["ng"], ["GEN2"], [2], "2, ng"])
def test_renewables_by_fuel_name_or_number(triangle, choice, noted):
    imported = triangle(fields=FUELS, renewables=choice)
    assert imported.case.renewable_scenarios.to_dict("list") == {"gen2": [100]}
    assert noted(imported, "A renewable has no cost") == {"gen2": 30}


def test_renewables_are_renamed_resized_and_added(triangle, table):
    case = triangle(renewables=table("renewable,generator,bus,capacity\nHill,2,,120\nRoof,,035,9\n")).case
    assert case.renewables.to_dict("list") == {"bus": ["20", "35"], "capacity": [120, 9]}
    assert case.renewable_scenarios.to_dict("list") == {"Hill": [100], "Roof": [0]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("renewable,bus\nHill,10\n", "row 2, column capacity: is blank"),
        ("renewable,bus,capacity\nHill,11,5\n", "row 2 of side.csv, column bus: unknown bus '11'"),
        ("renewable,generator\nHill,2\nDale,gen2\n", "row 3.*duplicate unit"),
        ("renewable,bus,capacity\nHill,10,5\nHill,20,5\n", "duplicate renewable 'Hill'"),
    ],
)
def test_a_faulty_table_of_renewables(triangle, table, text, message):
    with pytest.raises(InputError, match=message):
        triangle(renewables=table(text))


def test_an_unknown_renewable(triangle):
    with pytest.raises(InputError, match=r"'wind' is no generator or fuel.*coal, ng"):
        triangle(fields=FUELS, renewables=["wind"])


@pytest.mark.parametrize(
    "choice", [range(10**10), 5, [[1]], [10**5000]], ids=["endless", "bare", "nested", "huge"]
)
def test_renewables_that_are_no_list_of_units(triangle, choice):
    with pytest.raises(InputError, match=r"^renewables: "):
        triangle(renewables=choice)
