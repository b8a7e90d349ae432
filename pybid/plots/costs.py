"""Plots of what bids cost."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from pybid.api.options import require_result
from pybid.backtesting.result import Backtest
from pybid.errors import InputError
from pybid.plots import style
from pybid.results.outcome import BidResult

STRATEGY_LOOKS = dict(
    zip(("validated", "myopic", "derate", "auto", "mccormick", "perfect"), style.SERIES, strict=True)
)


def comparison(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The table of `compare_dispatch`: each cost above the cheapest, and in full beside its bar."""
    style.require_table(table, "compare_dispatch", ["dispatch"], ("cost", "captured"))
    ax, names = style.axes_for(ax), [str(name) for name in table.index]
    colours = [style.DISPATCH.get(name, {"color": style.GREY})["color"] for name in names]
    excess = table["cost"] - table["cost"].min()
    bars = ax.barh([style.as_label(name) for name in names], excess, height=0.55, color=colours)
    labels = [
        f"cost {cost:,.0f}"
        + f"\n{captured:z.0%} of the possible saving" * (name == "optimised" and not np.isnan(captured))
        for name, cost, captured in zip(names, table["cost"], table["captured"], strict=True)
    ]
    ax.bar_label(bars, labels, padding=6)
    ax.set_xlim(0, 1.45 * excess.max() or 1)
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=5)
    style.in_full(ax.xaxis)
    style.finish(ax, "Expected cost of both markets", "Cost above the cheapest dispatch (currency)", "")
    ax.grid(False, axis="y")
    return ax


def convergence(result: BidResult, *, ax: Axes | None = None) -> Axes:
    """The best cost and the proven bound as the search went on."""
    require_result("result", result, BidResult)
    ax, history = style.axes_for(ax), result.history.query("stage != 'validation'")
    final = "final bids" if result.validation is None else "validated bids"
    myopic = result._myopic_objective
    ax.axhline(myopic, color=style.RED, linestyle="--", linewidth=1, label="myopic bids")
    ax.step(history["seconds"], history["cost"], where="post", color=style.BLUE, label="best bids so far")
    ax.plot(result.seconds, result.objective, "o", color=style.BLUE, label=final)
    ax.step(
        history["seconds"],
        history["lower_bound"],
        where="post",
        color="black",
        linestyle=":",
        label="lower bound",
    )
    # The first bounds are far below everything else.
    highest = max(myopic, result.objective)
    span = max(highest - result.lower_bound, 1e-4 * abs(highest), 1e-4)
    ax.set(xlim=(0, None), ylim=(result.lower_bound - 0.35 * span, highest + 0.1 * span))
    style.legend_beside(ax)
    style.in_full(ax.yaxis)
    measure = "Objective, with risk" if result.risk_weight else "Expected cost"
    return style.finish(ax, f"The search, to a gap of {result.gap:z.2%}", "Time (s)", f"{measure} (currency)")


def backtest(
    result: Backtest, baseline: str | None = None, *, perfect: bool = False, ax: Axes | None = None
) -> Axes:
    """Each strategy's saving over `baseline`, summed from the first day. The legend gives the daily mean.

    A perfect forecast would dwarf the others, so it is drawn only with `perfect`, or if it is the only one.
    """
    require_result("result", result, Backtest)
    if result.days.empty:
        raise InputError("result: no day has finished, so there is nothing to draw. See its failures.")
    baseline, costs = result._baseline(baseline), result._costs()
    ax = style.axes_for(ax)
    ax.axhline(0, color=style.GREY, linewidth=1)
    savings = result.savings(baseline).drop(baseline)
    if len(savings) > 1 and not perfect:
        savings = savings.drop("perfect", errors="ignore")
    spare = cycle([look | {"color": style.GREY} for look in style.SERIES])
    for name, row in savings.iterrows():
        error = "" if np.isnan(row["low"]) else f" ± {row['high'] - row['saving']:,.0f}"
        total = (costs[baseline] - costs[name]).cumsum()
        label = f"{name}: {row['saving']:z,.0f}{error}"
        look = STRATEGY_LOOKS.get(str(name)) or next(spare)
        ax.plot(total, **look, markersize=4, markevery=-(-len(total) // 15), label=label)
    if len(costs.columns) > 1:
        title = "Mean a day, with 95% interval"
        style.legend_beside(ax, title=title, title_fontsize="small")
    # With under a week, the ticks would fall within days.
    margin = max((costs.index[-1] - costs.index[0]) / 30, pd.Timedelta(days=2))
    ax.set_xlim(costs.index[0] - margin, costs.index[-1] + margin)
    dates = AutoDateLocator(minticks=3, maxticks=8)
    ax.xaxis.set(major_locator=dates, major_formatter=ConciseDateFormatter(dates))
    style.in_full(ax.yaxis)
    return style.finish(ax, f"Real saving over {baseline} bids", "Day", "Cumulative saving (currency)")
