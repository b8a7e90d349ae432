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
    def mean_output(self) -> Floats:
        """Expected output by period and renewable: the myopic bid."""
        mean = np.tensordot(self.probability, self.scenario_output, axes=1)
        return np.minimum(mean, self.renewables.capacity)

    @property
    def net_demand(self) -> Floats:
        """Each scenario's demand less its renewable output, over all periods."""
        return self.scenario_demand.sum(axis=(1, 2)) - self.scenario_output.sum(axis=(1, 2))

    def undeliverable(self, accepted: Floats) -> Flags:
        """Where a schedule, by period and renewable, is more than the plant produces in any scenario."""
        return accepted > self.scenario_output.max(axis=0, initial=0) + 1e-3

    def among(self, scenarios: Integers) -> "MarketData":
        """The case given that one of these scenarios happens."""
        return replace(
            self,
            scenario_demand=self.scenario_demand[scenarios],
            scenario_output=self.scenario_output[scenarios],
            probability=self.probability[scenarios] / self.probability[scenarios].sum(),
        )
