"""The choices that shape a search for bids."""

from collections.abc import Sequence
from dataclasses import dataclass

from pybid.methods.states import Errors
from pybid.risk import RISK_LEVEL, Risk

METHODS = ("auto", "mccormick", "descent", "exact", "derate")
CHOICES = ("renewables", "storage", "flexible_loads", "reserves")  # Each is also the table that it needs.
EVENNESS = 0.3  # Per MWh. docs/findings.md has the measurements behind it.


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    one_piece: bool = False  # Solve the McCormick LP without cuts.
    tolerance: float | None = None
    time_limit: float | None = None
    quantity_scale: float | str = 1.0
    rent_scale: float = 1.0
    window: int | None = None
    lookahead: int = 0
    evenness: float = EVENNESS
    cost_error: float = 0.0
    demand_error: float = 0.0
    risk_weight: float = 0.0
    risk_level: float = RISK_LEVEL
    quantity_step: float | None = None
    choose: Sequence[str] | None = None  # None: all that the case has, but reserves.
    widen: bool = False  # Search on widened scenarios.
    validate: bool = False  # Estimate the cost on held-out scenarios. Without `widen`, choose a margin by it.
    commitment_gap: float | None = None  # Set: the bids end on whole units.
    bids_only: bool = False  # Leave out what only a result reports, such as the bound and settled prices.

    @property
    def errors(self) -> Errors:
        return Errors(self.cost_error, self.demand_error)

    @property
    def polishes(self) -> bool:
        """Two methods are rules for the bids. And whole units' steps move with the state of the market."""
        return self.method not in ("derate", "mccormick") and not any(self.errors)

    @property
    def risk(self) -> Risk:
        return Risk(float(self.risk_weight), float(self.risk_level))
