"""Plots of what bids do to the markets: prices, congestion and the plants' profits."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import StepPatch
from matplotlib.ticker import PercentFormatter

from pybid.analysis.accounts import settle
from pybid.api.options import require_result
from pybid.case.arrays import to_market_data
from pybid.case.bids import bid_arrays
from pybid.errors import InputError
from pybid.files.text import counted
from pybid.plots import style
from pybid.results.outcome import Outcome

MOST_PLANTS = 30
MOST_LINES = 12
AT_LIMIT = 1e-4  # MW
CENT = 0.01


def prices(result: Outcome, baseline: Outcome | None = None, *, ax: Axes | None = None) -> Axes:
    """Both markets' load-weighted prices, and the spread of day-ahead prices over the buses.

    `baseline`, such as the outcome of `myopic_dispatch`, adds its own prices.
    """
    require_result("result", result, Outcome)
    outcomes = {"": result}
    if baseline is not None:
        _require_baseline(result, baseline)
        outcomes[f", {_name(baseline)}"] = baseline
    ax, by_bus = style.axes_for(ax), result.day_ahead_prices.to_numpy()
    edges = style.period_axis(ax, result.case.periods)
    for (suffix, outcome), look in zip(outcomes.items(), style.SERIES, strict=False):
        means = settle(outcome).prices
        for market, label, dashes in (("day_ahead", "day-ahead", "-"), ("real_time", "real time", ":")):
            if means[market].notna().any():
                line = {"color": look["color"], "linestyle": dashes, "linewidth": 1 if suffix else 2}
                ax.stairs(means[market], edges, baseline=None, label=label + suffix, **line)
    if (np.ptp(by_bus, axis=1) > CENT).any():
        # One bus behind a full line can be priced far beyond the rest, and must not set the scale.
        ax.update_datalim([(0, price) for price in np.quantile(by_bus, [0.02, 0.98], method="nearest")])
        band = StepPatch(by_bus.max(axis=1), edges, baseline=by_bus.min(axis=1), fill=True, zorder=0.6)
        band.set(color=style.PALE, linewidth=0, label="day-ahead, all buses")
        ax.add_artist(band)
    ax.use_sticky_edges = False
    ax.update_datalim([(0, 0)])
    ax.autoscale(axis="y")
    style.legend_beside(ax)
    style.in_full(ax.yaxis)
    return style.finish(ax, "Expected prices, weighted by load", ax.get_xlabel(), f"Price ({style.PRICE})")


def congestion(result: Outcome, *, ax: Axes | None = None) -> Axes:
    """When the twelve most congested lines are at their limit: day-ahead, and how likely in real time."""
    require_result("result", result, Outcome)
    ax, (day_ahead, real_time) = style.axes_for(ax), lines_at_limit(result)
    count, shown = day_ahead.shape[1], day_ahead.columns[:MOST_LINES]
    if count:
        shades = LinearSegmentedColormap.from_list("", ["white", style.SKY])
        image = ax.imshow(real_time[shown].T, shades, vmin=0, vmax=1, aspect="auto", interpolation="none")
        label = "Probability in real time (%)"
        ax.figure.colorbar(image, ax=ax, label=label, format=PercentFormatter(1, symbol=""), pad=0.02)
        ax.plot(*np.nonzero(day_ahead[shown].to_numpy()), "o", color="black", markersize=4)
    style.period_axis(ax, result.case.periods)
    ax.set_yticks(range(len(shown)), [style.as_label(name) for name in shown])
    subject = counted(count, "line") if count == len(shown) else f"{len(shown)} of {count:,} lines"
    title = f"{subject} at the limit: dots day-ahead, shades in real time"
    style.finish(ax, title if count else "No line reaches its limit", ax.get_xlabel(), "Line")
    ax.grid(False)
    return ax


def lines_at_limit(result: Outcome) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By period and line: whether it is full day-ahead, and the probability that it is in real time.

    Only lines that are ever full are listed, the most often first.
    """
    case = result.case
    limit = case.lines["capacity"].where(lambda capacity: capacity > 0).to_numpy() - AT_LIMIT
    day_ahead, probability = result.day_ahead_flows.abs() >= limit, case.scenarios["probability"].to_numpy()
    full = (result.real_time_flows.abs() >= limit).to_numpy().reshape(len(probability), *day_ahead.shape)
    real_time = pd.DataFrame(np.tensordot(probability, full, axes=1), day_ahead.index, day_ahead.columns)
    often = (day_ahead.sum() + real_time.sum()).sort_values(ascending=False, kind="stable")
    lines = often.index[often > 0]
    return day_ahead[lines], real_time[lines]


def profits(result: Outcome, baseline: Outcome, *, ax: Axes | None = None) -> Axes:
    """Each plant's expected profit less that in `baseline`, such as the outcome of `myopic_dispatch`.

    Of more than 30 plants, those with the largest changes are shown.
    """
    require_result("result", result, Outcome, with_bids=True)
    require_result("baseline", baseline, Outcome, with_bids=True)
    _require_baseline(result, baseline)
    change = settle(result).renewables["profit"] - settle(baseline).renewables["profit"]
    shown = change[change.abs().nlargest(MOST_PLANTS).index].sort_values(ascending=False, kind="stable")
    title = f"Plants that gain: {(change > CENT).sum():,}; that lose: {(change < -CENT).sum():,}"
    title += f". The {len(shown)} largest changes" * (len(shown) < len(change))
    xlabel = f"Expected profit less that of {_name(baseline)} bids (currency)"
    return style.signed_bars(ax, shown, style.BLUE, style.RED, title, xlabel)


def is_myopic(outcome: Outcome) -> bool:
    """Whether every plant offers its mean output at its lowest price."""
    if outcome.bids.empty or outcome.device_bids:
        return False
    quantities = bid_arrays(outcome.case, outcome.bids)[1]
    mean = to_market_data(outcome.case).mean_output
    return np.allclose(quantities[:, :, 0], mean, rtol=1e-9) and not quantities[:, :, 1:].any()


def _name(baseline: Outcome) -> str:
    return "myopic" if is_myopic(baseline) else "baseline"


def _require_baseline(result: Outcome, baseline: Outcome) -> None:
    require_result("baseline", baseline, Outcome)
    ours, theirs = result.day_ahead_renewables, baseline.day_ahead_renewables
    if not (ours.index.equals(theirs.index) and ours.columns.equals(theirs.columns)):
        raise InputError("baseline: has other periods or plants. Clear it on the result's case.")
