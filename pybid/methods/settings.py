"""The choices that shape a search for bids."""

from dataclasses import dataclass

METHODS = ("auto", "mccormick", "descent", "exact", "derate")


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    whole: bool = False
    tolerance: float | None = None
    time_limit: float | None = None
    quantity_scale: float = 1.0
    rent_scale: float = 1.0
    workers: int = 1
    window: int | None = None
    lookahead: int = 0
    validate: bool = False
