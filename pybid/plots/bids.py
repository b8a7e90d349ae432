"""Plots of what plants offer, and of the uncertainty that they face."""

from collections.abc import Iterable, Sequence
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pybid.api.options import require_result
from pybid.arrays import Floats
from pybid.case import Case
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_arrays
from pybid.case.caps import cap_array
from pybid.case.selection import read_positions
from pybid.errors import InputError
from pybid.files.text import as_text, counted, quoted, suggestion
from pybid.plots import style
from pybid.results.outcome import BidResult, Outcome

Choice = str | int | slice | Sequence[str | int] | None
SHOWN = 4  # Curves, when the user has not chosen them.
MOST_SHAPES = 1_000  # More points are drawn as one image, which keeps a vector file small.
BANDS = (("all scenarios", 0.0, style.PALE), ("middle 80%", 0.1, "#A9D8F4"), ("middle 50%", 0.25, style.SKY))
KEY: dict[str, dict[str, Any]] = {
    "mean forecast": {"marker": "o", "markerfacecolor": "white", "linestyle": ""},
    "cleared": {"marker": "^", "linestyle": ""},
    "price at the bus": {"linestyle": ":", "linewidth": 1},
}


def bid_curves(
    result: Outcome, renewables: Choice = None, periods: Choice = None, *, ax: Axes | None = None
) -> Axes:
    """Up to six bid curves, each with its mean forecast, its cleared quantity and the price at its bus.

    Plants and periods are labels, or positions counted from 0. By default: the period in which most is
    cleared, and the four plants that clear most in it. `cleared_quantities` shows all plants at once.
    """
    require_result("result", result, Outcome, with_bids=True)
    case, data = result.case, to_market_data(result.case)
    prices, quantities = bid_arrays(case, result.bids)
    mean, market = data.mean_output, result.day_ahead_prices.to_numpy()[:, data.renewables.bus]
    accepted = result.day_ahead_renewables.to_numpy()
    times = _positions("periods", periods, case.periods) or [int(accepted.sum(axis=1).argmax())]
    largest = np.argsort(-accepted[times].sum(axis=0), kind="stable").tolist()
    plants = _positions("renewables", renewables, case.renewables.index)
    shown = list(product(times, plants or largest[: max(SHOWN // len(times), 1)]))
    if len(shown) > len(style.SERIES):
        raise InputError(f"{len(shown)} curves cannot be told apart. Choose at most {len(style.SERIES)}.")
    levels = np.concatenate([[0, market[at], *prices[at][quantities[at] > 0]] for at in shown])
    span = np.ptp(levels) or 1.0
    top, ax = levels.max() + 0.15 * span, style.axes_for(ax)
    handles = []
    for at, look in zip(shown, style.SERIES, strict=False):
        colour, label = look["color"], style.as_label(case.renewables.index[at[1]])
        label += f", {style.as_label(case.periods[at[0]])}" * (len(times) > 1)
        steps = _steps(prices[at], quantities[at], top)
        handles += ax.plot(*steps, **{**look, "marker": ""}, linewidth=1.8, label=label)
        ax.plot(mean[at], prices[at][0], color=colour, zorder=3, **KEY["mean forecast"])
        ax.plot(accepted[at], market[at], color=colour, zorder=3, markersize=8, **KEY["cleared"])
        ax.axhline(market[at], color=colour, **KEY["price at the bus"])
    handles += [Line2D([], [], color=style.GREY, label=name, **look) for name, look in KEY.items()]
    style.legend_beside(ax, handles=handles)
    ax.update_datalim([(0, 0)])
    ax.autoscale(axis="x")
    ax.set_ylim(levels.min() - 0.06 * span, top)
    title = f"Bid curves of {len(shown) // len(times)} of {counted(len(largest), 'plant')}"
    title += f" in period {style.as_label(case.periods[times[0]])}" * (len(times) == 1)
    return style.finish(ax, title, "Quantity (MW)", f"Price ({style.PRICE})")


def cleared_quantities(result: Outcome, *, ax: Axes | None = None) -> Axes:
    """Every plant and period at once: what the day-ahead market cleared, against the mean forecast."""
    require_result("result", result, Outcome)
    data, ax = to_market_data(result.case), style.axes_for(ax)
    accepted = result.day_ahead_renewables.to_numpy()
    beyond = data.undeliverable(accepted)
    groups = {"some scenario delivers it": ~beyond, "no scenario delivers it": beyond}
    for (label, chosen), look in zip(groups.items(), style.SERIES, strict=False):
        if chosen.any():
            points = data.mean_output[chosen], accepted[chosen]
            dots = {**look, "linestyle": "", "rasterized": accepted.size > MOST_SHAPES}
            ax.plot(*points, **dots, markersize=4, alpha=0.6, label=label)
    ax.axline((0, 0), slope=1, color=style.GREY, linewidth=1, label="the mean forecast")
    style.legend_beside(ax)
    title = f"{counted(accepted.shape[1], 'plant')} in {counted(len(accepted), 'period')}"
    return style.finish(ax, title, "Mean forecast (MW)", "Cleared day-ahead (MW)")


def scenario_fan(source: Case | Outcome, renewables: Choice = None, *, ax: Axes | None = None) -> Axes:
    """The spread of some plants' total output, by default all.

    A result adds their cap, what they offered in all segments, and what the market scheduled.
    """
    case = source.case if isinstance(source, Outcome) else source
    require_result("source", case, Case)
    if case.renewables.empty:
        raise InputError("source: the case has no renewables, so it has no output to draw.")
    names, periods, data = case.renewables.index, case.periods, to_market_data(case)
    plants = _positions("renewables", renewables, names) or list(range(len(names)))
    ax, totals = style.axes_for(ax), data.scenario_output[:, :, plants].sum(axis=2)
    edges = style.period_axis(ax, periods)
    for label, tail, colour in BANDS:
        low, high = (sign * _lower_edge(sign * totals, data.probability, tail) for sign in (1, -1))
        ax.stairs(high, edges, baseline=low, fill=True, color=colour, label=label)
    ax.stairs(data.probability @ totals, edges, baseline=None, color="black", linewidth=1.5, label="mean")
    if isinstance(source, Outcome):
        if len(source.bids):
            offered, cap = (values[:, plants].sum(axis=1) for values in offers(source))
            ax.stairs(cap, edges, baseline=None, color=style.GREY, linestyle="--", label="cap")
            ax.stairs(offered, edges, baseline=None, color=style.RED, label="offered")
        scheduled = source.day_ahead_renewables.to_numpy()[:, plants].sum(axis=1)
        ax.plot(scheduled, **{**style.SERIES[1], "linestyle": ""}, label="scheduled")
    ax.set_ylim(0, 1.05 * ax.dataLim.ymax or 1)
    style.legend_beside(ax)
    style.in_full(ax.yaxis)
    subject = style.as_label(names[plants[0]]) if len(plants) == 1 else f"{len(plants):,} plants"
    return style.finish(ax, f"Output of {subject}", ax.get_xlabel(), "Power (MW)")


def offers(result: Outcome) -> tuple[Floats, Floats]:
    """By period and plant: the whole of each bid curve, and its cap."""
    cap = result.cap if isinstance(result, BidResult) else None
    limits = cap_array(result.case, "capacity") if cap is None else cap.to_numpy()
    return bid_arrays(result.case, result.bids)[1].sum(axis=2), limits


def _lower_edge(values: Floats, probability: Floats, tail: float) -> Floats:
    """In each period, the least value that is left once at most `tail` of the probability is cut off."""
    order = np.argsort(values, axis=0)
    position = (np.cumsum(probability[order], axis=0) <= tail + 1e-9).sum(axis=0)
    return np.take_along_axis(values, order, axis=0)[position, range(len(position))]


def _steps(prices: Floats, quantities: Floats, top: float) -> tuple[Floats, Floats]:
    """The curve's corners. Past its last MW it rises out of the plot, since nothing more is on offer."""
    used = quantities > 0
    ends = np.repeat(np.cumsum(np.append(0, quantities[used])), 2)
    return ends, np.concatenate([prices[:1], np.repeat(prices[used], 2), [top]])


def _positions(name: str, choice: Choice, labels: "pd.Index[str]") -> list[int]:
    if choice is None:
        return []
    if isinstance(choice, slice):
        return read_positions(choice, len(labels), name).tolist()
    positions = []
    for item in choice if isinstance(choice, Iterable) and not isinstance(choice, str) else [choice]:
        if isinstance(item, Integral):
            positions += read_positions([int(item)], len(labels), name).tolist()
        elif (label := as_text(item)) in labels:
            positions.append(labels.tolist().index(label))
        else:
            raise InputError(f"{name}: {quoted(item)} is no label of the case.{suggestion(label, labels)}")
    return list(dict.fromkeys(positions))
