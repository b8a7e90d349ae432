"""A case as plain arrays: all that an engine sees. Positions count from 0 and stand in for labels."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Lines:
    """One entry per line. Flow is `susceptance * (from angle - to angle - phase_shift)`."""

    from_bus: Integers
    to_bus: Integers
    susceptance: Floats  # MW per radian
    capacity: Floats  # inf: no limit
    phase_shift: Floats  # radians


@dataclass(frozen=True)
class Units:
    """One entry per conventional unit, in the case's own units. A limit of inf is no limit."""

    bus: Integers
    p_min: Floats
    p_max: Floats
    cost: Floats
    no_load_cost: Floats
    startup_cost: Floats
    ramp_up: Floats
    ramp_down: Floats
    up_cost: Floats
    down_cost: Floats
    up_limit: Floats
    down_limit: Floats
    fast_start: Flags
    must_run: Flags
    initial_output: Floats  # nan: the first period has no ramp limit
    initial_commitment: Floats  # nan: the first period has no start-up cost


@dataclass(frozen=True)
class Renewables:
    """One entry per wind or solar plant."""

    bus: Integers
    capacity: Floats


@dataclass(frozen=True)
class MarketData:
    """Both markets' inputs. A case without scenarios has arrays of length 0 on that axis."""

    lines: Lines
    units: Units
    renewables: Renewables
    demand: Floats  # period, bus: the day-ahead forecast
    scenario_demand: Floats  # scenario, period, bus
    scenario_output: Floats  # scenario, period, renewable
    probability: Floats  # scenario
    mean_output: Floats  # period, renewable: the forecast, and the myopic bid
    cap: Floats  # period, renewable: the most that optimised bids may offer
    value_of_lost_load: float
    spill_cost: float
    period_hours: float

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
            mean_output=expected_output(probability, output, self.renewables),
        )

    def during(self, span: slice) -> "MarketData":
        return replace(
            self,
            demand=self.demand[span],
            scenario_demand=self.scenario_demand[:, span],
            scenario_output=self.scenario_output[:, span],
            mean_output=self.mean_output[span],
            cap=self.cap[span],
        )


def expected_output(probability: Floats, output: Floats, renewables: Renewables) -> Floats:
    return np.minimum(np.tensordot(probability, output, axes=1), renewables.capacity)
