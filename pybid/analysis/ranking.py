"""Sums the scores of bids by plant, and says in words what they come to."""

import math

import pandas as pd

from pybid.analysis.monitoring import NEGLIGIBLE, Basis
from pybid.files.text import counted

DISPLACED = "Displaced is what a plant is charged where other bids, not its own, changed what it clears."
FIRST_ROWS = 10
NO_PROOF = "A score is no proof of intent, nor what a plant would save by changing its bid alone."


def is_scores(table: object) -> bool:
    """Whether this is all that `score_bids` returned. A part keeps the `attrs`, but not the total."""
    if not (isinstance(table, pd.DataFrame) and table.index.names == ["period", "renewable"]):
        return False
    needed = {"offered", "accepted", "benchmark", "excess", "cost", "forecast", "expected_shortfall"}
    needed |= {"displaced_cost", "shortfall_probability", "benchmark_shortfall_probability"}
    if "basis" not in table.attrs or not needed <= set(table):
        return False
    return math.isclose(table["cost"].sum(), table.attrs["basis"]["added_cost"], abs_tol=1e-6)


class Ranking:
    """`plants` has a row for each plant and bidding device, the costliest first. Energy is in MWh."""

    def __init__(self, scores: pd.DataFrame) -> None:
        self.basis: Basis = scores.attrs["basis"]
        self.added = self.basis["added_cost"]
        # Less than this is the solver's tolerance, or the rounding of a sheet.
        self.noise = max(1e-6 * abs(self.basis["benchmark_cost"]), 0.005)
        self.plants = _by_plant(scores, self.basis["period_hours"])
        # Shares of the net total would run to thousands of percent where charges and credits nearly cancel.
        self._charges = self.plants["cost"].where(self.plants["cost"] > self.noise)
        self.plants["share"] = self._charges / self._charges.sum()

    def total(self) -> str:
        before, change = self.basis["benchmark_cost"], abs(self.added)
        if change <= self.noise:
            return f"The submitted bids cost the system the same as the benchmark's: {before:,.2f} expected."
        share = f" ({change / before:.2%})" if before > 0 else ""
        verb = "raise" if self.added > 0 else "lower"
        return (
            f"The submitted bids {verb} the system's expected cost by {change:,.2f}{share}, "
            f"from the benchmark's {before:,.2f} to {before + self.added:,.2f}."
        )

    def findings(self, most: int = 3) -> list[str]:
        """On the costliest plant, on others with a tenth or more, and on what offsets them."""
        costly = self.plants.dropna(subset="share").head(most)
        found = [
            _finding(str(name), plant, self.noise)
            for rank, (name, plant) in enumerate(costly.iterrows())
            if rank == 0 or plant["share"] >= 0.1
        ]
        if len(costly) and costly["share"].max() < 0.1:
            found.insert(
                0, f"No plant stands out: of {self._charges.count():,} that add cost, none adds 10%."
            )
        charged = self._charges.sum()
        if found and (offset := charged - self.added) > max(self.noise, 0.005 * charged):
            found.append(
                f"Shares are of the {charged:,.2f} that plants add. Other bids offset {offset:,.2f}."
            )
        return found

    def shown(self, most: int | None = None) -> pd.DataFrame:
        """The first `most` of `plants` as text, with a last row for them all."""
        sums = self.plants[["above_benchmark", "below_benchmark", "cost"]].sum()
        rows = pd.concat([self.plants.iloc[:most], sums.to_frame("all together").T])
        unbid = rows["periods_without_bid"]
        columns = {
            "offer/forecast": as_texts(rows["offered_share"], "z,.0%"),
            "MWh above": as_texts(rows["above_benchmark"], "z,.1f"),
            "MWh below": as_texts(rows["below_benchmark"], "z,.1f"),
            "chance short": as_texts(rows["shortfall_probability"], ".0%"),
            "at benchmark": as_texts(rows["benchmark_shortfall_probability"], ".0%"),
            "added cost": as_texts(rows["cost"], "z,.2f"),
            "share": as_texts(rows["share"], ".0%"),
            "displaced": as_texts(rows["displaced_cost"].where(rows["displaced_cost"] > self.noise), ",.2f"),
            "no bid": [counted(int(count), "period") if count > 0 else "" for count in unbid],
        }
        filled = {name: texts for name, texts in columns.items() if any(texts)}
        return pd.DataFrame(filled, rows.index.rename("plant"))


def as_texts(values: "pd.Series[float]", style: str) -> list[str]:
    return ["" if math.isnan(value) else format(value, style) for value in values]


def _by_plant(scores: pd.DataFrame, hours: float) -> pd.DataFrame:
    def summed(values: "pd.Series[float]") -> "pd.Series[float]":
        return values.groupby(level="renewable", sort=False).sum(min_count=1)

    def per_mw(values: "pd.Series[float]", power: "pd.Series[float]") -> "pd.Series[float]":
        return summed(values) / summed(power).where(lambda total: total > NEGLIGIBLE)

    unbid, accepted, benchmark = scores["offered"].isna(), scores["accepted"], scores["benchmark"]
    columns = {
        **{name: hours * summed(scores[name]) for name in ("forecast", "accepted", "benchmark")},
        # Too much in one period and too little in another both cost, so they are not netted.
        "above_benchmark": hours * summed(scores["excess"].clip(lower=0)),
        "below_benchmark": hours * summed((0 - scores["excess"]).clip(lower=0)),
        "offered_share": per_mw(scores["offered"], scores["forecast"].mask(unbid)),
        # Weighted by what clears, or a solar plant's nights would halve them.
        "shortfall_probability": per_mw(scores["shortfall_probability"] * accepted, accepted),
        "benchmark_shortfall_probability": per_mw(
            scores["benchmark_shortfall_probability"] * benchmark, benchmark
        ),
        "periods_without_bid": summed(unbid.astype(float)),
        "cost": summed(scores["cost"]),
        "displaced_cost": summed(scores["displaced_cost"]),
    }
    return pd.DataFrame(columns).sort_values("cost", ascending=False, kind="stable")


def _finding(name: str, plant: "pd.Series[float]", noise: float) -> str:
    sentences = [f"{name} adds {plant['cost']:,.2f}, a share of {plant['share']:.0%}."]
    above, below = plant["above_benchmark"], plant["below_benchmark"]
    moves = [
        f"{energy:,.1f} MWh {way}" for energy, way in ((above, "more"), (below, "less")) if energy >= 0.05
    ]
    doings = []
    if not math.isnan(plant["offered_share"]):
        doings.append(f"offers {plant['offered_share']:,.0%} of its forecast")
    if len(moves) == 2:
        doings.append(f"clears {moves[0]} than the benchmark in some periods, and {moves[1]} in others")
    elif moves:
        doings.append(f"clears {moves[0]} than the benchmark")
    if doings:
        sentences.append(f"It {' and '.join(doings)}.")
    chance, usual = plant["shortfall_probability"], plant["benchmark_shortfall_probability"]
    if above > below and not math.isnan(chance):
        against = "" if math.isnan(usual) else f", against {usual:.0%} at the benchmark"
        sentences.append(f"Its chance of falling short in a period is {chance:.0%}{against}.")
    if (displaced := plant["displaced_cost"]) > noise:
        sentences.append(
            f"It is charged {displaced:,.2f} where other bids, not its own, changed what it clears."
        )
    if unbid := int(plant["periods_without_bid"]):
        sentences.append(f"It submitted no bid for {counted(unbid, 'period')}.")
    return " ".join(sentences)
