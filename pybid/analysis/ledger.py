"""What each party is paid and spends in each market, as arrays. Periods are summed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybid.case.arrays import to_market_data
from pybid.market_data import Floats, Integers
from pybid.results.outcome import Outcome


@dataclass(frozen=True)
class Entry:
    """An amount by party: one part that is settled the day before, and one in each scenario."""

    day_ahead: Floats
    real_time: Floats  # scenario first

    def __add__(self, other: "Entry") -> "Entry":
        return Entry(self.day_ahead + other.day_ahead, self.real_time + other.real_time)

    def __neg__(self) -> "Entry":
        return Entry(-self.day_ahead, -self.real_time)

    def total(self) -> "Entry":
        return Entry(self.day_ahead.sum(axis=-1), self.real_time.sum(axis=-1))

    def early(self) -> "Entry":
        return Entry(self.day_ahead, np.zeros_like(self.real_time))

    def late(self) -> "Entry":
        return Entry(np.zeros_like(self.day_ahead), self.real_time)

    def by_scenario(self) -> Floats:
        return self.day_ahead + self.real_time

    def expected(self, probability: Floats) -> Floats:
        return self.day_ahead + np.tensordot(probability, self.real_time, axes=1)


class Ledger:
    """Day-ahead quantities are paid the day-ahead price, and deviations from them the real-time price."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self.data = outcome, to_market_data(outcome.case)
        self._prices = self._both("prices")

    def renewable_revenue(self) -> Entry:
        return self._paid(*self._both("renewables"), *self._prices_at(self.data.renewables.bus))

    def generator_revenue(self) -> Entry:
        return self._paid(*self._both("output"), *self._prices_at(self.data.units.bus))

    def load_payment(self) -> Entry:
        """By bus. Demand that is shed pays nothing."""
        early, late = self._both("shedding")
        return self._paid(self.data.demand - early, self.data.scenario_demand - late, *self._prices)

    def spill_payment(self) -> Entry:
        """By bus. Spill takes power at the bus's price, which is then negative."""
        spill = self._real_time(self._outcome.real_time_spill)
        return self._paid(np.zeros(spill.shape[1:]), spill, *self._prices).late()

    def congestion_rent(self) -> Entry:
        """By line, from its flow and the prices at its ends."""
        start, end = self._prices_at(self.data.lines.from_bus), self._prices_at(self.data.lines.to_bus)
        return self._paid(*self._both("flows"), end[0] - start[0], end[1] - start[1])

    def generator_costs(self) -> dict[str, Entry]:
        units, hours = self.data.units, self.data.period_hours
        scheduled, output = self._both("output")
        move = output - scheduled
        redispatch = move * np.where(move > 0, units.up_cost, units.down_cost)
        operation = Entry(hours * units.cost * scheduled.sum(axis=0), hours * redispatch.sum(axis=1))
        return {
            "energy": operation.early(),
            "no_load": self._paid(*self._both("commitment"), units.no_load_cost, units.no_load_cost),
            "startup": self._summed("startup_cost", 1.0),
            "redispatch": operation.late(),
        }

    def shedding(self, price: float = 1.0) -> Entry:
        """MWh by bus, times `price`. Real time refunds a day-ahead shortfall, and charges what is shed."""
        return self._paid(*self._both("shedding"), np.array(price), np.array(price))

    def spill(self, price: float = 1.0) -> Entry:
        spill = price * self.data.period_hours * self._real_time(self._outcome.real_time_spill).sum(axis=1)
        return Entry(np.zeros(spill.shape[1:]), spill)

    def renewable_energy(self) -> dict[str, Entry]:
        energy = self._summed("renewables", self.data.period_hours)
        curtailed = self.data.period_hours * self.data.scenario_output.sum(axis=1) - energy.real_time
        return {
            "scheduled": energy.early(),
            "delivered": energy.late(),
            "curtailed": Entry(energy.day_ahead, np.maximum(curtailed, 0)).late(),
        }

    def load_weighted_prices(self, by_period: bool) -> Entry:
        """Each market's prices, weighted by its own positive demand."""
        axes = (-1,) if by_period else (-2, -1)

        def mean(prices: Floats, demand: Floats) -> Floats:
            weights = np.maximum(demand, 0)
            weights = np.where(weights.sum(axis=axes, keepdims=True) > 0, weights, 1.0)
            return (prices * weights).sum(axis=axes) / weights.sum(axis=axes)

        return Entry(
            mean(self._prices[0], self.data.demand), mean(self._prices[1], self.data.scenario_demand)
        )

    def _paid(self, early: Floats, late: Floats, early_price: Floats, late_price: Floats) -> Entry:
        hours = self.data.period_hours
        return Entry(
            hours * (early_price * early).sum(axis=0), hours * (late_price * (late - early)).sum(axis=1)
        )

    def _summed(self, subject: str, factor: float) -> Entry:
        early, late = self._both(subject)
        return Entry(factor * early.sum(axis=0), factor * late.sum(axis=1))

    def _prices_at(self, bus: Integers) -> tuple[Floats, Floats]:
        return self._prices[0][:, bus], self._prices[1][:, :, bus]

    def _both(self, subject: str) -> tuple[Floats, Floats]:
        early, late = (getattr(self._outcome, f"{market}_{subject}") for market in ("day_ahead", "real_time"))
        return early.to_numpy(dtype=float), self._real_time(late)

    def _real_time(self, table: pd.DataFrame) -> Floats:
        shape = (self.data.scenario_count, self.data.period_count, table.shape[1])
        return table.to_numpy(dtype=float).reshape(shape)
