"""The choices that shape a search for bids."""

from dataclasses import dataclass

from pybid.methods.states import Errors

METHODS = ("auto", "mccormick", "descent", "exact", "derate")
EVENNESS = 0.3  # Per MWh. docs/findings.md has the measurements behind it.


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    one_piece: bool = False  # Solve the McCormick LP without cuts.
    tolerance: float | None = None
    time_limit: float | None = None
    quantity_scale: float | str = 1.0
    rent_scale: float = 1.0
    workers: int = 1
    window: int | None = None
    lookahead: int = 0
    evenness: float = EVENNESS
    cost_error: float = 0.0
    demand_error: float = 0.0
    quantity_step: float | None = None
    widen: bool = False  # Search on widened scenarios.
    validate: bool = False  # Estimate the cost on held-out scenarios. Without `widen`, choose a margin by it.
    fresh_states: bool = True  # With errors, report the cost in fresh states of the market.

    @property
    def errors(self) -> Errors:
        return Errors(self.cost_error, self.demand_error)
