"""What the plots share. Colour never stands alone: every series also has its own marker or dashes."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from pybid.arrays import Floats
from pybid.errors import InputError
from pybid.plots.fonts import add_fallbacks

# Okabe and Ito's palette, which stays distinct in the common kinds of colour blindness.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY, PALE = "#666666", "#DDEFFA"
SERIES: list[dict[str, Any]] = [
    {"color": BLUE, "marker": "o", "linestyle": "-"},
    {"color": RED, "marker": "s", "linestyle": "--"},
    {"color": GREEN, "marker": "D", "linestyle": "-."},
    {"color": ORANGE, "marker": "^", "linestyle": (0, (5, 1, 1, 1, 1, 1))},
    {"color": PURPLE, "marker": "v", "linestyle": (0, (7, 2))},
    {"color": "black", "marker": "x", "linestyle": ":"},
]
DISPATCH = {"optimised": SERIES[0], "myopic": SERIES[1], "stochastic": SERIES[5]}
PRICE = "currency/MWh"
LONGEST_LABEL = 28
MOST_TICKS = 8


def axes_for(ax: Axes | None, rows: int | None = None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # Only now, since importing it picks a display.

        return pyplot.subplots(figsize=(8, 4.5 if rows is None else height_of(rows)), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax: expected Matplotlib axes, not {type(ax).__name__}.")
    return ax


def height_of(rows: int) -> float:
    """In inches, of a figure with a row for each plant or line."""
    return 1.4 + 0.2 * max(rows, 3)


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(title, loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e5e5e5", linewidth=0.6)
    ax.set_axisbelow(True)
    add_fallbacks(ax)
    return ax


def signed_bars(
    ax: Axes | None, amounts: "pd.Series[float]", rising: str, falling: str, title: str, xlabel: str
) -> Axes:
    """A labelled bar for each name, from the top down, in one of two colours."""
    ax, rows = axes_for(ax, rows=len(amounts)), range(len(amounts))
    bars = ax.barh(rows, amounts, height=0.65, color=[rising if each > 0 else falling for each in amounts])
    ax.bar_label(bars, [f"{each:+z,.0f}" for each in amounts], padding=4, fontsize="small")
    ax.set_yticks(rows, [as_label(name) for name in amounts.index], fontsize="small")
    ax.axvline(0, color=GREY, linewidth=1)
    margin = 0.15 * max(np.ptp([0, *amounts]), 1)
    ax.set_xlim(min(amounts.min(), 0) - margin, max(amounts.max(), 0) + margin)
    ax.set_ylim(len(amounts) - 0.3, -0.7)
    ax.locator_params(axis="x", nbins=6)
    in_full(ax.xaxis)
    finish(ax, title, xlabel, "")
    ax.grid(False, axis="y")
    return ax


def period_axis(ax: Axes, periods: "pd.Index[str]") -> Floats:
    """Put period n at x = n, and return the periods' edges."""
    ticks, day = range(0, len(periods), -(-len(periods) // MOST_TICKS)), shared_day(periods)
    labels = [as_label(periods[tick].removeprefix(day)) for tick in ticks]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, labels)) > 5 else {}
    ax.set_xticks(ticks, labels, **slant)
    ax.set_xlabel(f"Time on {day[:-1]}" if day else "Period")
    return np.arange(-0.5, len(periods), dtype=float)


def shared_day(periods: "pd.Index[str]") -> str:
    """The date that all labels start with, if there is one."""
    start = re.match(r"\d{4}-\d\d-\d\d[ T]", periods[0])
    return start[0] if start and periods.str.startswith(start[0]).all() else ""


def legend_beside(ax: Axes, **settings: Any) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", **settings)


def in_full(axis: Axis) -> None:
    """Numbers with separators, and no offset or exponent in the corner."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 6):z,.12g}"))


def as_label(text: str) -> str:
    """A user's text as Matplotlib will show it: not as mathematics, and short enough to fit."""
    half = LONGEST_LABEL // 2
    short = text if len(text) <= LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"
    # A legend leaves out a label that starts with an underscore.
    return (" " if short.startswith("_") else "") + short.replace("$", r"\$")


def require_table(table: object, source: str, levels: list[str], columns: Iterable[str]) -> None:
    valid = isinstance(table, pd.DataFrame) and table.index.names == levels and set(columns) <= set(table)
    if not valid:
        raise InputError(f"table: give what {source} returned, indexed by {' and '.join(levels)}.")
