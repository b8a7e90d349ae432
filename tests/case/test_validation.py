import random
import warnings

import pytest

from pybid.case import read_case
from pybid.errors import InputError, PybidWarning

# A file, a piece of it, what that becomes, and how the one message starts.
MISTAKES = [
    ("generators.csv", "gas,3", "gas,7", "generators.csv, row 3, column bus: unknown bus '7'"),
    (
        "generators.csv",
        "gas,",
        "coal,",
        "generators.csv, row 3, column generator: duplicate generator 'coal'",
    ),
    ("generators.csv", "gas,3,80", "gas,3,", "generators.csv, row 3, column p_max: is blank"),
    ("generators.csv", "20,10,30", "20,NaN,30", "generators.csv, row 2, column p_min: 'NaN' is not a number"),
    ("generators.csv", "gas,3,80", "gas,3,inf", "generators.csv, row 3, column p_max: inf is too large"),
    ("generators.csv", "20,10,30", "20,2000,30", "generators.csv, row 2, column p_min: p_min 2000 is above"),
    ("generators.csv", "30,15", "30,31", "generators.csv, row 2, column down_cost: down_cost 31 is above"),
    ("generators.csv", "-5,,,", "-5,,-6,", "generators.csv, row 3, column down_cost: down_cost -5 is above"),
    ("generators.csv", "false", "maybe", "generators.csv, row 2, column fast_start: 'maybe' is neither"),
    ("generators.csv", "false,50", "false,5000", "generators.csv, row 2, column initial_output: 5000 is"),
    ("generators.csv", "gas,3,80,-5,,,,,", "gas,80,-5", "generators.csv, row 3: has 3 of the header's 9"),
    ("generators.csv", "gas,3,80", "gas,3,80,5", "generators.csv, row 3: has more cells"),
    ("lines.csv", "0.1", "0", "lines.csv, row 2, column reactance: zero reactance"),
    ("lines.csv", "a,1,2", "a,2,2", "lines.csv, row 2, column to_bus: both ends"),
    ("lines.csv", ",100,", ",-1,", "lines.csv, row 2, column capacity: -1 is out of range"),
    ("lines.csv", "phase_shift", "Capacity", "lines.csv, column capacity: duplicate column"),
    (
        "buses.csv",
        "3\n",
        "3\n\n2.0\n",
        "buses.csv, row 6, column bus: duplicate bus '2': it is also in row 3",
    ),
    ("loads.csv", "0.75", "0.7", "loads.csv, row 2, column share: the shares of load 'town' sum to 0.95"),
    ("loads.csv", "town,2", "town,1", "loads.csv, row 3, column bus: duplicate load and bus"),
    ("loads.csv", "mill,2,1", "mill,2,1\nfarm,1,1", "demand.csv: the column for load 'farm' is missing"),
    ("demand.csv", "120", "", "demand.csv, row 3, column town: is blank"),
    ("demand_scenarios.csv", "town", "twon", "demand_scenarios.csv, column twon: unknown load 'twon'"),
    ("scenarios.csv", "0.25", "0.15", "scenarios.csv, column probability: the probabilities sum to 0.9"),
    ("scenarios.csv", "0.25", "", "scenarios.csv, row 3, column probability: is blank"),
    ("scenarios.csv", "high,0.75\nlow,0.25\n", "", "scenarios.csv: has no rows"),
    ("renewable_scenarios.csv", "40.5", "50.5", "renewable_scenarios.csv, row 3, column wind: output 50.5"),
    ("renewable_scenarios.csv", ",5,2", ",5,-2", "renewable_scenarios.csv, row 5, column sun: -2 is out"),
    (
        "renewable_scenarios.csv",
        "low,2024-06-17 13:15,5,2\n",
        "",
        "renewable_scenarios.csv: scenario 'low' is missing period '2024-06-17 13:15'",
    ),
    (
        "demand_scenarios.csv",
        "low,2024-06-17 13:00,96\nlow,2024-06-17 13:15,116\n",
        "",
        "demand_scenarios.csv: scenario 'low' is missing.",
    ),
    ("market.toml", "500", "0", "market.toml, value_of_lost_load: 0 is out of range"),
    ("market.toml", "500", "nan", "market.toml, value_of_lost_load: 'nan' is not a number"),
    ("market.toml", "500", "5,5", "market.toml: "),
    (
        "market.toml",
        "lost",
        "last",
        "market.toml, value_of_last_load: unknown setting. Did you mean 'value_of",
    ),
]


@pytest.mark.parametrize(("name", "old", "new", "message"), MISTAKES)
def test_one_mistake_gives_one_message(edit, problems, name, old, new, message):
    edit(name, old, new)
    (problem,) = problems()
    assert problem.startswith(message)


def test_problems_in_all_files_come_in_one_error(folder, edit, problems):
    edit("generators.csv", "gas,3", "gas,7")
    edit("lines.csv", "0.1", "0")
    edit("scenarios.csv", "0.25", "0.15")
    edit("renewable_scenarios.csv", "40.5", "50.5")
    edit("market.toml", "500", "-1")
    (folder / "loads.csv").write_bytes(b"")
    files = sorted(problem.split(".")[0] for problem in problems())
    assert files == ["generators", "lines", "loads", "market", "renewable_scenarios", "scenarios"]


