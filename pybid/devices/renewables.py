"""Wind and solar plants: they bid day-ahead, and deliver up to a scenario's output in real time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pybid.arrays import Floats, Integers
from pybid.devices.device import Device, Result, Values
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables, TableSchema, bus, label
from pybid.files.columns import Column

RENEWABLES = TableSchema(
    "renewables",
    ("renewable",),
    (label("renewable"), bus(), Column("capacity", "Most it can produce or bid", unit="MW", minimum=0)),
    max_rows=50_000,
)


@dataclass(frozen=True)
class Renewables(Device):
    TABLES = (RENEWABLES,)
    RESULTS: ClassVar = {"renewables": Result("renewables", since=1)}
    PAID_AS = "renewables"

    bus: Integers
    capacity: Floats

    @classmethod
    def read(cls, tables: Tables) -> Self:
        buses, capacity = (
            tables.positions("renewables", "bus", "buses"),
            tables.column("renewables", "capacity"),
        )
        return cls(tables.hours, len(tables.periods), buses, capacity)

    def parts(self) -> dict[str, int]:
        return {"renewables": len(self.bus)}

    def worth(self, prices: Floats, own_prices: Values) -> Values:
        return {"renewables": prices[:, self.bus]}

    def add_day_ahead(self, market: Market) -> Parts:
        return {"renewables": market.bids("renewables")}

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        return {"renewables": market.accept()}

    def supply(self, parts: Mapping[str, Any]) -> list[tuple[Integers, Any]]:
        return [(self.bus, parts["renewables"])]

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        return {"renewables": parts["renewables"].clip(min=0)}  # So that they can be offered again.
