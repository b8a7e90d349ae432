"""Small networks with costs worked out by hand, and what the report says."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pypsa
import pytest

import pybid
from pybid.importers import import_pypsa
from pybid.importers.pypsa import attributes
from pybid.importers.pypsa.components import Components
from pybid.importers.report import Report

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
COAL = {"marginal_cost": 10, "committable": True, "p_min_pu": 0.5}
SLOW = {**COAL, "ramp_limit_up": 0.3, "ramp_limit_down": 0.3}
ENGINES = {**COAL, "p_nom": 200, "p_nom_mod": 50, "stand_by_cost": 100, "start_up_cost": 1000}


def town(demand=(100, 100), **generators):
    """One bus with a peaker at 100 per MWh. Other generators have 100 MW."""
    network = pypsa.Network(snapshots=range(len(demand)))
    network.add("Bus", "a")
    network.add("Load", "town", bus="a", p_set=list(demand))
    generators["peak"] = {"p_nom": 500, "marginal_cost": 100, **generators.get("peak", {})}
    for name, values in generators.items():
        network.add("Generator", name, **{"bus": "a", "p_nom": 100, **values})
    return network


def cost(imported):
    return pybid.clear_markets(imported.case, commitment="binary").day_ahead_cost


@pytest.mark.parametrize(
    ("demand", "unit", "expected"),
    [
        pytest.param([50, 50], {"marginal_cost": 20, "p_max_pu": [1, 0]}, 6000, id="outage"),
        pytest.param([50, 50], {**COAL, "p_max_pu": [1, 0]}, 5500, id="outage below the minimum"),
        pytest.param([30, 30], {**ENGINES, "up_time_before": 0}, 1800, id="modules"),
        pytest.param([100, 100], {"p_set": 60, "marginal_cost": 30}, 11600, id="set point"),
        pytest.param(
            [100, 100],
            {**COAL, "p_set": 60, "marginal_cost": 200, "start_up_cost": 7, "up_time_before": 0},
            32007,
            id="set point that starts a unit",
        ),
        pytest.param([100] * 3, {**SLOW, "up_time_before": 0}, 3000, id="blank start-up ramp"),
        pytest.param([100, 100, 0], {**SLOW, "p_init": 100}, 2000, id="blank shut-down ramp"),
        pytest.param([100, 100], {**COAL, "down_time_before": 1, "min_down_time": 2}, 11000, id="held off"),
        pytest.param([100, 100], {"carrier": "solar", "p_nom": 50, "p_max_pu": [1.05, 0.5]}, 12250, id="sun"),
        pytest.param(
            [100, 100],
            {"marginal_cost": 200, "p_max_pu": 0.8, "ramp_limit_down": 0.3, "p_init": 100},
            31000,
            id="derated since p_init",
        ),
        pytest.param([50, 75], {"marginal_cost_quadratic": 0.5}, 1250 + 2812.5, id="quadratic"),
    ],
)
def test_costs(demand, unit, expected):
    assert cost(import_pypsa(town(demand, unit=unit))) == pytest.approx(expected)


def test_every_input_attribute_and_kind_is_classified():
    network = town()
    network.add("Link", "chp", bus0="a", bus1="a", bus2="a", efficiency2=0.4)
    kinds = {*attributes.READ, *attributes.DROPPED_KINDS, *attributes.KINDS_OF_NO_EFFECT}
    assert set(network.c.keys()) == kinds
    for kind, read in attributes.READ.items():
        names = attributes.inputs(Components(network, kind, Report()))
        assert read <= set(names)
        assert [name for name in names if attributes.effect(kind, name) is None] == []


def test_an_unknown_attribute_is_reported_where_it_is_not_at_its_default(monkeypatch, noted):
    monkeypatch.setitem(attributes.READ, "generators", attributes.READ["generators"] - {"p_min_pu"})
    imported = import_pypsa(town(steady={"p_min_pu": 0.1}, hourly={"p_min_pu": [-0.2, 0.2]}))
    assert noted(imported, "p_min_pu of generators, which pybid does not know") == {
        "steady": 0.1,
        "hourly": 0,
    }


def test_what_has_no_effect_is_not_reported():
    idle = {"min_up_time": 3, "start_up_cost": [1, 2], "p_nom_mod": 30, "capital_cost": 9, "efficiency": 0.4}
    network = town(wind={"carrier": "wind"}, gas=idle)
    network.add("Bus", "b", x=3, v_mag_pu_max=1.1)
    network.add("Line", "line", bus0="a", bus1="b", x=1, r=1, b=1, s_nom=5)
    network.add("Link", "cable", bus0="a", bus1="b", p_nom=5, p_min_pu=-1, length=4, min_up_time=2)
    network.add("ShuntImpedance", "shunt", bus="a", g=1)
    report = import_pypsa(network).report
    assert report["element"][report["action"] != "assumed"].tolist() == ["wind"]


def test_what_a_case_cannot_hold_is_reported_and_the_network_is_untouched(noted):
    network = town(
        old={"active": False},
        new={"p_nom": 8, "p_nom_extendable": True},
        hydro={"e_sum_max": 70, "ramp_limit_up": [0.2, 0.4]},
        coal={**SLOW, "p_max_pu": [1, 0]},
        wind={"carrier": "wind", "marginal_cost": 3, "ramp_limit_up": 0.5},
    )
    network.add("Bus", ["b", "heat"])
    network.add("Line", "line", bus0="a", bus1="b", x=1, s_nom=50, s_max_pu=[1, 0])
    network.add("Load", "radiators", bus="heat", p_set=20)
    network.add("GlobalConstraint", "carbon", constant=1)
    network.add("Link", "chp", bus0="a", bus1="b", bus2="heat", p_nom=50, ramp_limit_up=[np.nan, 0.1])
    imported = import_pypsa(network)
    assert set(noted(imported, "A case has no")) == {"carbon"}
    assert noted(imported, "the renewables would cost 600.00")
    assert list(noted(imported, "Inactive")) == ["old"]
    assert noted(imported, "still to be optimised") == {"new": 8}
    assert noted(imported, "e_sum_max") == {"hydro": 70}
    assert noted(imported, "ramp_limit_up of generators varies") == pytest.approx({"hydro": 0.3})
    assert noted(imported, "least output just before a stop") == {"coal": 70}
    assert list(noted(imported, "saves a stop and a start")) == ["coal"]
    assert list(noted(imported, "A renewable has no ramp")) == ["wind"]
    assert noted(imported, "s_max_pu") == {"line": 25}
    assert list(noted(imported, "bus2 of links")) == ["chp"]
    assert noted(imported, "ramp_limit_up of links") == {"chp": 0.1}
    assert noted(imported, "has no supply") == {"heat": 40}
    assert not network.lines["x_pu"].any()


def test_scenarios_become_scenarios(noted):
    network = town(wind={"carrier": "wind", "p_max_pu": [0.2, 0.4]}, gas={"marginal_cost": 40})
    network.add("StorageUnit", "dam", bus="a", p_nom=50, inflow=4)
    network.set_scenarios({"calm": 0.25, "gale": 0.75})
    network.generators_t.p_max_pu["gale", "wind"] = [0.6, 0.8]
    network.loads_t.p_set["calm", "town"] = [140.0, 100]
    network.generators.loc[("calm", "gas"), "marginal_cost"] = 80
    network.storage_units.loc[("calm", "dam"), "inflow"] = 8
    imported = import_pypsa(network)
    case = imported.case
    assert case.scenarios["probability"].to_dict() == {"calm": 0.25, "gale": 0.75}
    assert case.renewable_scenarios["wind"].tolist() == [20, 40, 60, 80]
    assert case.demand_scenarios["town"].tolist() == [140, 100, 100, 100]
    assert case.demand["town"].tolist() == [110, 100]
    assert list(noted(imported, "differs by scenario")) == ["gas", "dam"]
    assert cost(imported) == pytest.approx(50 * (60 + 30 - 2 * 5))


def test_a_units_table_keeps_outages_and_set_points():
    network = town(coal={"marginal_cost": [10, 30], "p_max_pu": [0.5, 0]}, mill={"p_set": 10})
    units = pd.DataFrame({"generator": ["coal", "mill"], "p_max": [80, 99], "cost": [25, None]})
    assert cost(import_pypsa(network, units=units)) == pytest.approx(80 * 15 + 10 * 100 + 90 * 100)


def test_a_simple_case_has_the_first_format_and_says_what_it_lacks(noted, tmp_path):
    network = town(
        coal={**SLOW, "p_max_pu": [1, 0.6], "min_up_time": 3, "shut_down_cost": 5, "p_init": 100},
        mill={"p_set": 10, "marginal_cost": 30},
        curved={"marginal_cost": 100, "marginal_cost_quadratic": 0.01},
    )
    network.add("Bus", "b")
    network.add("Load", "village", bus="b", p_set=1)
    network.add("Link", "cable", bus0="a", bus1="b", p_nom=5)
    network.add("StorageUnit", "battery", bus="a", p_nom=5)
    network.storage_units_t.p["battery"] = [-5.0, 4]
    imported = import_pypsa(network, simple=True)
    imported.write(tmp_path / "case")
    assert "format = 1" in (tmp_path / "case" / "market.toml").read_text()
    assert cost(imported) == pytest.approx(2 * (80 * 10 + 10 * 100 + 1000))
    assert noted(imported, "p_max_pu of generators varies") == {"coal": 0.8}
    assert noted(imported, "min_up_time") == {"coal": 3}
    assert noted(imported, "leaves out their cost") == {"mill": 600}
    assert noted(imported, "Cost curves") == pytest.approx({"curved": 25})
    assert set(noted(imported, "A case has no")) == {"cable", "battery"}
    assert noted(imported, "must now come from elsewhere") == {"battery": 4}
    assert noted(imported, "has no supply") == {"b": 2}


def test_the_command_reads_a_saved_network_and_passes_on_no_chatter(tmp_path):
    network = town(wind={"carrier": "wind", "p_nom": 20, "p_max_pu": [0.5, 1]})
    network.export_to_netcdf(tmp_path / "network.nc")
    code = (
        "import logging, sys; from pybid.cli import main; assert 'pypsa' not in sys.modules; "
        "assert main('import pypsa network.nc --out case'.split()) == 0; assert not logging.root.handlers"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert pybid.read_case(tmp_path / "case") == import_pypsa(network).case


def test_refusals(tmp_path, monkeypatch):
    network = town()
    network.snapshot_weightings.iloc[0] = 3
    (tmp_path / "text.nc").write_text("text")
    sources = {
        "weightings": network,
        "set point.*Clear p_set": town(peak={"p_set": 100}),
        "needs a unit": town(peak={"carrier": "wind"}),
        "no multiple of p_nom_mod for gas": town(gas={"committable": True, "p_nom_mod": 30}),
        "does not exist": tmp_path / "no.nc",
        "cannot be read": tmp_path / "text.nc",
    }
    for message, source in sources.items():
        with pytest.raises(pybid.InputError, match=message):
            import_pypsa(source)
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(pybid.InputError, match="pip install pypsa"):
        import_pypsa(network)
