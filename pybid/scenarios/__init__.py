"""Scenarios from a history, from assumed errors or from PGscen, and ways to reduce and scale them."""

from pybid.scenarios.assuming import assume_scenarios
from pybid.scenarios.attaching import add_actuals, add_scenarios
from pybid.scenarios.history import History, read_history
from pybid.scenarios.pgscen import add_pgscen_scenarios
from pybid.scenarios.reduction import reduce_scenarios
from pybid.scenarios.scaling import scale_renewables

__all__ = [
    "History",
    "add_actuals",
    "add_pgscen_scenarios",
    "add_scenarios",
    "assume_scenarios",
    "read_history",
    "reduce_scenarios",
    "scale_renewables",
]
