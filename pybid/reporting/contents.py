"""What the report on each kind of result holds."""

from collections.abc import Iterator

import pandas as pd

from pybid import plots
from pybid.analysis.accounts import settle
from pybid.backtesting.result import Backtest
from pybid.reporting.page import heading, page, paragraph, picture, table
from pybid.results.outcome import BidResult, Outcome

UNITS = (
    "Money is in the case's currency, power in MW and energy in MWh. Savings depend on its balancing prices."
)


def report_page(result: Outcome | Backtest | pd.DataFrame) -> str:
    if isinstance(result, Outcome):
        return page("Optimised bids" if isinstance(result, BidResult) else "Market outcome", _outcome(result))
    if isinstance(result, Backtest):
        return page("Backtest", _backtest(result))
    figure = picture("Cost, schedule, prices and profit by bid price", plots.price_sweep, result, side=2)
    return page("Sweep of the bid price", [paragraph(UNITS), figure, table("Every price", result)])


def _outcome(result: Outcome) -> Iterator[str]:
    accounts, case = settle(result), result.case
    yield from (result._repr_html_(), paragraph(UNITS), case._repr_html_())
    if len(case.renewables):
        yield heading("Renewables")
        yield picture("The spread of renewable output, and what was scheduled", plots.scenario_fan, result)
        yield picture("Cleared quantities against the mean forecast", plots.cleared_quantities, result)
    if len(result.bids):
        yield picture("Bid curves of the largest plants", plots.bid_curves, result)
        yield table("Bids that offer something", result.bids[result.bids["quantity"] > 0])
    if isinstance(result, BidResult):
        yield heading("The search")
        yield picture("Cost and lower bound over time", plots.convergence, result)
        if result.validation is not None:
            yield table("Cost on held-out scenarios", result.validation)
    yield heading("Expected accounts")
    yield table("Cost", accounts.costs.rename(_spaced))
    yield table("Payments", accounts.payments.rename(_spaced))
    yield table("Load-weighted prices", accounts.prices)
    for title, rows in (("Renewables", accounts.renewables), ("Generators", accounts.generators)):
        yield table(title, rows) if len(rows) else ""
    if len(case.scenarios):
        yield table("Cost by scenario", result.scenario_costs)
    if notice := case._contents.notice:
        yield from (heading("Data credits"), paragraph(notice))


def _backtest(result: Backtest) -> Iterator[str]:
    yield from (result._repr_html_(), paragraph(UNITS))
    if len(days := result.days):
        yield picture("Cumulative saving by strategy", plots.backtest, result)
        if "derate" in days.index.get_level_values("strategy"):
            yield table("Daily saving over the flat derate", result.savings("derate"))
        yield table("Mean day", days.groupby("strategy", sort=False).mean())
        yield table("Every day", days)


def _spaced(name: str) -> str:
    return name.replace("_", " ")
