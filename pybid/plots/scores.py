"""Plots of how submitted bids score against the benchmark, for the report."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from pybid.plots import style

MOST_LABELLED = 12  # Periods. Beyond that, the numbers do not fit their cells.


def added_costs(cost: "pd.Series[float]", *, ax: Axes | None = None) -> Axes:
    """Each plant's share of the added cost, in the order given."""
    texts = "Who accounts for the added cost", "Share of the added expected cost (currency)"
    return style.signed_bars(ax, cost, style.RED, style.BLUE, *texts)


def excesses(excess: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The MW that clear above the benchmark, from a table of plants by periods."""
    ax, values = style.axes_for(ax, rows=len(excess)), excess.to_numpy()
    shades = LinearSegmentedColormap.from_list("", [style.SKY, "white", style.RED])
    most = max(np.abs(values).max(), 1)
    image = ax.imshow(values, shades, vmin=-most, vmax=most, aspect="auto", interpolation="none")
    ax.figure.colorbar(image, ax=ax, label="MW", pad=0.02)
    if values.shape[1] <= MOST_LABELLED:
        for (row, period), value in np.ndenumerate(values):
            text = f"{value:+z,.{0 if most >= 20 else 1}f}"
            ax.text(period, row, text if text.strip("+0.") else "0", ha="center", va="center", size="small")
    style.period_axis(ax, excess.columns)
    ax.set_yticks(range(len(excess)), [style.as_label(name) for name in excess.index], fontsize="small")
    style.finish(ax, "When each clears more (+) or less (-) than in the benchmark", ax.get_xlabel(), "")
    ax.grid(False)
    return ax
