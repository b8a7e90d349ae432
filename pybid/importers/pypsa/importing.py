"""A PyPSA network as a case."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.memory import within_memory
from pybid.files.options import TableSource
from pybid.importers.assembly import PRICE_HEADROOM, SMALLER, build_case, check_flag, lost_load_value
from pybid.importers.plants import PlantChoice
from pybid.importers.pypsa import attributes
from pybid.importers.pypsa.components import Components
from pybid.importers.pypsa.conventional import full_units, report_set_points, simple_units
from pybid.importers.pypsa.elements import Elements
from pybid.importers.pypsa.lines import BASE_MVA, read_lines
from pybid.importers.pypsa.links import read_links
from pybid.importers.pypsa.opening import open_network
from pybid.importers.pypsa.series import read_demand, read_output, read_plants
from pybid.importers.pypsa.storage import read_storage
from pybid.importers.pypsa.units import follow_table, read_units
from pybid.importers.report import Imported, Report
from pybid.importers.shortfalls import report_shortfalls
from pybid.importers.unit_table import apply_unit_table

_AMPLE = 100  # What stands for an infinite p_nom, as a multiple of all demand


@within_memory(SMALLER)
def import_pypsa(
    network: Any,
    *,
    renewables: PlantChoice = None,
    units: TableSource | None = None,
    value_of_lost_load: float | None = None,
    simple: bool = False,
) -> Imported:
    """Import a `pypsa.Network`, or a file or folder that PyPSA saved. The network is not changed.

    Every input attribute is read, has no effect on dispatch, or is in the result's report wherever it is not
    at its default. That includes one that pybid does not know, as from a newer PyPSA.

    - Snapshots become periods, as long as their objective weighting. Scenarios keep their weights, output
      and demand, and the demand forecast is their mean.
    - Lines and transformers keep their tap ratio, phase shift, s_max_pu and v_ang_max.
    - By default, the renewables are the generators whose carrier is wind or solar, and those with no cost
      whose p_max_pu varies. They lose their costs, minimum and ramps.
    - Other generators are units, must-run unless committable, with limits and costs by period. p_set is both
      limits. A quadratic cost becomes four steps. Commitment keeps its minimum times, earlier state, costs
      and ramps; as in PyPSA, a blank start-up or shut-down ramp allows all of p_nom. With p_nom_mod, each
      module is a unit, "NAME (1)" and so on.
    - Links keep their limits, set points, efficiency and cost by period. PyPSA's negative flow earns the
      link's cost and gains its losses, which a case's link does not. So a link may also need
      "NAME (reverse)", or the units "NAME (bus0)" and "NAME (bus1)" to carry a fixed flow. The cost and the
      power at each bus are still PyPSA's.
    - Storage units and stores become storage. A store has no limit on its power, and is named "store NAME"
      if a storage unit has its name. Levels are scaled and shifted to allow the same flows, and their set
      points become limits by period. Storage whose power or cost varies, or that pays or earns on charging,
      is at a bus "NAME (storage)" behind a link of that name.
    - Extendable capacity is the optimum if the network is solved. Otherwise it is p_nom_set, or p_nom within
      its bounds. An infinite power is 100 times peak demand, and an infinite energy that over the horizon.

    The cost can differ from PyPSA's where it pays to waste power: PyPSA lets a storage unit charge and
    discharge in full at once, and a case may spill any inflow. It can also be lower where PyPSA's ramp rule
    forces an output above p_min_pu just before a stop or after a start.

    In `units`, a p_max scales a unit's limits by period and a cost shifts its costs, so outages stay. A row
    for a modular generator is about all its modules together.

    A `simple` case has no links, storage, cost curves, minimum times, start and stop ramps, shut-down costs
    or modules. Values that vary become their mean, and generators with a set point negative loads. The other
    arguments are those of `import_matpower`.
    """
    check_flag("simple", simple)
    network, report = open_network(network), Report()
    parts = {kind: Components(network, kind, report) for kind in attributes.READ}
    generators, loads = parts["generators"], parts["loads"]
    hours = generators.hours
    ceiling = _AMPLE * max(float(np.ceil(loads.series("p_set").abs().sum(axis=1).max())), 1.0)
    fixed = _fixed(generators)
    found = read_units(generators, generators.size("p_nom", ceiling), hours, simple)
    table = apply_unit_table(found.table, units, report)
    found = Elements(table, found.by_period) if simple else follow_table(found, table, generators)
    plants = read_plants(found.select(fixed.index[~fixed]), generators, renewables)
    bidding = generators.names.isin(plants["unit"])
    if (bidding | fixed & simple).all():
        raise InputError(
            "Every generator of the PyPSA network is a renewable or has a set point, but a case needs a unit "
            "too. Add one, or name fewer in --renewables."
        )
    tables = {
        "buses": parts["buses"].static[[]],
        "lines": read_lines(parts["lines"], parts["transformers"], parts["buses"]),
        **read_demand(loads, generators, fixed.index[fixed & simple]),
    }
    if len(plants):
        tables |= read_output(plants, found.table[bidding], generators)
    if simple:
        report_set_points(fixed.index[fixed], generators, hours)
        tables["generators"] = simple_units(found.select(fixed.index[~bidding & ~fixed]), generators)
    else:
        links, carriers = read_links(parts["links"], ceiling)
        if storage := read_storage(parts["storage_units"], parts["stores"], ceiling):
            for kind in storage:
                links, carriers = links.joined(kind.links), carriers.joined(kind.carriers)
                tables["buses"] = pd.DataFrame(index=tables["buses"].index.append(kind.buses))
            stores = reduce(Elements.joined, (kind.stores for kind in storage))
            tables |= {"storage": stores.table, "storage_periods": stores.changes()}
        conventional = full_units(found.select(fixed.index[~bidding]), generators, hours, carriers)
        tables |= {"generators": conventional.table, "generator_periods": conventional.changes()}
        tables |= {"links": links.table, "link_periods": links.changes()}
    kept = {"generators": {"p_max_pu": generators.names[bidding]}, "loads": {"p_set": loads.names}}
    attributes.report_rest(network, parts, kept, simple)
    priced = tables.keys() & {"generator_periods", "links", "link_periods", "storage"}
    costs = [tables[name]["cost"].max() for name in priced]
    least = PRICE_HEADROOM * np.nanmax([0, *costs])
    lost_load = lost_load_value(value_of_lost_load, tables["generators"], report, least)
    settings = {"base_mva": BASE_MVA, "period_hours": hours, "value_of_lost_load": lost_load}
    case = build_case("The PyPSA network", tables, settings)
    report_shortfalls(case, report, "what is dropped or not yet built")
    return Imported(case, report.table())


def _fixed(generators: Components) -> "pd.Series[bool]":
    fixed = generators.series("p_set").notna().all()
    if fixed.empty:
        raise InputError("The PyPSA network has no active generators. Add one.")
    if fixed.all():
        raise InputError(
            "Every generator of the PyPSA network has a set point, and so is as fixed as a load: the market "
            "has nothing to choose. Clear p_set, in network.generators and in network.generators_t."
        )
    return fixed
