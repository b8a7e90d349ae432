"""Storage units and stores with costs worked out by hand, and what the report says."""

import numpy as np
import pypsa
import pytest

import pybid
from pybid.importers import import_pypsa

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def town():
    """Two hours of 100 MW, at 10 and then 100 per MWh: 11,000 without storage."""
    network = pypsa.Network(snapshots=range(2))
    network.add("Bus", ["a", "island"])
    network.add("Load", "town", bus="a", p_set=100)
    network.add("Generator", "gas", bus="a", p_nom=500, marginal_cost=[10, 100])
    return network


def test_the_first_snapshot_has_no_standing_loss_and_nothing_need_be_left(noted):
    network = town()
    network.add("Store", ["gas", "lost"], bus="a", e_nom=40, e_initial=40, standing_loss=[0.5, 1])
    network.add("StorageUnit", "gas", bus="a", p_nom=10, max_hours=np.inf, efficiency_store=0.5)
    network.add("Load", "village", bus="island", p_set=3)
    network.add("Store", "tank", bus="island", e_nom=np.inf, e_initial=6)
    imported = import_pypsa(network)
    saved = 20 * 100 + 40 * 10 + (5 * 100 - 10 * 10)
    assert pybid.clear_markets(imported.case).day_ahead_cost == pytest.approx(11000 - saved)
    assert imported.case.storage.index.tolist() == ["gas", "store gas", "lost", "tank"]
    assert noted(imported, "cannot hold is inflow") == {"gas": 20, "lost": 40}
    assert "dropped" not in set(imported.report["action"])


def test_what_a_store_cannot_hold_is_reported(noted):
    network = town()
    units = {
        "target": {"state_of_charge_set": [5, np.nan]},
        "leak": {"inflow": [3, -2], "spill_cost": 4},
        "gaining": {"efficiency_dispatch": 1.1, "standing_loss": [0.1, 0.3]},
        "dump": {"efficiency_store": 0},
        "mirror": {"sign": -1},
    }
    for name, values in units.items():
        network.add("StorageUnit", name, bus="a", p_nom=10, **values)
    network.add("Store", "cars", bus="island", e_nom=10, e_max_pu=[1, 0.5], marginal_cost_storage=2)
    network.add("Load", "village", bus="island", p_set=3)
    network.snapshot_weightings["stores"] = [0.5, 1.5]
    imported = import_pypsa(network)
    levels = imported.case.storage_periods.dropna(subset=["energy_min", "energy_max"], how="all")
    assert set(levels["storage"]) == {"target", "cars"}
    assert noted(imported, "Negative inflow") == {"leak": 2}
    assert noted(imported, "spill_cost") == {"leak": 4}
    assert noted(imported, "is above 1") == {"gaining": 1.1}
    assert noted(imported, "standing_loss of storage units varies") == {"gaining": 0.2}
    assert noted(imported, "do not run that way") == {"dump": 10}
    assert list(noted(imported, "sign is not above 0")) == ["mirror"]
    assert noted(imported, "marginal_cost_storage") == {"cars": 2}
    assert list(noted(imported, "weighting of snapshots for stores")) == ["cars"]
    assert noted(imported, "has no supply") == {"island": 6}
    network.snapshot_weightings["stores"] = 0.0
    with pytest.raises(pybid.InputError, match=r"snapshot_weightings\.stores"):
        import_pypsa(network)
