import pandas as pd
import pytest

import pybid
from pybid import InputError, PybidWarning
from pybid.cli import main
from pybid.scenarios import add_pgscen_scenarios

TEXT = """\
Type,Index,2300,0000,0100
Actual,1,9,9,9
Forecast,1,50,60,70
Simulation,1,41,42,43
Simulation,2,81,82,83
"""


@pytest.fixture
def folder(tmp_path):
    for name in ("wind/east", "wind/west", "solar/sun", "load/a", "load/b"):
        path = tmp_path / "20190802" / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(TEXT)
    return tmp_path


def test_times_run_past_midnight_and_actuals_are_no_scenario(grid, folder):
    case = add_pgscen_scenarios(grid, folder)
    assert case.periods.tolist() == [
        "2019-08-02 23:00+00:00",
        "2019-08-03 00:00+00:00",
        "2019-08-03 01:00+00:00",
    ]
    assert case.demand["a"].tolist() == [50, 60, 70]
    assert (
        case.renewable_scenarios["sun"].tolist()
        == case.demand_scenarios["b"].tolist()
        == [41, 42, 43, 81, 82, 83]
    )


def test_names_with_spaces_and_slashes(grid, folder):
    names = {"east": "Big Sky I/II"}
    case = grid.replace(
        renewables=grid.renewables.rename(index=names),
        renewable_scenarios=grid.renewable_scenarios.rename(columns=names),
    )
    (folder / "20190802/wind/east.csv").rename(folder / "20190802/wind/Big_Sky_I_II.csv")
    assert add_pgscen_scenarios(case, folder / "20190802").renewable_scenarios["Big Sky I/II"].iloc[0] == 41


def test_without_a_forecast_the_mean_is_used(grid, folder):
    (folder / "20190802/load/a.csv").write_text(
        TEXT.replace("Forecast,1,50,60,70\n", "").replace("0000,0100", "0,100")
    )
    with pytest.warns(PybidWarning, match="'a' has no Forecast row"):
        assert add_pgscen_scenarios(grid, folder).demand["a"].tolist() == [61, 62, 63]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("Simulation,2,81,82,83\n", ""), "other times or scenarios"),
        (TEXT.replace("82", ""), "row 5, column 0000: has no number"),
        (TEXT.replace("Simulation,2", "Simulation,1"), "row 5.*duplicate"),
        (TEXT.replace("Type", "Kind"), "not as PGscen writes it"),
    ],
)
def test_faulty_files(grid, folder, text, message):
    (folder / "20190802/load/b.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        add_pgscen_scenarios(grid, folder)


def test_the_command_needs_a_day_if_there_are_several(grid, folder, capsys):
    grid.write(folder / "grid")
    (folder / "20190803").mkdir()
    command = ["scenarios", str(folder / "grid"), "--pgscen", str(folder), "--out", str(folder / "day")]
    assert main(command) == 2
    assert "20190802, 20190803" in capsys.readouterr().err
    assert main([*command, "--day", "2019-08-02", "--timezone", "America/New_York"]) == 0
    assert pybid.read_case(folder / "day").periods[0] == "2019-08-02 19:00-04:00"


def test_loads_that_pgscen_only_numbers(grid, folder):
    loads = pd.DataFrame({"load": ["area1", "area2"], "bus": ["a", "b"], "share": 1.0})
    case = grid.replace(loads=loads, demand=grid.demand.set_axis(["area1", "area2"], axis=1))
    (folder / "20190802/load/a.csv").rename(folder / "20190802/load/1.csv")
    (folder / "20190802/load/b.csv").unlink()
    (folder / "20190802/load/2.csv").write_text(TEXT.replace("50,60,70", "5,6,7"))
    assert add_pgscen_scenarios(case, folder).demand.to_dict("list") == {
        "area1": [50, 60, 70],
        "area2": [5, 6, 7],
    }
