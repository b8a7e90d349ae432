"""What the markets dispatch: one file for each kind of device."""

from pybid.devices.device import Device
from pybid.devices.flexible_loads import FlexibleLoads
from pybid.devices.links import Links
from pybid.devices.renewables import Renewables
from pybid.devices.reserves import Reserves
from pybid.devices.storage import Storage
from pybid.devices.units import Units

DEVICES: tuple[type[Device], ...] = (
    Units,
    Renewables,
    Links,
    Storage,
    FlexibleLoads,
    Reserves,
)
RESULTS = {name: result for kind in DEVICES for name, result in kind.RESULTS.items()}
