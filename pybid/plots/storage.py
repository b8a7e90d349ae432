"""A plot of what a store bids and does."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pybid.api.options import require_result
from pybid.errors import InputError
from pybid.files.options import shown
from pybid.files.text import suggestion
from pybid.plots import style
from pybid.results.outcome import Outcome


def storage(result: Outcome, store: str | None = None, *, ax: Any = None) -> Any:
    """A store's bids and power, and its stored energy. By default it is the largest store.

    Real time is shown as its mean, and its range over the scenarios. `ax` is two axes, such as those of
    `pyplot.subplots(2, 1)`.
    """
    require_result("result", result, Outcome)
    stores = result.case.storage
    if stores.empty:
        raise InputError("result: its case has no storage. Add some, or choose another plot.")
    name = stores["energy_max"].idxmax() if store is None else store
    if not isinstance(name, str) or name not in stores.index:
        raise InputError(f"store: {shown(name)} is not in the case.{suggestion(str(name), stores.index)}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(2, 1, figsize=(8, 6), layout="constrained")[1]
    if np.size(ax) != 2 or not all(isinstance(panel, Axes) for panel in np.ravel(ax)):
        raise InputError("ax: give two axes, such as those of pyplot.subplots(2, 1).")
    upper, lower = np.ravel(ax)
    style.period_axis(upper, result.case.periods)
    edges, probability = style.period_axis(lower, result.case.periods), result.case.scenarios["probability"]
    for axes, signs in (
        (upper, {"storage_discharge": 1, "storage_charge": -1}),
        (lower, {"stored_energy": 1}),
    ):
        early, late = (
            np.sum(
                [sign * getattr(result, f"{market}_{table}")[name] for table, sign in signs.items()], axis=0
            )
            for market in ("day_ahead", "real_time")
        )
        if len(late := late.reshape(len(probability), len(early))):
            least, most = late.min(axis=0), late.max(axis=0)
            axes.stairs(most, edges, baseline=least, fill=True, color=style.PALE, label="real time, range")
            mean = probability.to_numpy() @ late
            axes.stairs(mean, edges, baseline=None, color=style.RED, linestyle="--", label="real time, mean")
        axes.stairs(early, edges, baseline=None, color=style.BLUE, linewidth=2, label="day-ahead")
        axes.use_sticky_edges = False
        axes.update_datalim([(0, 0)])
    bids = result.storage_bids.query("storage == @name and quantity > 1e-6")
    for side, sign, marker in (("sell", 1, "^"), ("buy", -1, "v")):
        if len(offered := bids[bids["side"] == side].groupby("period")["quantity"].sum()):
            at = result.case.periods.get_indexer(offered.index)
            upper.plot(at, sign * offered, marker, color="black", label=f"bid to {side}")
    style.legend_beside(upper)
    style.finish(upper, f"Storage {style.as_label(name)}", "", "Power given (MW)")
    style.finish(lower, "", lower.get_xlabel(), "Stored at the end (MWh)")
    return ax
