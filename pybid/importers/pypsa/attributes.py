"""What becomes of each input attribute in PyPSA's tables.

One that is listed nowhere here, as from a newer PyPSA, is reported wherever it is not at its default.
"""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pybid.importers.pypsa.components import Components, differs, mean


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _sized(name: str) -> str:
    return f"active {name} {name}_extendable {name}_min {name}_max {name}_set "


_COMMITMENT = (
    "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before down_time_before "
    "ramp_limit_start_up ramp_limit_shut_down p_init p_nom_mod "
)
_DISPATCH = _sized("p_nom") + "p_min_pu p_max_pu p_set marginal_cost "
_BRANCH = _sized("s_nom") + "bus0 bus1 type x r s_max_pu num_parallel v_ang_max "
# The readers of these report for themselves where a case can hold only a part.
READ = {
    "buses": _words("v_nom carrier"),
    "loads": _words("active bus p_set sign"),
    "generators": _words(
        _DISPATCH + _COMMITMENT + "bus sign committable marginal_cost_quadratic ramp_limit_up ramp_limit_down"
    ),
    "links": _words(_DISPATCH + "bus0 bus1 efficiency"),
    "storage_units": _words(
        _DISPATCH + "bus sign max_hours efficiency_store efficiency_dispatch standing_loss inflow "
        "state_of_charge_initial state_of_charge_set cyclic_state_of_charge"
    ),
    "stores": _words(
        _sized("e_nom") + "bus sign e_min_pu e_max_pu e_initial e_set e_cyclic p_set marginal_cost "
        "standing_loss"
    ),
    "lines": _words(_BRANCH + "length"),
    "transformers": _words(_BRANCH + "tap_ratio tap_side tap_position phase_shift"),
}
_MAINTENANCE = {"maintainable": "they are never out for maintenance"}
_RAMPS = dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), "their flow can change at any rate")
_STORAGE_COSTS = {
    "marginal_cost_quadratic": "their power costs only marginal_cost",
    "marginal_cost_storage": "they hold energy for free",
}
# With what that does. A * stands for the number of a link's further port.
DROPPED: Mapping[str, Mapping[str, str]] = {
    "generators": {
        "e_sum_min": "they may produce less in all",
        "e_sum_max": "they may produce more in all",
        **_MAINTENANCE,
    },
    "links": {
        "bus*": "they give and take nothing at that bus",
        "committable": "they have no minimum flow or times, and start, idle and stop for free",
        "marginal_cost_quadratic": "their flow costs only marginal_cost",
        **dict.fromkeys(("delay", "delay*"), "power arrives at once"),
        **_RAMPS,
        **_MAINTENANCE,
    },
    "storage_units": {
        **_STORAGE_COSTS,
        "spill_cost": "they spill for free",
        "p_dispatch_set": "the market chooses what they give",
        "p_store_set": "the market chooses what they take",
    },
    "stores": _STORAGE_COSTS,
    "transformers": dict.fromkeys(("phase_shift_min", "phase_shift_max"), "they stay at phase_shift"),
}
# Labels, AC power flow, investment, and the details of something that is reported as dropped.
_NO_EFFECT = _words(
    "name type carrier control q_set weight g b length terrain_factor v_ang_min s_nom_mod "
    "build_year lifetime capital_cost overnight_cost discount_rate fom_cost "
    "maintenance_duration maintenance_pu maintenance_events"
)
_NO_EFFECT_ON = {
    "buses": _words("x y unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max"),
    "generators": _words("efficiency"),  # Only global constraints use it.
    "links": _words(_COMMITMENT + "efficiency* cyclic_delay cyclic_delay*"),
    # Those by period are about investment periods, which are refused.
    "storage_units": _words("p_nom_mod state_of_charge_initial_per_period cyclic_state_of_charge_per_period"),
    "stores": _words("e_nom_mod e_initial_per_period e_cyclic_per_period"),
}
_DROPPED_IF_SIMPLE = {
    "links": "they carry nothing",
    "storage_units": "no energy is moved between periods, and their inflow is lost",
    "stores": "no energy is moved between periods, and what they hold is lost",
}
DROPPED_KINDS = {
    "processes": "they give and take nothing",
    "global_constraints": "dispatch may break them, and cost less",
}
# Types act through the lines and transformers that have them. PyPSA's optimiser leaves shunts out.
KINDS_OF_NO_EFFECT = _words("carriers line_types transformer_types shunt_impedances shapes sub_networks")


