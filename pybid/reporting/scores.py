"""What the report on submitted bids holds. Its reader monitors a market, and need not know pybid."""

from collections.abc import Iterator

import pandas as pd

from pybid.analysis.ranking import DISPLACED, FIRST_ROWS, Ranking, as_texts
from pybid.files.text import counted, listed
from pybid.plots.markets import MOST_PLANTS
from pybid.plots.scores import added_costs, excesses
from pybid.plots.style import height_of, shared_day
from pybid.reporting.page import bullets, heading, headline, markdown, paragraph, picture, table

COLUMNS = (
    "Offer/forecast is all that the plant offers, at any price, over its mean forecast. MWh above and below "
    "are how much more and less the day-ahead market accepts from it than from the benchmark's bids. Chance "
    "short is how likely it is to produce less than it cleared in a period, weighted by what it clears. Good "
    "bids fall short at times too, so compare it with the chance at the benchmark. A negative cost offsets "
    "others, as when a plant sells less while the rest sell too much. It does not make that a good bid."
)


def score_parts(scores: pd.DataFrame) -> Iterator[str]:
    ranking = Ranking(scores)
    basis, periods = ranking.basis, scores.index.unique("period")
    yield headline(ranking.total())
    if findings := ranking.findings():
        yield bullets(findings)
    span = " to ".join(dict.fromkeys([periods[0], periods[-1]]))
    yield paragraph(
        f"Both sets of bids were cleared day-ahead for {counted(len(periods), 'period')} ({span}), and then "
        f"in real time on {counted(basis['scenarios'], 'scenario')}. Money is in the case's currency. "
        "A score is no proof of intent."
    )
    if basis["notes"]:
        yield from (heading("Check first"), bullets(basis["notes"]))
    yield from _plants(scores, ranking)
    yield from _worst(scores, ranking.noise)
    yield from (heading("What a score does not show"), bullets(_limits(basis["scenarios"])))
    if sources := {name: listed(plants, 20) or "none" for name, plants in basis["sources"].items()}:
        yield heading("Where the bids came from")
        yield table("Files and tables", pd.Series(sources).rename_axis("source").to_frame("plants"))
    if basis["notice"]:
        yield from (heading("Data credits"), markdown(basis["notice"]))


def _plants(scores: pd.DataFrame, ranking: Ranking) -> Iterator[str]:
    cost = ranking.plants["cost"]
    drawn = cost[cost.index.isin(cost.abs().nlargest(MOST_PLANTS).index)]
    yield heading("By plant")
    yield table("The costliest first", ranking.shown(FIRST_ROWS))
    if len(cost) > FIRST_ROWS:
        yield table(f"All {len(cost):,} plants", ranking.shown())
    yield paragraph(COLUMNS)
    if (ranking.plants["displaced_cost"] > ranking.noise).any():
        yield paragraph(
            f"{DISPLACED} They may have filled a line, or moved the price. Do not hold it against the plant."
        )
    if len(drawn) < len(cost):
        yield paragraph(f"The plots show the {len(drawn)} of {len(cost):,} with the largest cost or saving.")
    height = height_of(len(drawn))
    yield picture("Each plant's share of the added cost", added_costs, drawn, height=height)
    excess = scores["excess"].unstack("period").loc[drawn.index, scores.index.unique("period")]
    yield picture(
        "MW cleared above the benchmark, by plant and period", excesses, excess, height=height + 0.4
    )


def _worst(scores: pd.DataFrame, noise: float) -> Iterator[str]:
    yield heading("The bids to look at first")
    worst = scores[scores["cost"] > noise].nlargest(FIRST_ROWS, "cost")
    if worst.empty:
        yield paragraph("No bid adds to the cost.")
        return
    columns = {
        "forecast MW": as_texts(worst["forecast"], "z,.1f"),
        "offered MW": [text or "no bid" for text in as_texts(worst["offered"], "z,.1f")],
        "cleared MW": as_texts(worst["accepted"], "z,.1f"),
        "benchmark MW": as_texts(worst["benchmark"], "z,.1f"),
        "chance short": as_texts(worst["shortfall_probability"], ".0%"),
        "at benchmark": as_texts(worst["benchmark_shortfall_probability"], ".0%"),
        "mean shortfall MW": as_texts(worst["expected_shortfall"], "z,.1f"),
        "added cost": as_texts(worst["cost"], "z,.2f"),
    }
    if (displaced := worst["displaced_cost"] > 0).any():
        columns["cause"] = ["other bids" if each else "" for each in displaced]
    day = shared_day(scores.index.unique("period"))
    rows = pd.DataFrame(columns, worst.index.set_names(["period", "plant"]))
    rows = rows.rename(lambda label: label.removeprefix(day), level="period")
    yield table(f"The costliest bids on {day[:-1]}" if day else "The costliest bids", rows)


def _limits(scenarios: int) -> list[str]:
    return [
        "It is no proof of intent. A producer may have had another forecast, an outage or a contract. The "
        "benchmark serves the system's cost, not the plant's profit, and an honest offer of the mean "
        "forecast usually adds cost too. Ask for the forecast behind a bid, and look for a pattern over "
        "many days.",
        "It is not what one plant would save by changing its bid alone. The added cost is shared out as all "
        "bids move together, and the split is approximate. A plant that bids as the benchmark does can "
        "still be charged or credited, if other bids change what it clears.",
        f"It is not what happened. Costs and chances are expectations over {counted(scenarios, 'scenario')} "
        "and rest on the case's balancing prices. A benchmark that was optimised on these same scenarios "
        "looks better on them than it would on the day.",
    ]
