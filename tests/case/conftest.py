import pytest

from pybid.case import read_case
from pybid.errors import InputError

FILES = {
    "buses.csv": "bus\n1\n2\n3\n",
    "lines.csv": "line,from_bus,to_bus,reactance,capacity,phase_shift\na,1,2,0.1,100,\nb,2,3,-0.25,,90\n",
    "generators.csv": (
        "generator,bus,p_max,cost,p_min,up_cost,down_cost,fast_start,initial_output\n"
        "coal,1,1200.5,20,10,30,15,false,50\n"
        "gas,3,80,-5,,,,,\n"
    ),
    "renewables.csv": "renewable,bus,capacity\nwind,2,50\nsun,3,20\n",
    "loads.csv": "load,bus,share\ntown,1,0.25\ntown,2,0.75\nmill,2,1\n",
    "demand.csv": "period,town,mill\n2024-06-17 13:00,100,8\n2024-06-17 13:15,120,-4\n",
    "renewable_scenarios.csv": (
        "scenario,period,wind,sun\n"
        "high,2024-06-17 13:00,50,20\nhigh,2024-06-17 13:15,40.5,18\n"
        "low,2024-06-17 13:00,10,0\nlow,2024-06-17 13:15,5,2\n"
    ),
    "demand_scenarios.csv": (
        "scenario,period,town\n"
        "high,2024-06-17 13:00,104\nhigh,2024-06-17 13:15,\n"
        "low,2024-06-17 13:00,96\nlow,2024-06-17 13:15,116\n"
    ),
    "scenarios.csv": "scenario,probability\nhigh,0.75\nlow,0.25\n",
    "market.toml": "value_of_lost_load = 500\n",
}


@pytest.fixture
def folder(tmp_path):
    """A small case that uses every table."""
    path = tmp_path / "grid"
    path.mkdir()
    for name, text in FILES.items():
        (path / name).write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def case(folder):
    return read_case(folder)


@pytest.fixture
def edit(folder):
    def edit(name, old, new):
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new), encoding="utf-8")

    return edit


@pytest.fixture
def problems(folder):
    def problems():
        with pytest.raises(InputError) as caught:
            read_case(folder)
        return caught.value.problems

    return problems
