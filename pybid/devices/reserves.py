"""Reserves: room that the day-ahead market buys together with energy, and that real time is free to use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from pybid.arrays import Flags, Floats, Integers
from pybid.devices.device import Amount, Device, Result, Values, by_owner
from pybid.devices.levers import FIRM, Lever
from pybid.devices.market import Market, Parts
from pybid.devices.storage import Storage
from pybid.devices.tables import PERIOD, Tables, TableSchema, label, optional
from pybid.devices.unit_tables import GENERATOR_PERIODS
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems, warn
from pybid.files.text import counted, listed, quoted

LEAST_PRICE = 0.01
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
        label("provider", "A generator or store that may hold it", "providers"),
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
    provider: Integers  # The stores count on from the units.
    upward: Flags
    reach: Floats  # What a unit's ramp delivers in time, or inf.
    cost: Floats
    span: Floats  # period, provider: from its least to its most power
    p_min: Floats  # period, unit

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        reserves, providers = tables.get("reserves"), tables.get("reserve_providers")
        if reserves and providers and len(providers.table) and not problems.lines:
            both = set(tables["generators"].values["generator"]) & set(tables["storage"].values["storage"])
            unclear = [name in both for name in providers.values["provider"]]
            problems.add_rows(
                providers.table, "provider", unclear, lambda _: "is both a generator and a store. Rename one."
            )
            provided = set(providers.values["reserve"])
            if without := [quoted(name) for name in reserves.values["reserve"] if name not in provided]:
                warn(f"{providers.table.name}: nothing provides {listed(without)}. Add rows for it.")

    @classmethod
    def read(cls, tables: Tables) -> Self:
        pairs, frames, stores = holdings(tables.frames), tables.frames, Storage.read(tables)
        reserve = frames["reserves"].index.get_indexer(pairs.get_level_values(0)).astype(np.int64)
        unit, store = (
            frames[name].index.get_indexer(pairs.get_level_values(1)) for name in ("generators", "storage")
        )
        upward = tables.column("reserves", "direction")[reserve] == "up"
        ramp = np.where(
            upward, *(tables.column("generators", name)[unit] for name in ("ramp_up", "ramp_down"))
        )
        p_min, p_max = (
            tables.by_period("generators", name, GENERATOR_PERIODS) for name in ("p_min", "p_max")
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
            provider=np.where(unit < 0, p_min.shape[1] + store, unit).astype(np.int64),
            upward=upward,
            reach=np.where(unit < 0, np.inf, ramp * tables.column("reserves", "minutes")[reserve] / 60),
            cost=tables.column("reserve_providers", "cost") if is_listed else np.zeros(len(pairs)),
            span=np.hstack([p_max - p_min, stores.sellable + stores.buyable]),
            p_min=p_min,
        )

    def describe(self) -> str:
        most = self.requirement.sum(axis=1).max()
        return f"with up to {most:,.1f} MW, from {counted(len(set(self.provider)), 'provider')}"

    def parts(self) -> dict[str, int]:
        return {"reserves": len(self.provider), "reserve_shortage": len(self.shortage_cost)}

    def priced(self) -> dict[str, int]:
        return {"reserve_prices": len(self.shortage_cost)}

    def levers(self, lost_load: float) -> dict[str, Lever]:
        """A higher requirement is a bid to buy more, above the cost of a shortage."""
        none = np.zeros(self.requirement.shape)
        premium = none - FIRM * np.maximum(self.shortage_cost, lost_load)
        more = Lever("reserves", self._most_held(), none, premium, required=self.requirement)
        return {"more_reserve": more}

    def _most_held(self) -> Floats:
        return by_owner(self.span[:, self.provider], self.reserve, len(self.shortage_cost))

    def worth(self, prices: Floats, own_prices: Values) -> Values:
        """Never quite 0, so that a planner asks for all the room that its schedule has."""
        return {"more_reserve": -np.maximum(own_prices["reserve_prices"], LEAST_PRICE)}

    def add_day_ahead(self, market: Market) -> Parts:
        program, output, commitment = market.program, market.parts["output"], market.parts["commitment"]
        span, units = self.span[:, self.provider], self.p_min.shape[1]
        held = program.variables(span.shape, 0.0, span, span > 0, implied=True)
        shortage = program.variables(
            self.requirement.shape, 0.0, self.requirement + self._most_held() + 1, implied=True
        )
        slow = self.reach < span
        program.at_most(held, np.where(slow, self.reach, 0) * commitment[:, self.provider % units], slow)
        above = output - self.p_min * commitment
        rooms = [(slice(units), (self.span[:, :units] * commitment - above, above))]
        for providers, room in (*rooms, *((slice(units, None), room) for room in market.rooms)):
            for way, most in zip((self.upward, ~self.upward), room, strict=True):
                used = held[:, way].by_owner(self.provider[way], self.span.shape[1])
                providing = np.isin(np.arange(self.span.shape[1]), self.provider[way]) & (self.span > 0)
                program.at_most(used[:, providers], most, providing[:, providers])
        total = held.by_owner(self.reserve, len(self.shortage_cost)) + shortage
        market.priced["reserve_prices"] = program.equal(total, market.bids("more_reserve") + self.requirement)
        market.pay(self.hours * self.cost * held)
        market.pay(self.hours * self.shortage_cost * shortage)
        return {"reserves": held, "reserve_shortage": shortage}

    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        return {name: schedule[name] for name in self.parts()}

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        """Where nothing is required, the dual may be any number below the price."""
        return {name: np.maximum(values, 0) for name, values in super().results(parts).items()}

    def costs(self, day_ahead: Values, real_time: Values) -> list[tuple[str, Amount]]:
        lacking = self.hours * self.shortage_cost * day_ahead["reserve_shortage"]
        parts = [("reserves", *each) for each in self._by_party(self.cost * day_ahead["reserves"])]
        return [
            (name, Amount(party, money, np.zeros((len(real_time["output"]), *money.shape))))
            for name, party, money in (*parts, ("reserve_shortage", "reserves", lacking))
        ]

    def payments(self, day_ahead: Values) -> list[tuple[str, Floats]]:
        return self._by_party(day_ahead["reserve_prices"][:, self.reserve] * day_ahead["reserves"])

    def _by_party(self, hourly: Floats) -> list[tuple[str, Floats]]:
        money = by_owner(self.hours * hourly, self.provider, self.span.shape[1])
        return list(zip(("generators", "storage"), np.hsplit(money, [self.p_min.shape[1]]), strict=True))
