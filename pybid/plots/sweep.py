"""The paper's four panels on the price of a single-segment bid."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pybid.errors import InputError
from pybid.plots import style

PANELS = (
    ("(a) System cost", "Expected cost (currency)", ("cost",)),
    ("(b) Renewables scheduled day-ahead", "Energy (MWh)", ("scheduled",)),
    ("(c) Load-weighted prices", f"Price ({style.PRICE})", ("day_ahead_price", "real_time_price")),
    ("(d) Renewables' profit", "Expected profit (currency)", ("renewable_profit",)),
)
MARKETS = {"day_ahead_price": ", day-ahead", "real_time_price": ", real time"}


def price_sweep(table: pd.DataFrame, *, ax: Any = None) -> Any:
    """The table of `sweep_prices`. `ax` is four axes, such as those of `pyplot.subplots(2, 2)`."""
    columns = [column for *_, names in PANELS for column in names]
    style.require_table(table, "sweep_prices", ["price", "dispatch"], columns)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(2, 2, figsize=(10, 7), layout="constrained")[1]
    panels = np.ravel(ax).tolist()
    if len(panels) != len(PANELS) or not all(isinstance(panel, Axes) for panel in panels):
        raise InputError("ax: give four axes, such as those of pyplot.subplots(2, 2).")
    for panel, (title, unit, names) in zip(panels, PANELS, strict=True):
        for name in names:
            _draw(panel, table[name].unstack(), name)
        panel.legend(fontsize="small", framealpha=0.5)
        style.in_full(panel.yaxis)
        style.finish(panel, title, f"Bid price ({style.PRICE})", unit)
    return ax


def _draw(ax: Axes, values: pd.DataFrame, name: str) -> None:
    for dispatch, look in style.DISPATCH.items():
        if dispatch not in values or (dispatch == "stochastic" and name != "cost"):
            continue
        if dispatch == "stochastic":
            look = {**look, "marker": ""}
        elif name == "real_time_price":
            look = {**look, "linestyle": ":", "markerfacecolor": "white"}
        # Larger markers stay in sight where the myopic ones land on them.
        size = 7 if dispatch == "optimised" else 4
        ax.plot(values[dispatch], **look, markersize=size, label=dispatch + MARKETS.get(name, ""))
