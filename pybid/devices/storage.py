"""Storage: batteries, pumped hydro and reservoirs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.devices.device import Result, Values
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables, TableSchema, bus, by_period, following, label, optional
from pybid.devices.trading import MOVE_LIMITS, Trader, bid_table
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems

NOISE = 1e-6  # MW or MWh


def _share(name: str, meaning: str) -> Column:
    return Column(name, meaning, default=1.0, maximum=1, positive=True)


STORAGE = TableSchema(
    "storage",
    ("storage",),
    (
        label("storage"),
        bus(),
        Column("discharge_max", "Most power given; may be `inf`", unit="MW", minimum=0, unlimited=True),
        Column("energy_max", "Most energy held", unit="MWh", minimum=0),
        following("charge_max", "Most power taken", "MW", "discharge_max", minimum=0, unlimited=True),
        Column("energy_min", "Least energy held", unit="MWh", default=0.0, minimum=0),
        _share("charge_efficiency", "The share of what it takes that is stored"),
        _share("discharge_efficiency", "The share of what it releases that is given"),
        Column("standing_loss", "The share of its energy lost in an hour", default=0.0, minimum=0, maximum=1),
        Column("inflow", "Arrives by itself, and may be spilled", unit="MW", default=0.0, minimum=0),
        Column("cost", "Cost of what it gives", unit="$/MWh", default=0.0),
        optional("initial_energy", "Energy before the first period", "MWh", "half-way", minimum=0),
        optional(
            "final_energy", "Least energy at the end", "MWh", "`initial_energy`, or 0 if cyclic", minimum=0
        ),
        Column("cyclic", "Whether it starts where the day-ahead market ends it", kind="flag", default=False),
        *MOVE_LIMITS,
    ),
    max_rows=100_000,
    since=2,
    provides_reserves=True,
)
STORAGE_PERIODS = by_period("storage_periods", STORAGE, ("inflow", "energy_min", "energy_max"))
_LEVELS = ("stored_energy", "storage_spill")


@dataclass(frozen=True)
class Storage(Trader):
    TABLES = (STORAGE, STORAGE_PERIODS)
    BIDS = bid_table(STORAGE, "storage_bids")
    FLOWS = ("storage_discharge", "storage_charge")
    RESULTS: ClassVar = dict.fromkeys((*FLOWS, *_LEVELS), Result("storage"))
    CAUSES: ClassVar = {
        "stored_energy": "storage {name} lacks {size:,.4g} MWh of its energy_min or final_energy. "
        "Lower that, or let it buy more."
    }
    PAID_AS = "storage"

    energy_min: Floats  # period, store
    energy_max: Floats  # period, store
    charge_efficiency: Floats
    discharge_efficiency: Floats
    kept: Floats  # The share of its energy that outlasts a period.
    inflow: Floats  # period, store
    initial_energy: Floats
    final_energy: Floats
    cyclic: Flags

    @classmethod
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        if (stores := tables.get("storage")) is None or "energy_max" not in stores.values:
            return
        values = stores.values
        for name in ("energy_min", "initial_energy", "final_energy"):
            wrong = values[name] > values["energy_max"]
            problems.add_rows(
                stores.table, name, wrong, lambda _: "is above energy_max. Correct one of them."
            )

    @classmethod
    def read(cls, tables: Tables) -> Self:
        given = {name: tables.column("storage", name) for name in STORAGE.column_names[2:]}
        half_way = (given["energy_min"] + given["energy_max"]) / 2
        initial = np.where(np.isnan(given["initial_energy"]), half_way, given["initial_energy"])
        final = np.where(np.isnan(given["final_energy"]), ~given["cyclic"] * initial, given["final_energy"])
        inflow, sell_max = tables.by_period("storage", "inflow", STORAGE_PERIODS), given["discharge_max"]
        buy_max = np.where(np.isnan(given["charge_max"]), sell_max, given["charge_max"])
        least, most = (
            tables.by_period("storage", name, STORAGE_PERIODS) for name in ("energy_min", "energy_max")
        )
        # Without a limit, it can empty or fill in one period.
        turnover = np.broadcast_to(
            np.maximum(given["energy_max"], most.max(axis=0)) / tables.hours, inflow.shape
        )
        same = ("cost", "up_limit", "down_limit", "cyclic")
        return cls(
            tables.hours,
            len(tables.periods),
            bus=tables.positions("storage", "bus", "buses"),
            sell_max=sell_max,
            buy_max=buy_max,
            sellable=np.where(
                np.isinf(sell_max), given["discharge_efficiency"] * (turnover + inflow), sell_max
            ),
            buyable=np.where(np.isinf(buy_max), turnover / given["charge_efficiency"], buy_max),
            kept=(1 - given["standing_loss"]) ** tables.hours,
            inflow=inflow,
            energy_min=least,
            energy_max=most,
            initial_energy=initial,
            final_energy=final,
            **{name: given[name] for name in (*same, "charge_efficiency", "discharge_efficiency")},
        )

    @classmethod
    def faults(cls, tables: Tables) -> Iterator[tuple[int, str, str]]:
        stores = cls.read(tables)
        fullest = stores._fullest()
        worst = (fullest - stores.energy_min).argmin(axis=0), np.arange(len(stores.bus))
        for name, reached, wanted in (
            ("energy_min", fullest[worst], stores.energy_min[worst]),
            ("final_energy", fullest[-1], stores.final_energy),
        ):
            for store in np.flatnonzero(reached < wanted - NOISE):
                fix = "Lower it, or raise initial_energy or charge_max."
                yield (
                    int(store),
                    name,
                    f"{wanted[store]:.12g} MWh cannot be reached, only {reached[store]:.6g}. {fix}",
                )

    def _fullest(self) -> Floats:
        """The level in each period when it charges all that it can."""
        level, levels = np.where(self.cyclic, self.energy_max[-1], self.initial_energy), []
        for inflow, most in zip(self.inflow, self.energy_max, strict=True):
            gain = self.hours * (inflow + self.charge_efficiency * self.buy_max)
            levels.append(level := np.minimum(self.kept * level + gain, most))
        return np.array(levels)

    def describe(self) -> str:
        return f"{super().describe()} and {self.energy_max.max(axis=0).sum():,.1f} MWh"

    def parts(self) -> dict[str, int]:
        return dict.fromkeys((*self.FLOWS, *_LEVELS), len(self.bus))

    def add_limits(self, market: Market, flows: Parts, schedule: Parts | None) -> Parts:
        program, shape, (given, taken) = market.program, self.inflow.shape, flows.values()
        period = np.arange(self.periods)[:, None]
        least = np.maximum(self.energy_min, (period == self.periods - 1) * self.final_energy)
        level = program.variables(shape, least, self.energy_max)
        spill = program.variables(shape, 0.0, self.inflow, self.inflow > 0)
        ending = (schedule["stored_energy"] if schedule else level)[np.full(self.periods, -1)]
        before = level.previous(~self.cyclic * self.initial_energy) + ((period == 0) & self.cyclic) * ending
        market.limits["stored_energy"] = program.equal(
            level, self.kept * before + self._gain(given, taken, spill)
        )
        if schedule:
            program.at_most(ending, level, (period == self.periods - 1) & self.cyclic)
        else:
            # A reserve needs both the power, and the energy to deliver it for a period.
            net = given - taken
            above, below = level - self.energy_min, level * -1.0 + self.energy_max
            market.rooms += [
                (net * -1.0 + self.sellable, net + self.buyable),
                (
                    self.discharge_efficiency / self.hours * above,
                    1 / self.charge_efficiency / self.hours * below,
                ),
            ]
        return {"stored_energy": level, "storage_spill": spill}

    def _gain(self, given: Any, taken: Any, spill: Any) -> Any:
        flows = self.charge_efficiency * taken - 1 / self.discharge_efficiency * given
        return self.hours * (flows - spill + self.inflow)

    def nudges(self) -> Values:
        """Also keep water, and start a cycle as full as can be."""
        return {
            **super().nudges(),
            "storage_spill": np.full(len(self.bus), 0.5),
            "stored_energy": -0.01 * self.cyclic,
        }

    def during(self, span: slice) -> Self:
        """Periods that stop short keep the final energy, or more if the rest needs it, as far as they can."""
        part, needed = super().during(span), self.final_energy
        if not part.periods:
            return part
        for period in range(self.periods - 1, range(self.periods)[span][-1], -1):
            gain = self.hours * (self.inflow[period] + self.charge_efficiency * self.buy_max)
            needed = np.maximum(np.maximum(needed, self.energy_min[period]) - gain, 0) / np.maximum(
                self.kept, NOISE
            )
        return replace(
            part, final_energy=np.minimum(np.maximum(self.final_energy, needed), part._fullest()[-1])
        )

    def after(self, schedule: Values, periods: int) -> Self:
        """A cycle that has begun must end where it began."""
        levels = schedule["stored_energy"]
        gain = self.during(slice(periods))._gain(*(schedule[name] for name in (*self.FLOWS, "storage_spill")))
        began = np.clip(
            (levels[0] - gain[0]) / np.where(self.kept > 0, self.kept, np.inf), 0, self.energy_max[-1]
        )
        rest = replace(
            self,
            initial_energy=np.clip(levels[-1], self.energy_min[periods - 1], self.energy_max[periods - 1]),
            final_energy=np.maximum(self.final_energy, self.cyclic * began),
            cyclic=np.zeros_like(self.cyclic),
        )
        return rest.during(slice(periods, None))

    def state(self, before: Values, results: Values) -> Values:
        last = len(levels := results["stored_energy"]) - 1
        return {"energy": np.clip(levels[last], self.energy_min[last], self.energy_max[last])}

    def continued(self, state: Values, periods: int) -> Self:
        """Every day aims at the case's final energy, as far as it can. A cycle aims at the initial one."""
        final = np.maximum(self.final_energy, self.cyclic * self.initial_energy)
        initial = state.get("energy", self.initial_energy)
        day = replace(self, initial_energy=initial, cyclic=np.zeros_like(self.cyclic))
        return replace(day, final_energy=np.minimum(final, day._fullest()[-1]))

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        """In a free and lossless store, flows both ways at once are only the solver's whim."""
        ideal = (self.charge_efficiency * self.discharge_efficiency == 1) & (self.cost == 0)
        both_ways = ideal * np.minimum(*(parts[name] for name in self.FLOWS))
        return {**super().results(parts), **{name: parts[name] - both_ways for name in self.FLOWS}}

    def remarks(self, day_ahead: Values, real_time: Values) -> list[str]:
        early, late = (
            np.minimum(*(each[name] for name in self.FLOWS)) > 1e-4 for each in (day_ahead, real_time)
        )
        if not (early.any() or late.any()):
            return []
        return [
            f"A store charges and discharges at once in {early.sum():,} of {early.size:,} store-periods "
            f"day-ahead, and {late.sum():,} of {late.size:,} in real time. It must switch within them."
        ]
