"""PyPSA's links as links.

PyPSA has one flow p, of either sign: bus0 gives p, bus1 gets efficiency * p, and it costs marginal_cost * p.
So a negative flow earns its cost and gains its losses, while a case's flows start at 0 and never gain. Each
link is therefore split into a fixed *base* flow, a link that adds to it, and one that takes from it. The
base is 0 where that can be, and otherwise the end of p's range from which the link loses power.
"""

from typing import NamedTuple

import pandas as pd

from pybid.importers.assembly import ROW
from pybid.importers.pypsa.components import Components, mean
from pybid.importers.pypsa.elements import Elements
from pybid.importers.report import Report


class Flows(NamedTuple):
    """The range and the cost of p, by period and link."""

    low: pd.DataFrame
    high: pd.DataFrame
    cost: pd.DataFrame
    refund: pd.DataFrame  # What a negative flow earns.


def read_links(links: Components, ceiling: float) -> tuple[Elements, Elements]:
    report, start, end = links.report, links.static["bus0"], links.static["bus1"]
    efficiency, cost = links.series("efficiency"), links.series("marginal_cost")
    usable = (efficiency >= 0).all() & (start != end)
    note = "Links with a negative efficiency, or with both ends at one bus, so they give and take nothing"
    report.add("dropped", note, links.names[~usable])
    names = links.names[usable]
    flows = Flows(*(each[names] for each in (*_limits(links, ceiling), cost, cost)))
    return as_links(start[names], end[names], flows, efficiency[names], report)


def as_links(
    start: "pd.Series[str]", end: "pd.Series[str]", flows: Flows, efficiency: pd.DataFrame, report: Report
) -> tuple[Elements, Elements]:
    """The links, and the units with a fixed output that carry their base flows."""
    low, high, cost, refund = flows
    base = (0 * low).clip(low, high).mask(efficiency < 1, low).mask(efficiency > 1, high)
    ahead, back = high - base, (base - low) * efficiency
    plain = ((efficiency == 1) & (cost == 0) & (refund == 0) | (back == 0)).all()
    gain = efficiency.clip(lower=1)
    forward = _links(start, end, ahead, back * plain, efficiency.clip(upper=1), cost)
    reverse = _links(end, start, back, 0 * back, 1 / gain, -refund / gain)
    paired, based = start.index[~plain], start.index[(base != 0).any()]
    report.add(
        "converted",
        "Links whose flow back has a cost of its own, or whose efficiency is above 1, got a second link, "
        "'NAME (reverse)', whose flow counts against theirs",
        paired,
    )
    report.add(
        "converted",
        "Links with a forced flow, or that can gain power, carry only the difference from a fixed flow. The "
        "units 'NAME (bus0)' and 'NAME (bus1)' carry that (mean MW)",
        mean(base)[based],
    )
    base_cost = cost.mask(base < 0, refund)
    taking = _fixed_units(start, -base, -base_cost).select(based).renamed(map("{} (bus0)".format, based))
    giving = (
        _fixed_units(end, base * efficiency, 0 * cost).select(based).renamed(map("{} (bus1)".format, based))
    )
    second = reverse.select(paired).renamed(map("{} (reverse)".format, paired))
    return forward.joined(second), taking.joined(giving)


def _limits(links: Components, ceiling: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    size, set_points = links.size("p_nom", ceiling), links.series("p_set")
    low, high = links.series("p_min_pu") * size, links.series("p_max_pu") * size
    can_stop = links.static["committable"].astype(bool)
    low, high = low.mask((low > 0) & can_stop, 0.0), high.mask((high < 0) & can_stop, 0.0)
    note = "Where p_min_pu of links is above p_max_pu, it was lowered to that"
    links.report.add("assumed", note, links.names[(low > high).any()])
    return set_points.fillna(low.clip(upper=high)), set_points.fillna(high)


def _usual(values: pd.DataFrame) -> "pd.Series[float]":
    return mean(values) + 0.0  # not -0.0


def _links(start: "pd.Series[str]", end: "pd.Series[str]", *values: pd.DataFrame) -> Elements:
    by_period = dict(zip(("capacity", "reverse_capacity", "efficiency", "cost"), values, strict=True))
    usual = {key: each.max() if "capacity" in key else _usual(each) for key, each in by_period.items()}
    return Elements(pd.DataFrame({"from_bus": start, "to_bus": end, **usual, ROW: start.index}), by_period)


def _fixed_units(bus: "pd.Series[str]", output: pd.DataFrame, cost: pd.DataFrame) -> Elements:
    columns = {"bus": bus, "p_min": output.min(), "p_max": output.max(), "cost": _usual(cost)}
    table = pd.DataFrame(columns).assign(must_run=True, **{ROW: bus.index})
    return Elements(table, {"p_min": output, "p_max": output, "cost": cost})
