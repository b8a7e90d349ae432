"""Who would follow the benchmark."""

from matplotlib.axes import Axes

from pybid.analysis.incentive_result import Incentives
from pybid.api.options import require_result
from pybid.plots import style
from pybid.plots.markets import MOST_PLANTS


def incentives(result: Incentives, *, ax: Axes | None = None) -> Axes:
    """Each owner's profit under the benchmark and at its best reply, less that under myopic bids.

    Of more than 30 owners, those who gain most by departing are shown.
    """
    require_result("result", result, Incentives)
    shown = result.owners.nlargest(MOST_PLANTS, "payment")
    following, best = (shown[name] - shown["myopic_profit"] for name in ("benchmark_profit", "best_profit"))
    ax, rows = style.axes_for(ax, rows=len(shown)), range(len(shown))
    ax.axvline(0, color=style.GREY, linewidth=1)
    ax.hlines(rows, following, best, color=style.RED, label="least payment")
    ax.plot(following, rows, "o", color=style.BLUE, label="all follow the benchmark")
    ax.plot(best, rows, ">", color=style.RED, markersize=5, label="its best reply")
    ax.set_yticks(rows, [style.as_label(name) for name in shown.index], fontsize="small")
    ax.set_ylim(len(shown) - 0.3, -0.7)
    ax.locator_params(axis="x", nbins=6)
    style.in_full(ax.xaxis)
    style.legend_beside(ax)
    title = "What owners gain by departing"
    title += f": the first {len(shown)} of {len(result.owners):,}" * (len(shown) < len(result.owners))
    return style.finish(ax, title, "Expected profit less that under myopic bids (currency)", "")
