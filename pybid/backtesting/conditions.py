"""How like a real market a backtest's is."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from pybid.api.clearing import COMMITMENT_GAP
from pybid.api.options import Options

OVERLAP_HOURS = 12.0
REALISTIC_SIGHT = 2.0  # Hours.
REALISTIC = {"commitment": "binary", "carry": True, "gate_closure": 10.0, "unknown_market": True}
REALISTIC_GAP = 0.01  # With minimum times and reserves, the usual gap can take many minutes a day.
REALISTIC_ERRORS = {"cost_error": 0.05, "demand_error": 0.02}


@dataclass(frozen=True)
class Conditions:
    """The options of `backtest` that make its market harder. The defaults are the easy market."""

    commitment_gap: float = COMMITMENT_GAP
    real_time_lookahead: int | None = None
    carry: bool = False
    overlap_hours: float = 0.0
    gate_closure: float = 24.0
    unknown_market: bool = False

    def stated(self) -> dict[str, Any]:
        """Only these are saved, so a backtest in the easy market can stay one that any release resumes."""
        return {name: value for name, value in asdict(self).items() if value != getattr(EASY, name)}

    def overlap(self, period_hours: float) -> int:
        return _periods(self.overlap_hours, period_hours)

    def describe(self) -> str:
        """A sentence, or nothing for the easy market."""
        parts = {
            "commitment_gap": f"whole units are committed to within {100 * self.commitment_gap:g}%",
            "real_time_lookahead": f"real time has a look-ahead of {self.real_time_lookahead}",
            "carry": f"days follow on, looking {self.overlap_hours:g} h past midnight",
            "gate_closure": f"bids close at hour {self.gate_closure:g} of the day before",
            "unknown_market": "costs and day-ahead demand are not known exactly",
        }
        said = [text for name, text in parts.items() if name in self.stated()]
        return f"In this market, {'; '.join(said)}." if said else ""


EASY = Conditions()


def with_realistic(given: dict[str, Any], period_hours: float) -> dict[str, Any]:
    """The options that were given, and a real market's for the rest."""
    chosen = REALISTIC | {"real_time_lookahead": _periods(REALISTIC_SIGHT, period_hours)} | given
    if chosen["commitment"] == "binary":
        chosen.setdefault("commitment_gap", REALISTIC_GAP)
    return (REALISTIC_ERRORS if chosen["unknown_market"] else {}) | chosen


def check_conditions(options: Options, given: dict[str, Any]) -> None:
    if "commitment_gap" in given:
        options.amount("commitment_gap", given["commitment_gap"])
        options.require(
            given.get("commitment") == "binary",
            "commitment_gap: is for whole units. Make commitment binary, or leave it out.",
        )
    if "real_time_lookahead" in given:
        options.count("real_time_lookahead", given["real_time_lookahead"], 0)
    if "gate_closure" in given:
        hint = "It is an hour of the day before, such as 10."
        options.amount("gate_closure", given["gate_closure"], 24, hint=hint)
    if "overlap_hours" in given:
        options.amount("overlap_hours", given["overlap_hours"], 24)
        options.require(
            bool(given.get("carry")), "overlap_hours: is for days that follow on. Add carry, or leave it out."
        )


def read_conditions(given: dict[str, Any]) -> Conditions:
    """From checked options, in types that JSON holds."""
    kinds = {"real_time_lookahead": int, "carry": bool, "unknown_market": bool}
    usual = {"overlap_hours": OVERLAP_HOURS} if given.get("carry") else {}
    own: dict[str, Any] = {name: given[name] for name in asdict(EASY) if name in given}
    return Conditions(**{name: kinds.get(name, float)(value) for name, value in (usual | own).items()})


def saved_conditions(inputs: dict[str, Any]) -> Conditions:
    return Conditions(**{name: inputs[name] for name in asdict(EASY) if name in inputs})


def _periods(hours: float, period_hours: float) -> int:
    return math.ceil(hours / period_hours - 1e-9)
