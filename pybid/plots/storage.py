"""A plot of what a store bids and does."""

import numpy as np
from matplotlib.axes import Axes

from pybid.api.options import require_result
from pybid.errors import InputError
from pybid.files.options import shown
from pybid.files.text import suggestion
from pybid.plots import style
from pybid.results.outcome import Outcome


def storage(result: Outcome, store: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A store's bids and power, with its stored energy below. By default it is the largest store.

    Real time is shown as its mean, and its range over the scenarios. The lower axes are the first child of
    those returned.
    """
    require_result("result", result, Outcome)
    stores = result.case.storage
    if stores.empty:
        raise InputError("result: its case has no storage. Add some, or choose another plot.")
    name = stores["energy_max"].idxmax() if store is None else store
    if not isinstance(name, str) or name not in stores.index:
        raise InputError(f"store: {shown(name)} is not in the case.{suggestion(str(name), stores.index)}")
    ax = style.axes_for(ax)
    lower = ax.inset_axes((0, -0.85, 1, 0.7), sharex=ax)
    edges, probability = style.period_axis(lower, result.case.periods), result.case.scenarios["probability"]
    for axes, signs in ((ax, {"storage_discharge": 1, "storage_charge": -1}), (lower, {"stored_energy": 1})):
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
            ax.plot(at, sign * offered, marker, color="black", label=f"bid to {side}")
    ax.tick_params(labelbottom=False)
    style.legend_beside(ax)
    style.finish(lower, "", lower.get_xlabel(), "Stored at the end (MWh)")
    return style.finish(ax, f"Storage {style.as_label(name)}", "", "Power given (MW)")