def inputs(components: Components) -> list[str]:
    defaults = components.own.defaults
    return list(defaults.index[defaults["status"].str.startswith("Input")])


def effect(kind: str, name: str) -> str | None:
    """What it does to leave an attribute out: blank if it is read or has no effect, and None if unknown."""
    if name in READ[kind]:
        return ""
    name = re.sub(r"\d+$", "*", name)
    return "" if name in _NO_EFFECT | _NO_EFFECT_ON.get(kind, set()) else DROPPED.get(kind, {}).get(name)


def report_rest(
    network: Any, parts: dict[str, Components], kept: dict[str, dict[str, "pd.Index[str]"]], simple: bool
) -> None:
    """Whatever the readers have not taken. `kept` is what went into the case's scenarios."""
    report = parts["buses"].report
    dropped = DROPPED_KINDS | (_DROPPED_IF_SIMPLE if simple else {})
    for kind in network.c.keys():  # noqa: SIM118 (iterating gives components, not names)
        if kind in parts and kind not in dropped:
            _report_attributes(parts[kind])
            _report_uncertain(parts[kind], kept.get(kind, {}))
        elif kind not in KINDS_OF_NO_EFFECT:
            lost = Components(network, kind, report)
            result = f", so {dropped[kind]}" if kind in dropped else ""
            report.add("dropped", f"A case has no {lost.title}{result}", lost.names)
            if "bus" in lost.static:
                energy = lost.supplied()
                note = f"The {lost.title} gave this in PyPSA, which must now come from elsewhere (MWh)"
                report.add("dropped", note, energy[energy > 1e-6])
    if network.has_risk_preference:
        report.add("dropped", "The risk preference, so scenarios count by their probabilities alone")


def _report_attributes(components: Components) -> None:
    kind, title, report = components.kind, components.title, components.report
    report.add("dropped", f"Inactive {title}", components.inactive)
    for name in inputs(components):
        result = effect(kind, name)
        if result != "" and name in components.static:
            note = f"{name} of {title}, " + (f"so {result}" if result else "which pybid does not know")
            report.add("dropped", note, _unusual(components, name))
    for name in components.own.piecewise:
        matters = name in READ[kind] or effect(kind, name) != ""
        if matters and (kind, name) != ("generators", "marginal_cost"):
            note = f"Piecewise {name} of {title}, so their plain {name} holds at any power"
            report.add("dropped", note, list(components.curves(name)))


def _report_uncertain(components: Components, kept: Mapping[str, "pd.Index[str]"]) -> None:
    """`kept` has the components whose attribute went into the case's scenarios."""
    for name in sorted(READ[components.kind]) if len(components.probabilities) > 1 else ():
        lost = components.uncertain(name) & ~components.names.isin(kept.get(name, ()))
        taken = "its mean" if _is_number(components, name) else "the first scenario's"
        note = f"{name} of {components.title} differs by scenario, and became {taken} in all"
        components.report.add("converted", note, components.names[lost])


def _is_number(components: Components, name: str) -> bool:
    return components.own.defaults.loc[name, "typ"] in (int, float)


def _unusual(components: Components, name: str) -> "pd.Series[float] | pd.Index[str]":
    """The components that are off the default in any snapshot or scenario, with their means if numbers."""
    values = pd.concat(components.by_scenario(name).values())
    default = pd.Series(components.own.defaults.loc[name, "default"], components.names)
    chosen = (differs(values, default) & values.notna()).any()
    return mean(values.astype(float))[chosen] if _is_number(components, name) else components.names[chosen]
