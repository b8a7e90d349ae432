"""What the report on each kind of result holds."""

from collections.abc import Iterator

import pandas as pd

from pybid import plots
from pybid.analysis.accounts import settle
from pybid.analysis.incentive_result import Incentives
from pybid.analysis.ledger import Ledger
from pybid.analysis.ranking import is_scores
from pybid.api.clearing import COMMITMENT_GAP, clear_markets
from pybid.backtesting.result import Backtest
from pybid.case.bids import bid_arrays, myopic_bids
from pybid.errors import SolveError
from pybid.plots.markets import MOST_LINES, MOST_PLANTS, is_myopic, lines_at_limit
from pybid.plots.style import height_of
from pybid.reporting.incentives import incentive_parts
from pybid.reporting.page import heading, markdown, page, paragraph, picture, table
from pybid.reporting.plants import plant_charts
from pybid.reporting.scores import score_parts
from pybid.results.outcome import BidResult, Outcome

MOST_STORES = 6
UNITS = (
    "Money is in the case's currency, power in MW and energy in MWh. Savings depend on its balancing prices."
)


def report_page(result: Outcome | Backtest | Incentives | pd.DataFrame) -> str:
    if isinstance(result, Outcome):
        return page("Optimised bids" if isinstance(result, BidResult) else "Market outcome", _outcome(result))
    if isinstance(result, Backtest):
        return page("Backtest", _backtest(result))
    if isinstance(result, Incentives):
        return page("Incentives to follow the benchmark", [paragraph(UNITS), *incentive_parts(result)])
    if is_scores(result):
        return page("Submitted bids against the benchmark", score_parts(result))
    figure = picture("Cost, schedule, prices and profit by bid price", plots.price_sweep, result, grid=(2, 2))
    return page("Sweep of the bid price", [paragraph(UNITS), figure, table("Every price", result)])


def _outcome(result: Outcome) -> Iterator[str]:
    accounts, case = settle(result), result.case
    yield from (result._repr_html_(), paragraph(UNITS), case._repr_html_())
    if len(case.renewables):
        yield from _bids(result)
    myopic = None
    if len(result.bids) and not is_myopic(result):
        yield heading("Profit against myopic bids")
        try:
            myopic = _myopic(result)
        except SolveError as error:
            yield paragraph(f"The myopic bids could not be cleared. {error}")
        else:
            yield from _profits(result, myopic)
    yield from _device_bids(result)
    yield heading("Prices and congestion")
    yield picture("Prices in both markets", plots.prices, result, myopic)
    by_bus = result.day_ahead_prices
    spread = {"lowest_bus_day_ahead": by_bus.min(axis=1), "highest_bus_day_ahead": by_bus.max(axis=1)}
    yield table("Load-weighted prices", accounts.prices.assign(**spread))
    yield from _congestion(result)
    yield from _devices(result)
    if isinstance(result, BidResult):
        yield heading("The search")
        yield picture("Cost and lower bound over time", plots.convergence, result)
        if result.validation is not None:
            yield table("Cost on held-out scenarios", result.validation)
    yield heading("Expected accounts")
    yield table("Cost", accounts.costs.rename(_spaced))
    yield table("Payments", accounts.payments.rename(_spaced))
    for name, rows in {
        "renewables": accounts.renewables,
        "generators": accounts.generators,
        **accounts.device_tables,
    }.items():
        if len(rows) and not name.endswith("_by_scenario"):
            yield table(_spaced(name).capitalize(), rows)
    if len(case.scenarios):
        yield table("Cost by scenario", result.scenario_costs)
    if notice := case._contents.notice:
        yield from (heading("Data credits"), markdown(notice))


def _bids(result: Outcome) -> Iterator[str]:
    yield heading("Bids against the forecast" if len(result.bids) else "Renewables")
    yield picture("The spread of renewable output, and what was scheduled", plots.scenario_fan, result)
    if len(result.bids) and len(result.case.renewables) > 1:
        yield from plant_charts(result)
    yield picture("Cleared quantities against the mean forecast", plots.cleared_quantities, result)
    if len(result.bids):
        yield picture("Bid curves of the largest plants", plots.bid_curves, result)
        yield table("Bids to submit", result.submission.set_index(["period", "renewable"]))


def _device_bids(result: Outcome) -> Iterator[str]:
    stores = result.case.storage["energy_max"]
    if len(stores) or result.device_bids:
        yield heading("Storage, flexible loads and reserves")
    for name in stores.nlargest(MOST_STORES).index:
        yield picture(
            f"Bids, power and energy of {name}", plots.storage, result, name, grid=(2, 1), height=5.5
        )
    for name, bids in result.device_bids.items():
        rows = bids[bids["quantity"] > 1e-6].set_index(list(bids.columns[:2])) if "side" in bids else bids
        yield table(_spaced(name).capitalize(), rows)


def _myopic(result: Outcome) -> Outcome:
    """A result does not hold this outcome, so it is cleared here."""
    return clear_markets(
        result.case,
        myopic_bids(result.case, bid_arrays(result.case, result.bids)[0]),
        commitment=result.commitment,
        commitment_gap=max(result.commitment_gap or 0, COMMITMENT_GAP),
        real_time_lookahead=result.real_time_lookahead,
        # Julia may not be set up where a saved result is read.
        engine="python" if result.engine == "python" else "auto",
    )


def _profits(result: Outcome, myopic: Outcome) -> Iterator[str]:
    profit, before = (settle(outcome).renewables["profit"] for outcome in (result, myopic))
    yield paragraph(
        f"Together the plants expect {profit.sum():z,.0f}, against {before.sum():z,.0f} if each offered its "
        "mean forecast at its lowest price. Other bids of the same system cost can give other prices, and so "
        "other profits."
    )
    height = height_of(min(len(profit), MOST_PLANTS))
    yield picture("Each plant's change in profit", plots.profits, result, myopic, height=height)
    columns = {"these_bids": profit, "myopic_bids": before, "change": profit - before}
    yield table("Expected profit by plant", pd.DataFrame(columns))


def _congestion(result: Outcome) -> Iterator[str]:
    case, ledger, (day_ahead, real_time) = result.case, Ledger(result), lines_at_limit(result)
    if day_ahead.empty:
        yield paragraph("No line reaches its limit in either market.")
        return
    height = height_of(min(day_ahead.shape[1], MOST_LINES)) + 0.4
    yield picture("When lines are at their limit", plots.congestion, result, height=height)
    lines = case.lines[["from_bus", "to_bus", "capacity"]].assign(
        hours_full_day_ahead=case.period_hours * day_ahead.sum(),
        hours_full_in_real_time=case.period_hours * real_time.sum(),
        congestion_rent=ledger.congestion_rent().expected(ledger.data.probability),
    )
    yield table("Congested lines, in expectation", lines.loc[day_ahead.columns])


def _devices(result: Outcome) -> Iterator[str]:
    """The further devices' results by period, for the elements that did anything."""
    probability = result.scenario_costs["probability"]
    shown = {}
    for name, values in result.device_tables.items():
        if "scenario" in values.index.names:
            weighted = values.mul(probability, axis=0, level="scenario")
            name, values = f"expected {name}", weighted.groupby(level="period", sort=False).sum()
        if not (active := values.loc[:, (values.abs() > 1e-6).any()]).empty:
            shown[_spaced(name).replace("day ahead", "day-ahead").replace("real time", "real-time")] = active
    if shown:
        yield heading("Other devices")
        yield paragraph("A flow, holding, price or cost that is 0 in every period is left out.")
        yield from (table(title.capitalize(), values.T) for title, values in shown.items())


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
