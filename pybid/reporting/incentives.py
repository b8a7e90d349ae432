"""What the report on incentives holds."""

from collections.abc import Iterator

from pybid import plots
from pybid.analysis.incentive_result import Incentives
from pybid.plots.markets import MOST_PLANTS
from pybid.plots.style import height_of
from pybid.reporting.page import heading, markdown, paragraph, picture, table

REPLIES = (
    "An owner's best reply is the most profitable bid that was found while all others keep to the benchmark. "
    "Its departure is in MWh, and its added cost is the system's. The payment is what the owner gives up by "
    "following, and the charge is per MWh of departure. Each was checked by a new search under it, and "
    "'missed' is the gain that the last such search still found."
)
CHARGES = (
    "Optimised bids sit beside jumps in price, so a tiny departure can gain much, and only a very high "
    "charge deters every one. This table has the departures that still pay at each rate, among the offers "
    "that were tried. Each is made alone."
)
PARTIES = (
    "Gains over myopic bids, if all follow the benchmark. A charge then collects nothing. Loads fund the "
    "payments, and bear lost load. The grid has congestion rent and the rest. Each column sums to the saving."
)


def incentive_parts(result: Incentives) -> Iterator[str]:
    yield from (result._repr_html_(), heading("Best replies"), paragraph(REPLIES))
    height = height_of(min(len(result.owners), MOST_PLANTS))
    yield picture("Each owner's gain by departing", plots.incentives, result, height=height)
    yield table("By owner", result.owners.sort_values("payment", ascending=False, kind="stable"))
    yield table("What to bid, in MW", result.replies)
    yield from (heading("One charge for all"), paragraph(CHARGES), table("By charge per MWh", result.charges))
    yield from (heading("Who gains and who loses"), paragraph(PARTIES), table("By party", result.parties))
    if notice := result.benchmark.case._contents.notice:
        yield from (heading("Data credits"), markdown(notice))
