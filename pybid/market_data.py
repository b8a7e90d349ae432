"""A case as plain arrays: all that an engine sees. Positions count from 0 and stand in for labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from pybid.arrays import Flags, Floats, Integers
from pybid.devices.device import Amount, Device, Values
from pybid.devices.layout import Layout
from pybid.devices.levers import Lever, Levers
from pybid.devices.renewables import Renewables
from pybid.devices.units import Units
from pybid.risk import Risk


@dataclass(frozen=True)
class Lines:
    """One entry per line. Flow is `susceptance * (from angle - to angle - phase_shift)`."""

    from_bus: Integers
    to_bus: Integers
    susceptance: Floats  # MW per radian
    capacity: Floats  # inf: no limit
    phase_shift: Floats  # radians


@dataclass(frozen=True)
class MarketData:
    """Both markets' inputs. A case without scenarios has arrays of length 0 on that axis."""

    lines: Lines
    devices: tuple[Device, ...]  # Units, renewables, and then any others that the case has.
    demand: Floats  # period, bus: the day-ahead forecast
    scenario_demand: Floats  # scenario, period, bus
    scenario_output: Floats  # scenario, period, renewable
    probability: Floats  # scenario
    mean_output: Floats  # period, renewable: the forecast, and the myopic bid
    cap: Floats  # period, renewable: the most that optimised bids may offer
    value_of_lost_load: float
    spill_cost: float
    period_hours: float
    chosen: frozenset[str] = frozenset({"renewables"})  # The levers that a search may move.
    risk: Risk = Risk()  # noqa: RUF009

    @property
    def units(self) -> Units:
        return cast(Units, self.devices[0])

    @property
    def renewables(self) -> Renewables:
        return cast(Renewables, self.devices[1])

    @cached_property
    def layout(self) -> Layout:
        """Of a schedule."""
        return Layout(self.period_count, {k: v for each in self.devices for k, v in each.parts().items()})

    @cached_property
    def levers(self) -> Levers:
        plants = Lever(
            "renewables", self.cap, np.minimum(self.mean_output, self.cap), np.zeros(self.cap.shape)
        )
        others = {k: v for each in self.devices for k, v in each.levers(self.value_of_lost_load).items()}
        return Levers({"renewables": plants, **others}, self.chosen)

    def worth(self, prices: Floats, device_prices: Floats) -> Floats:
        """By period and lever: what a MWh of it saves a day-ahead market that cleared at these prices."""
        own = self.price_layout.split(device_prices)
        return self.levers.layout.join(
            {k: v for each in self.devices for k, v in each.worth(prices, own).items()}
        )

    @cached_property
    def price_layout(self) -> Layout:
        """Of the devices' own prices."""
        return Layout(self.period_count, {k: v for each in self.devices for k, v in each.priced().items()})

    @property
    def period_count(self) -> int:
        return int(self.demand.shape[0])

    @property
    def bus_count(self) -> int:
        return int(self.demand.shape[1])

    @property
    def scenario_count(self) -> int:
        return len(self.probability)

    @property
    def size(self) -> int:
        """Units times periods, which the size of every LP follows."""
        return self.period_count * len(self.units.bus)

    @property
    def refund(self) -> float:
        """What real time pays back for a MW unserved day-ahead in one period."""
        return self.period_hours * self.value_of_lost_load if self.scenario_count else 0.0

    @property
    def net_demand(self) -> Floats:
        """Each scenario's demand less its renewable output, over all periods."""
        return self.scenario_demand.sum(axis=(1, 2)) - self.scenario_output.sum(axis=(1, 2))

    @property
    def forecast_weights(self) -> Floats:
        """Each plant's part of its period's forecast."""
        total = self.mean_output.sum(axis=1, keepdims=True)
        return self.mean_output / np.where(total > 0, total, 1.0)

    @property
    def net_spread(self) -> Floats:
        """The standard deviation of each period's demand less the plants' output."""
        net = self.scenario_demand.sum(axis=2) - self.scenario_output.sum(axis=2)
        return np.asarray(np.sqrt(self.probability @ (net - self.probability @ net) ** 2))

    def departures(self, accepted: Floats) -> Floats:
        """How far a schedule, by period and renewable, is from one share of each period's forecast."""
        return accepted - accepted.sum(axis=1, keepdims=True) * self.forecast_weights

    def undeliverable(self, accepted: Floats) -> Flags:
        """Where a schedule, by period and renewable, is more than the plant produces in any scenario."""
        return accepted > self.scenario_output.max(axis=0, initial=0) + 1e-3

    def among(self, scenarios: Integers) -> "MarketData":
        """The case given that one of these scenarios happens."""
        probability = self.probability[scenarios] / self.probability[scenarios].sum()
        output = self.scenario_output[scenarios]
        return replace(
            self,
            scenario_demand=self.scenario_demand[scenarios],
            scenario_output=output,
            probability=probability,
            mean_output=expected_output(probability, output, self.renewables.capacity),
        )

    def during(self, span: slice) -> "MarketData":
        """Over some periods, with the same initial state."""
        return replace(
            self.changed(lambda device: device.during(span)),
            demand=self.demand[span],
            scenario_demand=self.scenario_demand[:, span],
            scenario_output=self.scenario_output[:, span],
            mean_output=self.mean_output[span],
            cap=self.cap[span],
        )

    def after(self, schedule: Floats) -> "MarketData":
        """Over the periods that follow those of `schedule`, from the state that it leaves."""
        parts, periods = self.layout.split(schedule), len(schedule)
        devices = tuple(device.after(parts, periods) for device in self.devices)
        return replace(self.during(slice(periods, None)), devices=devices)

    def changed(self, change: Callable[[Device], Device]) -> "MarketData":
        return replace(self, devices=tuple(map(change, self.devices)))

    def day_ahead_results(self, schedule: Floats, prices: Floats) -> dict[str, Floats]:
        parts = self.layout.split(schedule) | self.price_layout.split(prices)
        return {name: values for device in self.devices for name, values in device.results(parts).items()}

    def real_time_results(self, schedule: Floats, operations: Floats) -> dict[str, Floats]:
        """`operations` has scenarios first."""
        scheduled, parts = self.layout.split(schedule), self.layout.split(operations)
        return {k: v for device in self.devices for k, v in device.results(parts, scheduled).items()}

    def costs(self, day_ahead: Values, real_time: Values) -> list[tuple[str, Amount]]:
        """The devices' parts of the system's cost, from their results."""
        return [item for device in self.devices for item in device.costs(day_ahead, real_time)]


def expected_output(probability: Floats, output: Floats, capacity: Floats) -> Floats:
    return np.minimum(np.tensordot(probability, output, axes=1), capacity)
