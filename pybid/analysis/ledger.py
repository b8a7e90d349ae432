"""What each party is paid and spends in each market, as arrays. Periods are summed."""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
import pandas as pd

from pybid.arrays import Floats, Integers
from pybid.case.arrays import to_market_data
from pybid.devices.device import Device
from pybid.results.outcome import Outcome
from pybid.results.tables import result_arrays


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

    def none(self) -> "Entry":
        return Entry(np.zeros_like(self.day_ahead), np.zeros_like(self.real_time))

    def by_scenario(self) -> Floats:
        return self.day_ahead + self.real_time

    def expected(self, probability: Floats) -> Floats:
        return self.day_ahead + np.tensordot(probability, self.real_time, axes=1)


class Ledger:
    """Day-ahead quantities are paid the day-ahead price, and deviations from them the real-time price."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self.data = outcome, to_market_data(outcome.case)
        self._prices = self._both("prices")
        self._early, self._late = result_arrays(outcome)

    def energy_revenue(self, device: Device) -> Entry:
        """By element."""
        sides = zip(device.supply(self._early), device.supply(self._late), strict=True)
        return reduce(
            add, (self._paid(early, late, *self._prices_at(bus)) for (bus, early), (_, late) in sides)
        )

    def service_revenues(self) -> list[tuple[str, Entry]]:
        """By party and element: what is paid for anything but energy."""
        return [(party, self._settled_early(money)) for party, money in self._services()]

    def load_payment(self) -> Entry:
        """By bus. Demand that is shed pays nothing. Services are shared as day-ahead demand is."""
        early, late = self._both("shedding")
        energy = self._paid(self.data.demand - early, self.data.scenario_demand - late, *self._prices)
        weights = _weights(self.data.demand, (-1,))
        shares = (weights * money.sum(axis=1, keepdims=True) for _, money in self._services())
        return reduce(add, map(self._settled_early, shares), energy)

    def spill_payment(self) -> Entry:
        """By bus. Spill takes power at the bus's price, which is then negative."""
        spill = self._real_time(self._outcome.real_time_spill)
        return self._paid(np.zeros(spill.shape[1:]), spill, *self._prices).late()

    def congestion_rent(self) -> Entry:
        """By line, from its flow and the prices at its ends."""
        start, end = self._prices_at(self.data.lines.from_bus), self._prices_at(self.data.lines.to_bus)
        return self._paid(*self._both("flows"), end[0] - start[0], end[1] - start[1])

    def device_costs(self) -> list[tuple[str, str, Entry]]:
        """Each part's name, its party, and its amount by element."""
        return [
            (name, amount.party, Entry(amount.day_ahead.sum(axis=0), amount.real_time.sum(axis=1)))
            for name, amount in self.data.costs(self._early, self._late)
        ]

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
        early, late = self._prices
        return Entry(
            (early * _weights(self.data.demand, axes)).sum(axis=axes),
            (late * _weights(self.data.scenario_demand, axes)).sum(axis=axes),
        )

    def _services(self) -> list[tuple[str, Floats]]:
        return [payment for device in self.data.devices for payment in device.payments(self._early)]

    def _settled_early(self, money: Floats) -> Entry:
        return Entry(money.sum(axis=0), np.zeros((self.data.scenario_count, money.shape[1])))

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


def _weights(demand: Floats, axes: tuple[int, ...]) -> Floats:
    """Shares of positive demand over these axes; equal ones where there is none."""
    weights = np.maximum(demand, 0)
    weights = np.where(weights.sum(axis=axes, keepdims=True) > 0, weights, 1.0)
    return weights / weights.sum(axis=axes, keepdims=True)
