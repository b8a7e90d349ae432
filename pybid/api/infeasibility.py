"""Says, by label, why a market has no feasible dispatch."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from pybid.case import Case
from pybid.devices import DEVICES
from pybid.engines.reference.diagnosis import LEAST_BREACH, Breach, Diagnosis, diagnose
from pybid.errors import InfeasibleError
from pybid.files.text import listed
from pybid.methods.control import Control
from pybid.methods.foresight import Step
from pybid.methods.markets import InfeasibleMarket

MOST_LINES = 10
SHORT_SIGHT = (
    "With full foresight it has one. With real_time_lookahead={}, it cannot undo earlier periods, and "
    "relies on the forecast for later ones. Look further ahead, or relax those limits."
)


@contextmanager
def explaining_infeasibility(case: Case, control: Control) -> Iterator[None]:
    """Replace an `InfeasibleMarket` with an error that names the periods and the units or lines at fault."""
    try:
        yield
    except InfeasibleMarket as failure:
        control.deadline = np.inf
        control.show("looking for the limits that cannot be met")
        raise InfeasibleError(_explain(case, failure, control)) from None


def _explain(case: Case, failure: InfeasibleMarket, control: Control) -> str:
    data, scenario = failure.data, failure.scenario
    periods = case.periods[failure.first_period : failure.first_period + data.period_count]
    market = "The day-ahead market"
    if scenario is not None:
        market = f"The real-time market of scenario {case.scenarios.index[scenario]!r}"
    if len(periods) < len(case.periods):
        market += f", in the window from period {periods[0]!r} to {periods[-1]!r},"
    found = diagnose(data, failure.given, scenario, control.should_stop, failure.whole)
    when, advice = "", []
    if failure.step is not None and scenario is not None and not found.breaches:
        found = _diagnose_step(failure, scenario, failure.step, control)
        when = f" when it clears period {periods[failure.step.period]!r}"
        advice = [SHORT_SIGHT.format(failure.step.lookahead)]
    causes = dict.fromkeys(
        f"period {periods[breach.period]!r}: {_cause(case, data.units.bus, found, breach)}"
        for breach in found.breaches
    )
    shown = list(causes)[:MOST_LINES]
    if len(causes) > MOST_LINES:
        shown.append(f"and {len(causes) - MOST_LINES:,} more")
    whole = " on whole units, though it has one with relaxed commitment" if failure.whole else ""
    return "\n  - ".join([f"{market} has no feasible dispatch{when}{whole}.", *shown, *advice])


def _diagnose_step(failure: InfeasibleMarket, scenario: int, step: Step, control: Control) -> Diagnosis:
    output, demand = step.outlook(failure.data, scenario)
    seen = replace(failure.data, scenario_output=output[None], scenario_demand=demand[None])
    operation = np.vstack([step.kept, failure.given[step.period :]])
    held = np.where(step.held(seen), operation, np.nan)
    return diagnose(seen, failure.given, 0, control.should_stop, failure.whole, held)


def _cause(case: Case, unit_bus: np.ndarray, found: Diagnosis, breach: Breach) -> str:
    if breach.kind == "line":
        return (
            f"line {case.lines.index[breach.position]!r} must carry {breach.size:,.4g} MW more than its "
            "capacity. Raise that, or relax the must_run units, negative demand or phase shift that load it."
        )
    units = case.generators.index
    for kind in DEVICES:
        if breach.kind in kind.CAUSES:
            name = getattr(case, kind.name()).index[breach.position]
            return kind.CAUSES[breach.kind].format(name=repr(name), size=breach.size)
    # Power flows freely within an island once its lines may be breached, so the whole island is at fault.
    island = found.island[breach.position]
    size = sum(
        other.size
        for other in found.breaches
        if (other.kind, other.period, found.island[other.position]) == (breach.kind, breach.period, island)
    )
    sign = 1 if breach.kind == "surplus" else -1
    forced = (found.island[unit_bus] == island) & (sign * found.output[breach.period] > LEAST_BREACH)
    buses = listed(map(repr, case.buses.index[found.island == island]), limit=3)
    cause = f"a {breach.kind} of {size:,.6g} MW in the island of bus {buses}."
    start, end = (
        found.island[case.buses.index.get_indexer(pd.Index(case.links[name]))] == island
        for name in ("from_bus", "to_bus")
    )
    if len(links := case.links.index[start != end]):
        cause += f" Link {listed(map(repr, links))} can carry no more {'away' if sign > 0 else 'there'}."
    if sign < 0 and (len(case.storage) or len(case.flexible_loads)):
        cause += " A store's final_energy or energy_min, or a flexible load's payback, may need that power."
        if not forced.any():
            return cause
    if not forced.any():
        return f"{cause} Nothing there can use its negative demand: connect or change it."
    direction = "lower" if sign > 0 else "higher"
    return (
        f"{cause} Generator {listed(map(repr, units[forced]))} cannot go {direction}: "
        "relax must_run, p_min, p_max, min_up, the ramp or redispatch limits, or the initial state."
    )
