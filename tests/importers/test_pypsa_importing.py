import subprocess
import sys

import numpy as np
import pandas as pd
import pypsa
import pytest

import pybid
from pybid.cli import main
from pybid.importers import import_pypsa

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def meshed(seed=0, hours=1.0):
    """Two voltage levels, joined by transformers with a tap and a shift. Lines and ramps bind."""
    random = np.random.default_rng(seed)
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2024-01-01", periods=4, freq=pd.Timedelta(hours=hours)))
    network.snapshot_weightings = network.snapshot_weightings * hours
    network.add("Bus", list("abcde"), v_nom=[380, 380, 380, 110, 110])
    ends = {"bus0": list("abad"), "bus1": list("bcce")}
    network.add("Line", list("1234"), **ends, x=[30, 40, 50, 6], s_nom=[200, 200, 90, 60], s_max_pu=0.9)
    ends = {"bus0": list("bc"), "bus1": list("de")}
    network.add("Transformer", ["1", "T"], **ends, x=0.1, s_nom=150, tap_ratio=[1.05, 1], phase_shift=[0, 2])
    network.add("Generator", "coal", bus="a", p_nom=300, marginal_cost=20, p_min_pu=0.1, ramp_limit_up=0.1)
    network.add("Generator", ["gas", "oil"], bus=["c", "e"], p_nom=300, marginal_cost=[45, 90], p_max_pu=0.9)
    network.add("Generator", "wind", bus="b", p_nom=120, carrier="onwind", p_max_pu=random.random(4))
    network.add("Generator", "pump", bus="d", p_nom=10, sign=-1, marginal_cost=-35)
    network.add("Generator", "mill", bus="d", p_nom=10, p_set=random.uniform(0, 10, 4))
    network.add("Load", "city", bus="c", p_set=random.uniform(100, 250, 4))
    network.add("Load", "town", bus="e", p_set=random.uniform(40, 130, 4))
    return network


def solve(network, **options):
    status = network.optimize(
        solver_options={"output_flag": False}, include_objective_constant=False, **options
    )
    assert status == ("ok", "optimal")


@pytest.mark.parametrize(("seed", "hours", "angle"), [(0, 1, np.inf), (2, 0.25, 2.5)])
def test_the_day_ahead_clearing_is_pypsas(seed, hours, angle):
    network = meshed(seed, hours)
    network.transformers["v_ang_max"] = angle
    solve(network)
    outcome = pybid.clear_markets(import_pypsa(network).case)
    prices = network.buses_t.marginal_price.to_numpy()
    assert np.ptp(prices, axis=1).max() > 5
    assert outcome.day_ahead_cost == pytest.approx(network.objective, rel=1e-8)
    assert outcome.day_ahead_prices.to_numpy() == pytest.approx(prices, abs=1e-5)
    assert outcome.day_ahead_flows[list("1234")].to_numpy() == pytest.approx(
        network.lines_t.p0.to_numpy(), abs=1e-5
    )
    assert network.model is not None


def test_committable_units_clear_as_in_pypsas_relaxation():
    network = meshed()
    values = {"committable": True, "p_min_pu": 0.3, "start_up_cost": 900, "stand_by_cost": 200}
    for name, value in {**values, "up_time_before": 0}.items():
        network.generators.loc["gas", name] = value
    case = import_pypsa(network).case
    solve(network, linearized_unit_commitment=True)
    assert pybid.clear_markets(case).day_ahead_cost == pytest.approx(network.objective, rel=1e-8)


def test_what_a_case_cannot_hold_is_reported_and_the_network_is_untouched(noted):
    network = meshed()
    network.add("StorageUnit", "battery", bus="a", p_nom=5)
    network.add("Link", "cable", bus0="a", bus1="e", p_nom=5)
    network.add("Generator", "old", bus="a", p_nom=5, active=False)
    network.add("Generator", "new", bus="a", p_nom=8, p_nom_extendable=True, marginal_cost=[1, 2, 3, 6])
    network.add("Generator", "slow", bus="a", p_nom=10, min_up_time=3, marginal_cost_quadratic=1)
    imported = import_pypsa(network)
    assert set(noted(imported, "A case has no")) == {"battery", "cable"}
    assert list(noted(imported, "Inactive")) == ["old"]
    assert noted(imported, "Extendable") == {"new": 8}
    assert noted(imported, "marginal_cost of generators varies") == {"new": 3}
    assert noted(imported, "min_up_time") == {"slow": 3}
    assert noted(imported, "Cost curves") == pytest.approx({"slow": 25})
    assert not network.lines["x_pu"].any()


def test_the_command_reads_a_saved_network(tmp_path):
    network = meshed()
    network.export_to_netcdf(tmp_path / "network.nc")
    assert main(["import", "pypsa", str(tmp_path / "network.nc"), "--out", str(tmp_path / "case")]) == 0
    assert pybid.read_case(tmp_path / "case") == import_pypsa(network).case


def test_refusals(tmp_path, monkeypatch):
    network = meshed()
    network.snapshot_weightings.iloc[0] = 3
    (tmp_path / "text.nc").write_text("text")
    sources = {
        "weightings": network,
        "does not exist": tmp_path / "no.nc",
        "cannot be read": tmp_path / "text.nc",
    }
    for message, source in sources.items():
        with pytest.raises(pybid.InputError, match=message):
            import_pypsa(source)
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(pybid.InputError, match="pip install pypsa"):
        import_pypsa(network)


def test_pypsa_is_not_loaded_until_it_is_needed():
    subprocess.run(
        [sys.executable, "-c", "import sys, pybid.cli; assert 'pypsa' not in sys.modules"], check=True
    )
