"""The realistic study of docs/findings.md: a week of every month of 2020 on the detailed RTS-GMLC.

python -m benchmarks.study                     # its tables, from study.csv
python -m benchmarks.study --run FOLDER --strategies myopic,validated --months 1,7 --premiums 2

A run resumes in FOLDER, and its whole weeks replace their rows in study.csv.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import pybid
from benchmarks.tables import Row, print_tables
from pybid.backtesting.savings import savings_table
from pybid.files import write_files
from pybid.importers import import_rts_gmlc

RESULTS = Path(__file__).with_name("study.csv")
KEYS = ["premiums", "strategy", "day"]
FIGURES = ["cost", "shedding", "curtailment", "day_ahead_price", "energy_drawn", "commitment_gap"]
STRATEGIES = ("myopic", "quantile50", "derate", "mccormick", "reserves", "validated", "perfect")
FIRST_DAY, DAYS = 18, 7
GAP = 0.1  # Rounding nearly always meets it. On a windy day, the MILP can take many minutes to prove 5%.
# The paper's own setting: plants alone, four hours at a time.
OWN_OPTIONS: dict[str, dict[str, Any]] = {"mccormick": {"choose": "renewables", "window": 4}}


def with_premiums(case: pybid.Case, factor: float) -> pybid.Case:
    units = case.generators
    moves = {
        name: units["cost"] + factor * (units[name] - units["cost"]) for name in ("up_cost", "down_cost")
    }
    return case if factor == 1 else case.replace(generators=units.assign(**moves))


def run(folder: Path, strategies: list[str], months: list[int], premiums: float, workers: int | None) -> None:
    imported = import_rts_gmlc(day="2020-01-08", count=1)
    case = with_premiums(imported.case, premiums)
    weeks = [pd.date_range(f"2020-{month:02}-{FIRST_DAY}", periods=DAYS) for month in months]
    together = [name for name in strategies if name not in OWN_OPTIONS]
    for group in filter(None, [together, *([name] for name in strategies if name in OWN_OPTIONS)]):
        days = pybid.backtest(
            case,
            imported.history,
            weeks,
            strategies=group,
            realistic=True,
            commitment_gap=GAP,
            folder=folder / f"{premiums:g}" / ",".join(group),
            workers=workers,
            **OWN_OPTIONS.get(group[0], {}),
        ).days.reset_index()
        whole = days.groupby(["strategy", days["day"].dt.month])["cost"].transform("size") == DAYS
        save(days[whole].assign(premiums=premiums))


def save(days: pd.DataFrame) -> None:
    table = pd.concat([saved(), days]) if RESULTS.exists() else days
    table = table.drop_duplicates(KEYS, keep="last").sort_values(KEYS)[KEYS + FIGURES]
    text = table.round(dict.fromkeys(FIGURES, 2) | {"commitment_gap": 4}).to_csv(index=False)
    write_files(RESULTS.parent, {RESULTS.name: text}, overwrite=True)


def saved() -> pd.DataFrame:
    return pd.read_csv(RESULTS, parse_dates=["day"])


def figures(premiums: float) -> pd.DataFrame:
    """By day, then figure and strategy. As in a backtest's savings, costs count energy drawn from stores."""
    table = saved().query("premiums == @premiums").pivot(index="day", columns="strategy", values=FIGURES)
    table["cost"] += table["day_ahead_price", "myopic"].median() * table["energy_drawn"]
    return table


def saving(costs: pd.DataFrame, name: str, baseline: str) -> str:
    """On the days that both were run."""
    if name == baseline or baseline not in costs:
        return ""
    row = savings_table(costs[[name, baseline]].dropna(), baseline, 0.95).loc[name]
    return f"{row['saving']:z,.0f} ± {row['high'] - row['saving']:,.0f} ({row['share']:z.2%})"


def captured(costs: pd.DataFrame, name: str) -> str:
    means = costs.dropna(subset=[name, "myopic", "perfect"]).mean()
    return f"{(means['myopic'] - means[name]) / (means['myopic'] - means['perfect']):z.0%}"


def strategies() -> Iterator[Row]:
    table = figures(1)
    costs = table["cost"]
    yield (
        "strategy",
        "days",
        "saving over myopic",
        "of perfect",
        "validated saves on it",
        "shed",
        "curtailed",
        "gap",
    )
    for name in (name for name in STRATEGIES if name in costs):
        means = table.xs(name, axis=1, level="strategy").mean()
        yield (
            name,
            str(costs[name].count()),
            saving(costs, name, "myopic") or f"of {means['cost']:,.0f}",
            captured(costs, name),
            saving(costs, "validated", name),
            f"{means['shedding']:,.1f}",
            f"{means['curtailment']:,.0f}",
            f"{means['commitment_gap']:.1%}",
        )


def premiums() -> Iterator[Row]:
    """On the days that were run with every factor."""
    tables = {
        factor: figures(factor)["cost"].dropna(subset="validated") for factor in saved()["premiums"].unique()
    }
    days = sorted(set.intersection(*(set(table.index) for table in tables.values())))
    yield "premiums", "days", "validated saves", "perfect saves", "of perfect"
    for factor, table in tables.items():
        costs = table.loc[days]
        savings = (saving(costs, name, "myopic") for name in ("validated", "perfect"))
        yield f"{factor:g}", str(len(days)), *savings, captured(costs, "validated")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--run", type=Path, metavar="FOLDER")
    parser.add_argument("--strategies", default=",".join(STRATEGIES))
    parser.add_argument("--months", default=",".join(map(str, range(1, 13))))
    parser.add_argument("--premiums", type=float, default=1.0, help="times the assumed balancing premiums")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if options.run:
        months = [int(month) for month in options.months.split(",")]
        run(options.run, options.strategies.split(","), months, options.premiums, options.workers)
    else:
        print_tables([strategies, premiums], [], __doc__)


if __name__ == "__main__":
    main()
