"""The day-ahead cost of an imported network is the objective that PyPSA finds."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import pybid
from pybid.importers import import_pypsa

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
WHOLE = {"commitment": "binary", "commitment_gap": 0}


def solve(network, **options):
    solver = {"output_flag": False, "mip_rel_gap": 0}
    status = network.optimize(solver_options=solver, include_objective_constant=False, **options)
    assert status == ("ok", "optimal")
    return network.objective


def blank(hours, count):
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2024-01-01", periods=count, freq=pd.Timedelta(hours=hours)))
    network.snapshot_weightings = network.snapshot_weightings * hours
    return network


def meshed(seed=0, hours=1.0):
    """Two voltage levels, joined by transformers with a tap and a shift. Lines and ramps bind."""
    random, network = np.random.default_rng(seed), blank(hours, 4)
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


def linked(seed):
    """A triangle and two islands, with links of every kind, and limits and costs that change by the hour."""
    random = np.random.default_rng(seed)
    network, buses = blank(random.choice([0.5, 1, 3]), 5), list("abcde")

    def hourly(low, high):
        return random.uniform(low, high, 5)

    def sometimes(values, otherwise):
        return np.where(random.random(5) < 0.4, values, otherwise)

    network.add("Bus", buses)
    network.add("Line", list("123"), bus0=list("abc"), bus1=list("bca"), x=hourly(1, 3)[:3], s_nom=40)
    for bus in buses:
        network.add("Load", bus, bus=bus, p_set=hourly(20, 90))
        limits = {"p_max_pu": sometimes(0, hourly(0.5, 1.1)), "marginal_cost": hourly(5, 70)}
        network.add("Generator", f"unit {bus}", bus=bus, p_nom=150, **limits)
    network.add("Generator", buses, suffix=" peak", bus=buses, p_nom=np.inf, marginal_cost=hourly(90, 150))
    network.add("Generator", buses, suffix=" dump", bus=buses, p_nom=300, sign=-1, marginal_cost=hourly(1, 9))
    generators = {
        "wind": {"carrier": "wind", "p_max_pu": hourly(0, 1.2)},
        "coal": {"p_min_pu": hourly(0.2, 0.4), "p_max_pu": 0.8, "ramp_limit_down": 0.25, "p_init": 60},
        "mill": {"p_set": hourly(0, 60)},
        "tested": {"p_set": sometimes(hourly(0, 60), np.nan)},
        "kilowatts": {"sign": 0.5, "ramp_limit_up": 0.2},
        "curved": {"marginal_cost": {0: 0, 0.3: 10, 0.6: 35, 1: 80}},
    }
    for name, values in generators.items():
        cost = {} if name == "wind" else {"marginal_cost": hourly(10, 80)}
        network.add("Generator", name, bus=random.choice(buses), p_nom=60, **cost | values)
    links = {
        "free": {"p_min_pu": -hourly(0, 1), "p_max_pu": hourly(0, 1)},
        "one way": {"efficiency": hourly(0.5, 1), "marginal_cost": hourly(-2, 9)},
        "tolled": {"p_min_pu": -1, "marginal_cost": hourly(1, 9)},
        "lossy": {"p_min_pu": -0.7, "efficiency": 0.9, "marginal_cost": 3},
        "forced": {"p_min_pu": hourly(0, 0.5), "marginal_cost": 2},
        "backward": {"p_min_pu": -1, "p_max_pu": hourly(-0.5, 0.2)},
        "gaining": {"p_min_pu": -0.3, "efficiency": sometimes(1, hourly(0.7, 1.6)), "marginal_cost": 4},
        "scheduled": {"p_set": sometimes(hourly(0, 20), np.nan), "efficiency": 0.95},
    }
    for name, values in links.items():
        start, end = random.choice(buses, 2, replace=False)
        network.add("Link", name, bus0=start, bus1=end, p_nom=random.uniform(20, 50), **values)
    return network


def stored(seed):
    """The same, with storage units and stores of every kind, which may have a weighting of their own."""
    random, network = np.random.default_rng([seed, 1]), linked(seed)
    network.snapshot_weightings["stores"] *= random.choice([1, 0.5])

    def hourly(low, high):
        return random.uniform(low, high, 5)

    def once(value):
        return np.where(np.arange(5) == random.integers(5), value, np.nan)

    lossy = {"efficiency_store": 0.9, "efficiency_dispatch": 0.8, "standing_loss": random.uniform(0, 0.1)}
    units = {
        "battery": {**lossy, "state_of_charge_initial": 15, "p_min_pu": -0.6, "marginal_cost": 2},
        "full": {**lossy, "state_of_charge_initial": 40},
        "pumped": {**lossy, "cyclic_state_of_charge": True, "state_of_charge_initial": 99, "inflow": 2},
        "dam": {"inflow": hourly(0, 60), "p_min_pu": 0, "efficiency_store": 0, "p_max_pu": 0.9},
        "derated": {"p_max_pu": hourly(0, 1), "p_min_pu": -hourly(0, 1), "marginal_cost": hourly(0, 20)},
        "booked": {"p_set": once(random.uniform(-4, 4)), "state_of_charge_initial": 20, "sign": 0.5},
    }
    stores = {
        "battery": {"e_initial": 10, "standing_loss": 0.05, "e_min_pu": [0.1] * 4 + [0.6], "e_max_pu": 0.9},
        "cavern": {"e_cyclic": True, "marginal_cost": 7},
        "leaky": {"e_cyclic": True, "marginal_cost": 7, "standing_loss": 0.03, "sign": 2},
        "fuel": {"e_initial": 40, "marginal_cost": hourly(10, 60), "p_set": once(random.uniform(-4, 4))},
        "overdrawn": {"e_min_pu": -0.5, "e_initial": -5, "standing_loss": 0.04},
    }
    for name, values in units.items():
        network.add("StorageUnit", name, bus=random.choice(list("abcde")), p_nom=20, max_hours=2, **values)
    for name, values in stores.items():
        network.add("Store", name, bus=random.choice(list("abcde")), e_nom=40, **values)
    network.loads_t.p_set += 40  # or prices would be so low that it pays to waste power
    return network


def committed(seed):
    """Demand swings, so that units start and stop. Their ramps stay clear of PyPSA's extra least output."""
    random = np.random.default_rng(seed)
    network = blank(random.choice([0.5, 1, 2]), 8)
    network.add("Bus", "a")
    network.add("Load", "town", bus="a", p_set=random.uniform(10, 260, 8))
    network.add("Generator", "peak", bus="a", p_nom=500, marginal_cost=150)
    network.add("Generator", "dump", bus="a", p_nom=500, sign=-1, marginal_cost=60)
    for name in "wxyz":
        least, (up, down) = random.uniform(0.3, 0.5), random.uniform(0.2, 0.5, 2)
        ramps = {
            "ramp_limit_up": up,
            "ramp_limit_down": down,
            "ramp_limit_start_up": least + up * random.random(),
            "ramp_limit_shut_down": least + down * random.random(),
        }
        kept = [list(ramps), list(ramps)[2:], list(ramps), []][random.integers(4)]
        before = [
            {"up_time_before": random.integers(1, 4), "p_init": 80 * random.uniform(least, 0.9)},
            {"up_time_before": random.integers(0, 3)},
            {"down_time_before": random.integers(1, 4)},
        ][random.integers(3)]
        network.add(
            "Generator",
            name,
            bus="a",
            committable=True,
            p_nom=80,
            p_min_pu=least,
            p_max_pu=random.uniform(0.8, 1, 8),
            marginal_cost=random.uniform(10, 60, 8),
            min_up_time=random.integers(0, 5),
            min_down_time=random.integers(0, 5),
            **dict(
                zip(
                    ("start_up_cost", "shut_down_cost", "stand_by_cost"),
                    random.uniform(0, 300, 3),
                    strict=True,
                )
            ),
            **{key: ramps[key] for key in kept},
            **before,
        )
    modules = {
        "p_nom": 60,
        "p_nom_mod": 20,
        "p_min_pu": 0.6,
        "up_time_before": random.integers(2),
        "min_up_time": 2,
    }
    costs = {"marginal_cost": 40, "start_up_cost": 90, "shut_down_cost": 30, "stand_by_cost": 50}
    network.add("Generator", "engines", bus="a", committable=True, **modules, **costs)
    return network


@pytest.mark.parametrize("seed", [0])
def test_links_storage_and_hourly_data(seed):
    network = stored(seed)
    outcome = pybid.clear_markets(import_pypsa(network).case)
    assert outcome.day_ahead_cost == pytest.approx(solve(network), rel=1e-8)
    prices = outcome.day_ahead_prices[list("abcde")].to_numpy()
    assert prices == pytest.approx(network.buses_t.marginal_price, abs=1e-5)


@pytest.mark.parametrize("seed", [1])
def test_whole_units_with_minimum_times_and_start_up_ramps(seed):
    network = committed(seed)
    outcome = pybid.clear_markets(import_pypsa(network).case, **WHOLE)
    assert outcome.day_ahead_cost == pytest.approx(solve(network), rel=1e-8)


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
