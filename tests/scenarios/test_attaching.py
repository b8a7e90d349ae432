import pytest

import pybid
from pybid import InputError, PybidWarning
from pybid.cli import main
from pybid.scenarios import add_actuals, add_scenarios, read_history

DAY = "2024-01-15"


@pytest.fixture
def history(records):
    """Makes a history after the same change to its forecasts and actuals."""
    return lambda change=lambda table: table: read_history(*map(change, records(15)))


def test_total_demand_is_spread_as_the_cases_own(grid, history):
    case = add_scenarios(grid, history(), DAY, count=3)
    assert case.loads["share"].tolist() == pytest.approx([1 / 3, 2 / 3])
    assert case.demand["demand"].tolist() == [300] * 24
    assert case.demand_scenarios["demand"].nunique() == 3 * 24
    assert add_scenarios(case, history(), DAY, count=3) == case


def test_a_load_without_history_keeps_its_demand(grid, history):
    with pytest.warns(PybidWarning, match="no forecast for the load 'a'"):
        case = add_scenarios(grid, history(lambda table: table.rename(columns={"demand": "B"})), DAY)
    assert case.demand.iloc[5].to_dict() == {"a": 100, "b": 300}
    assert (case.demand_scenarios["a"] == 100).all()


def test_a_case_without_renewables_gets_demand_scenarios(grid, history):
    with pytest.warns(PybidWarning, match="'east', 'west', 'sun' not used"):
        case = add_scenarios(grid.replace(renewables=None, renewable_scenarios=None), history(), DAY)
    assert case.demand_scenarios.shape == (20 * 24, 1)


def test_actuals_are_the_only_scenario(grid, records, history):
    case, actuals = add_actuals(grid, history(), DAY), records(15)[1].loc[DAY]
    assert case.demand.equals(add_scenarios(grid, history(), DAY).demand)
    assert case.renewable_scenarios.loc["actual", "east"].tolist() == actuals["east"].tolist()
    assert case.demand_scenarios["demand"].tolist() == actuals["demand"].tolist()


@pytest.mark.parametrize(("day", "quarters"), [("2024-03-31", 92), ("2024-04-01", 96), ("2024-10-27", 100)])
def test_quarter_hours_across_a_clock_change(grid, records, day, quarters):
    history = read_history(
        *records(31, "15min", "Europe/Berlin", "2024-10-01" if quarters > 96 else "2024-03-10")
    )
    case = add_scenarios(grid, history, day, count=2)
    assert (len(case.periods), case.period_hours) == (quarters, 0.25)
    sun = case.renewable_scenarios["sun"].groupby("period", sort=False).max()
    assert [label[11:16] for label in sun.index[sun > 0][[0, -1]]] == ["07:00", "17:45"]
    energy = (case.demand["demand"] - case.renewable_scenarios.sum(axis=1).groupby("period").mean()).sum() / 4
    assert pybid.clear_markets(case).day_ahead_cost == pytest.approx(40 * energy)


def test_wrong_names_and_units(grid, history):
    with pytest.raises(InputError, match=r"nothing for the renewable 'west'. Did you mean 'wets'"):
        add_scenarios(grid, history(lambda table: table.rename(columns={"west": "wets"})), DAY)
    with pytest.raises(InputError, match=r"'east' reaches .* capacity in the case is 100 MW"):
        add_scenarios(grid, history(lambda table: table * 1000), DAY)
    with pytest.warns(PybidWarning, match="never exceeds 1"):
        add_scenarios(grid, history(lambda table: table / 100), DAY)
    with pytest.warns(PybidWarning, match="'sun' goes above its capacity"):
        case = add_actuals(grid, history(lambda table: table.assign(sun=101)), DAY)
    assert case.renewable_scenarios["sun"].max() == 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"day": "01/02/2024"}, "ambiguous"),
        ({"day": "2025-01-01"}, "no forecasts for 2025-01-01"),
        ({"day": DAY, "count": 0}, "count"),
        ({"day": DAY, "count": 2.5}, "count"),
        ({"day": DAY, "seed": -1}, "seed"),
    ],
)
def test_wrong_options(grid, history, options, message):
    with pytest.raises(InputError, match=message):
        add_scenarios(grid, history(), **options)


@pytest.fixture
def command(grid, records, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid.write("grid")
    for name, table in zip(("f.csv", "a.csv"), records(15), strict=True):
        table.to_csv(name)
    return lambda text: main(["scenarios", *text.split()])


def test_the_command_draws_reduces_and_scales(command, capsys):
    history = f"--forecasts f.csv --actuals a.csv --day {DAY}"
    assert command(f"grid {history} --count 40 --reduce 4 --renewable-share 0.4 --out day") == 0
    assert "(40% of demand)" in capsys.readouterr().out
    assert len(pybid.read_case("day").scenarios) == 4


def test_the_command_takes_the_method(command, grid):
    assert command(f"grid --forecasts f.csv --actuals a.csv --day {DAY} --method uncalibrated --out day") == 0
    expected = add_scenarios(grid, read_history("f.csv", "a.csv"), DAY, method="uncalibrated")
    assert pybid.read_case("day").renewable_scenarios.equals(expected.renewable_scenarios)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out day", "Give --forecasts"),
        ("--forecasts f.csv --out day", "also need --actuals, --day"),
        ("--reduce 1 --seed 0 --out day", "also need"),
        ("--pgscen x --count 5 --out day", "Leave out --count"),
        ("--assume --method calibrated --out day", "Leave out --method"),
        (
            f"--forecasts f --actuals a --day {DAY} --as-happened --method calibrated --out day",
            "out --method",
        ),
        ("--reduce 1 --out grid --overwrite", "would replace the input"),
    ],
)
def test_the_command_refuses_flags_that_do_not_fit(command, capsys, flags, message):
    assert command(f"grid {flags}") == 2
    assert message in capsys.readouterr().err