def test_a_flood_is_cut_short(folder, problems):
    rows = "".join(f"g{number},9,1,1\n" for number in range(100))
    (folder / "generators.csv").write_text("generator,bus,p_max,cost\n" + rows)
    found = problems()
    assert len(found) == 6
    assert found[-1] == "generators.csv, column bus: 95 more like the last."


@pytest.mark.parametrize(
    ("name", "proper", "written"),
    [
        ("generators.csv", "p_max", "p_mx"),
        ("generators.csv", "p_min", "pmni"),
        ("generators.csv", "p_min", "P min (MW)"),
        ("generators.csv", "p_min", "min_output"),
        ("generators.csv", "up_cost", "cost_up"),
        ("generators.csv", "fast_start", "fast_strat"),
        ("lines.csv", "capacity", "capcity"),
        ("lines.csv", "capacity", "rating"),
        ("scenarios.csv", "probability", "prob"),
        ("scenarios.csv", "probability", "weight"),
        ("demand.csv", "period", "periode"),
    ],
)
def test_a_misspelt_column_is_never_defaulted(edit, problems, name, proper, written):
    edit(name, proper, written)
    assert problems() == (f"{name}, column {written}: unknown column. Did you mean {proper!r}? Rename it.",)


def test_a_spare_column_is_named_in_a_warning(case, folder):
    (folder / "renewables.csv").write_text("renewable,fuel,bus,capacity\nwind,air,2,50\nsun,light,3,20\n")
    with pytest.warns(PybidWarning, match="renewables.csv: 'fuel' not used"):
        assert read_case(folder) == case


@pytest.mark.parametrize("name", ["buses", "generators", "demand", "renewables", "renewable_scenarios"])
def test_a_missing_table_is_named_once(folder, problems, name):
    (folder / f"{name}.csv").unlink()
    (problem,) = problems()
    assert problem.startswith(f"{name}.csv: is missing")


def test_labels_match_however_they_are_spelt(case, folder, edit):
    edit("buses.csv", "1\n2\n", "1.0\n2.0\n")
    edit("generators.csv", "coal,1,", "coal,001,")
    edit("lines.csv", "b,2,3", "b, 2.0 ,03")
    edit("renewable_scenarios.csv", "scenario,period,wind", "Scenario, PERIOD ,WIND")
    edit("renewables.csv", "wind,2", "wind,2.000e+00")
    edit("generators.csv", "false", "NO")
    assert read_case(folder) == case


def test_a_spelling_that_fits_two_labels_is_refused(edit, problems):
    edit("buses.csv", "3\n", "3\n01\n")
    edit("generators.csv", "coal,1,", "coal,001,")
    assert problems() == (
        "generators.csv, row 2, column bus: '001' could be bus '1', '01'. Spell it exactly.",
    )


@pytest.mark.parametrize("bus", ["1.000", "1.00E+03"])
def test_a_number_that_may_be_another_matches_no_bus(edit, problems, bus):
    edit("buses.csv", "3\n", "3\n1000\n")
    edit("generators.csv", "coal,1,", f"coal,{bus},")
    assert f"unknown bus '{bus}'" in problems()[0]


def test_remarks_beside_series_are_named_in_a_warning(case, folder):
    text = "period,town,Remarks,mill\n2024-06-17 13:00,100,see 3,8\n2024-06-17 13:15,120,,-4\n"
    (folder / "demand.csv").write_text(text)
    with pytest.warns(PybidWarning, match="demand.csv: 'Remarks' not used"):
        assert read_case(folder) == case


def test_too_many_periods_are_refused(folder, problems):
    (folder / "demand.csv").write_text("period,town,mill\n" + "1,1,1\n" * 60_000)
    assert problems()[0].startswith("demand.csv: is above the limit of 50,000 rows")


def test_damaged_files_give_an_input_error_or_a_case_that_round_trips(folder, tmp_path):
    generator = random.Random(1)
    pieces = ["", ",", ";", "\n", '"', "nan", "-", "1e999", "0", "é", "period", "2024-13-45", "=", " ", "\t"]
    paths, refused = sorted(folder.iterdir()), 0
    for _ in range(120):
        path = generator.choice(paths)
        text = path.read_text(encoding="utf-8")
        start = generator.randrange(len(text))
        end = start + generator.choice([0, 1, 2, 5, 30])
        path.write_text(text[:start] + generator.choice(pieces) + text[end:], encoding="utf-8")
        with warnings.catch_warnings(action="ignore", category=PybidWarning):
            try:
                damaged = read_case(folder)
            except InputError:
                refused += 1
            else:
                damaged.write(tmp_path / "copy", overwrite=True)
                assert read_case(tmp_path / "copy") == damaged
        path.write_text(text, encoding="utf-8")
    assert 60 < refused < 120
