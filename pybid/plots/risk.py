"""The price of caution."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from pybid.api.options import require_result
from pybid.errors import InputError
from pybid.plots import style
from pybid.results.outcome import BidResult

SAME_POINT = 0.02  # Of the plot's width and height. Closer points share a label.


def risk(results: Iterable[BidResult], *, ax: Axes | None = None) -> Axes:
    """Expected cost against tail cost, for one case's results at several values of `risk_weight`."""
    given = list(results) if isinstance(results, Iterable) else [results]
    for result in given:
        require_result("results", result, BidResult)
    if len({result.risk_level for result in given}) != 1:
        raise InputError("results: give a list of results of optimize_bids, all with the same risk_level.")
    ax, ordered = style.axes_for(ax), sorted(given, key=lambda result: result.risk_weight)
    tails, costs = [result.tail_cost for result in ordered], [result.cost for result in ordered]
    ax.plot(tails, costs, **style.SERIES[0], label="optimised bids, by risk weight")
    first = ordered[0]
    if first.myopic_tail_cost is not None:
        # On a grid that sheds load, the myopic bids are so far off that they would hide the curve.
        title = f"myopic bids: {first.myopic_cost:,.0f}, with a tail of {first.myopic_tail_cost:,.0f}"
        ax.plot([], [], " ", label=title)
    width, height = (SAME_POINT * (max(values) - min(values)) for values in (tails, costs))
    labels: dict[tuple[float, float], list[str]] = {}
    for result, tail, cost in zip(ordered, tails, costs, strict=True):
        near = (at for at in labels if abs(at[0] - tail) <= width and abs(at[1] - cost) <= height)
        labels.setdefault(next(near, (tail, cost)), []).append(f"{result.risk_weight:g}")
    for point, weights in labels.items():
        ax.annotate(", ".join(weights), point, xytext=(6, 6), textcoords="offset points")
    ax.margins(0.15)
    ax.locator_params(axis="x", nbins=5)
    ax.legend(frameon=False, fontsize="small", loc="upper right")
    style.in_full(ax.xaxis)
    style.in_full(ax.yaxis)
    tail_label = f"Mean cost of the dearest {100 * (1 - first.risk_level):.3g}% (currency)"
    return style.finish(ax, "What a cheaper bad day costs", tail_label, "Expected cost (currency)")
