"""Scores generated scenarios against what happened on days that they were not made from.

python benchmarks/scenario_quality.py
python benchmarks/scenario_quality.py --forecasts F.csv --actuals A.csv --timezone UTC-6
"""

import argparse
from datetime import date

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from pybid.errors import InputError
from pybid.importers import import_rts_gmlc
from pybid.scenarios import History, read_history
from pybid.scenarios.generation import DEFAULT_METHOD, METHODS, draw_scenarios

COUNT = 200


def energy_score(scenarios: np.ndarray, actual: np.ndarray) -> float:
    """Lower is better. `scenarios` is by scenario and value."""
    return float(np.linalg.norm(scenarios - actual, axis=1).mean() - pdist(scenarios).mean() / 2)


def covered(scenarios: np.ndarray, actual: np.ndarray, level: float) -> np.ndarray:
    low, high = np.quantile(scenarios, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return (low <= actual + 1e-9) & (actual <= high + 1e-9)


def score_day(joint: np.ndarray, actual: np.ndarray, day: date) -> dict[str, float]:
    """`joint` is by scenario, period and site. Shuffling each value apart makes errors independent."""
    independent = np.random.default_rng(day.toordinal()).permuted(joint, axis=0)
    # Nights, when a solar plant is certain to give nothing and does, would flatter the coverage.
    uncertain = (joint != 0).any(axis=0) | (actual != 0)
    scores = {f"in {level:.0%}": covered(joint, actual, level)[uncertain].mean() for level in (0.5, 0.8, 0.9)}
    for name, scenarios in (("joint", joint), ("independent", independent)):
        scores[f"day's total in 90%, {name}"] = covered(scenarios.sum(axis=(1, 2)), actual.sum(), 0.9)
        scores[f"energy score, {name}"] = energy_score(scenarios.reshape(COUNT, -1), actual.ravel())
        scores[f"hourly totals' score, {name}"] = energy_score(scenarios.sum(axis=2), actual.sum(axis=1))
    return scores


def study(
    history: History, capacity: pd.Series, groups: dict[str, pd.Index], days: list[date], method: str
) -> None:
    sites, rows = history.forecasts.columns, {}
    limits = capacity.reindex(sites).to_numpy(dtype=float)
    for day in days:
        try:
            actual = history.actuals_for(day).to_numpy()
            joint = draw_scenarios(history, day, limits, COUNT, seed=0, method=method)
        except InputError as error:
            print(f"Left out: {error}")
            continue
        for name, members in groups.items():
            chosen = sites.isin(members)
            rows[name, day] = score_day(joint[:, :, chosen], actual[:, chosen], day)
    scores = pd.DataFrame(rows, dtype=float).T
    gain = scores["energy score, independent"] - scores["energy score, joint"]
    table = scores.assign(gain=gain).groupby(level=0, sort=False).mean()
    table["gain's standard error"] = gain.groupby(level=0).sem()
    print(f"{len(rows) // len(groups)} days from {days[0]} to {days[-1]}, {COUNT} scenarios each")
    print(table.T.round(3).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forecasts", nargs="+", help="default: RTS-GMLC's")
    parser.add_argument("--actuals", nargs="+")
    parser.add_argument("--timezone")
    parser.add_argument(
        "--skip", type=int, default=60, help="days of history before the first that is scored"
    )
    parser.add_argument("--every", type=int, default=3, help="score one day in this many")
    parser.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD)
    options = parser.parse_args()
    if options.forecasts:
        history = read_history(options.forecasts, options.actuals, timezone=options.timezone)
        capacity, groups = pd.Series(dtype=float), {"all": history.forecasts.columns}
    else:
        imported = import_rts_gmlc(day="2020-06-17", simple=True)
        history, capacity = imported.history, imported.case.renewables["capacity"]
        sites = history.forecasts.columns
        marks = {"wind": "WIND", "solar": "_PV_", "demand": "area"}
        groups = {name: sites[sites.str.contains(mark)] for name, mark in marks.items()}
    days = history.days_before(date.max)[options.skip :: options.every]
    study(history, capacity, groups, days, options.method)


if __name__ == "__main__":
    main()
