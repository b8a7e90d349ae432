"""Reserves: room that the day-ahead market buys together with energy, and that real time is free to use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from pybid.arrays import Flags, Floats, Integers
from pybid.devices.device import Amount, Device, Result, Values, by_owner
from pybid.devices.market import Market, Parts
from pybid.devices.tables import PERIOD, Tables, TableSchema, label, optional
from pybid.devices.unit_tables import GENERATOR_PERIODS
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems, warn
from pybid.files.text import listed, quoted

RESERVES = TableSchema(
    "reserves",
    ("reserve",),
    (
        label("reserve"),
        Column("direction", "Which way it moves", kind="label", default="up", choices=("up", "down")),
        Column("minutes", "How soon it must be delivered", unit="min", default=10.0, positive=True),
        optional("shortage_cost", "Cost of what is lacking", "$/MW/h", "`value_of_lost_load`", minimum=0),
    ),
    max_rows=1_000,
    since=2,
)
REQUIREMENTS = TableSchema(
    "reserve_requirements",
    ("period",),
    (PERIOD,),
    max_rows=50_000,
    series=Column("one per reserve", "What must be held", unit="MW", minimum=0, refers_to="reserves"),
    since=2,
)
PROVIDERS = TableSchema(
    "reserve_providers",
    ("reserve", "provider"),
    (
        label("reserve", "A reserve of reserves.csv", "reserves"),
        label("provider", "A generator that may hold it", "generators"),
        Column("cost", "Cost of holding it", unit="$/MW/h", default=0.0, minimum=0),
    ),
    max_rows=1_000_000,
    since=2,
)


def holdings(frames: Mapping[str, pd.DataFrame]) -> pd.MultiIndex:
    """Each reserve with each of its providers."""
    if len(frames["reserve_providers"]):
        return pd.MultiIndex.from_frame(frames["reserve_providers"][list(PROVIDERS.keys)])
    return pd.MultiIndex.from_product(
        [frames["reserves"].index, frames["generators"].index], names=PROVIDERS.keys
    )


@dataclass(frozen=True)
class Reserves(Device):
    TABLES = (RESERVES, REQUIREMENTS, PROVIDERS)
    RESULTS: ClassVar = {
        "reserves": Result(holdings, real_time=False),
        **dict.fromkeys(("reserve_shortage", "reserve_prices"), Result("reserves", real_time=False)),
    }

    requirement: Floats  # period, reserve
    shortage_cost: Floats
    reserve: Integers  # By holding; so are the next four.
    unit: Integers
    upward: Flags
    reach: Floats  # What the unit's ramp delivers in time, or inf.
    cost: Floats
    p_min: Floats  # period, unit
    p_max: Floats

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        reserves, providers = tables.get("reserves"), tables.get("reserve_providers")
        if reserves and providers and len(providers.table) and not problems.lines:
            provided = set(providers.values["reserve"])
            if without := [quoted(name) for name in reserves.values["reserve"] if name not in provided]:
                warn(f"{providers.table.name}: nothing provides {listed(without)}. Add rows for it.")

    @classmethod
    def read(cls, tables: Tables) -> Self:
        pairs, frames = holdings(tables.frames), tables.frames
        reserve, unit = (
            frames[name].index.get_indexer(pairs.get_level_values(level)).astype(np.int64)
            for level, name in enumerate(("reserves", "generators"))
        )
        upward = tables.column("reserves", "direction")[reserve] == "up"
        ramp = np.where(
            upward, *(tables.column("generators", name)[unit] for name in ("ramp_up", "ramp_down"))
        )
        is_listed = len(frames["reserve_providers"]) > 0
        return cls(
            tables.hours,
            len(tables.periods),
            requirement=np.array(frames["reserve_requirements"].to_numpy()),
            shortage_cost=np.nan_to_num(
                tables.column("reserves", "shortage_cost"), nan=tables.value_of_lost_load
            ),
            reserve=reserve,
            unit=unit,
            upward=upward,
            reach=ramp * tables.column("reserves", "minutes")[reserve] / 60,
            cost=tables.column("reserve_providers", "cost") if is_listed else np.zeros(len(pairs)),
            p_min=tables.by_period("generators", "p_min", GENERATOR_PERIODS),
            p_max=tables.by_period("generators", "p_max", GENERATOR_PERIODS),
        )

    def describe(self) -> str:
        most = self.requirement.sum(axis=1).max()
        return f"with up to {most:,.1f} MW, from {len(set(self.unit)):,} of the generators"

    def parts(self) -> dict[str, int]:
        return {"reserves": len(self.unit), "reserve_shortage": len(self.shortage_cost)}

    def priced(self) -> dict[str, int]:
        return {"reserve_prices": len(self.shortage_cost)}

    def add_day_ahead(self, market: Market) -> Parts:
        program, output, commitment = market.program, market.parts["output"], market.parts["commitment"]
        span, units = (self.p_max - self.p_min)[:, self.unit], self.p_max.shape[1]
        held = program.variables(span.shape, 0.0, span, span > 0, implied=True)
        # A bound that could bind would take part of the price.
        shortage = program.variables(self.requirement.shape, 0.0, self.requirement + 1, implied=True)
        slow = self.reach < span
        program.at_most(held, np.where(slow, self.reach, 0) * commitment[:, self.unit], slow)
        for way, room in (
            (self.upward, self.p_max * commitment - output),
            (~self.upward, output - self.p_min * commitment),
        ):
            providing = np.isin(np.arange(units), self.unit[way]) & (self.p_max > self.p_min)
            program.at_most(held[:, way].by_owner(self.unit[way], units), room, providing)
        total = held.by_owner(self.reserve, len(self.shortage_cost))
        market.priced["reserve_prices"] = program.equal(total + shortage, self.requirement)
        market.pay(self.hours * self.cost * held)
        market.pay(self.hours * self.shortage_cost * shortage)
        return {"reserves": held, "reserve_shortage": shortage}

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        return {name: schedule[name] for name in self.parts()}

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        """Where nothing is required, the dual may be any number below the price."""
        return {name: np.maximum(values, 0) for name, values in super().results(parts).items()}

    def costs(self, day_ahead: Values, real_time: Values) -> dict[str, Amount]:
        holding = self._by_unit(self.cost * day_ahead["reserves"])
        lacking = self.hours * self.shortage_cost * day_ahead["reserve_shortage"]
        scenarios = len(real_time["output"])
        return {
            "reserves": Amount("generators", holding, np.zeros((scenarios, *holding.shape))),
            "reserve_shortage": Amount("reserves", lacking, np.zeros((scenarios, *lacking.shape))),
        }

    def payments(self, day_ahead: Values) -> list[tuple[str, Floats]]:
        return [
            (
                "generators",
                self._by_unit(day_ahead["reserve_prices"][:, self.reserve] * day_ahead["reserves"]),
            )
        ]

    def _by_unit(self, hourly: Floats) -> Floats:
        return by_owner(self.hours * hourly, self.unit, self.p_max.shape[1])
