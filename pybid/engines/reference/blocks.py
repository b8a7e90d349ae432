"""The blocks that every model is built from. Equation numbers are the paper's."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybid.engines.reference.expression import Expression
from pybid.engines.reference.program import Program
from pybid.market_data import Floats, Integers, MarketData


@dataclass(frozen=True)
class Operation:
    """What the units do in one market, by period and unit."""

    output: Expression
    commitment: Expression
    starts: Expression

    def value(self, solution: Floats) -> Floats:
        return np.stack([part.value(solution) for part in (self.output, self.commitment, self.starts)])

    def matrix(self, width: int) -> sparse.csr_array:
        """Maps the variables to a flattened schedule."""
        parts = (self.output, self.commitment, self.starts)
        return sparse.csr_array(sparse.vstack([part.matrix(width) for part in parts]))


@dataclass(frozen=True)
class Relief:
    """Shedding and spill: power that a bus can add or drop at a penalty, by period and bus."""

    sheddable: Floats
    shed_cost: float
    spillable: Floats
    spill_cost: float


@dataclass(frozen=True)
class Exchange:
    """What a market's blocks give to and take from the network."""

    supply: tuple[tuple[Integers, Expression], ...]  # Each device's bus, and its power by period and device.
    demand: Floats
    relief: Relief

    def injection(self, width: int) -> sparse.csr_array:
        """Maps the variables to the power supplied at each period and bus, flattened."""
        periods, buses = self.demand.shape
        total = sparse.csr_array((periods * buses, width))
        for bus, power in self.supply:
            rows = (np.arange(periods)[:, None] * buses + bus).ravel()
            place = sparse.csr_array(
                (np.ones(rows.size), (rows, np.arange(rows.size))), shape=(periods * buses, rows.size)
            )
            total = total + place @ power.matrix(width)
        return total


@dataclass(frozen=True)
class DayAhead:
    schedule: Operation
    accepted: Expression  # period, renewable, segment
    exchange: Exchange
    ramp_rows: dict[str, Integers]


@dataclass(frozen=True)
class RealTime:
    operation: Operation
    committed: Expression  # On top of the schedule.
    delivered: Expression  # period, renewable
    exchange: Exchange


def add_day_ahead(program: Program, data: MarketData, quantities: Floats, whole: bool = False) -> DayAhead:
    """The day-ahead market (1) at its true cost, without the network and the bid prices."""
    units, hours = data.units, data.period_hours
    shape = (data.period_count, len(units.bus))
    output, commitment = (_add_whole_units if whole else _add_shares)(program, data)
    starts = program.variables(shape, 0.0, 1.0, units.startup_cost > 0)  # (1h)
    schedule = Operation(output, commitment, starts)
    program.at_most(schedule.commitment * -1.0, -1.0, units.must_run)
    ramp_rows = _add_ramps(program, data, schedule)
    _add_starts(program, data, schedule, np.ones(len(units.bus), bool))
    program.add_cost(
        hours * units.cost * schedule.output
        + hours * units.no_load_cost * schedule.commitment
        + units.startup_cost * schedule.starts
    )
    accepted = program.variables(quantities.shape, 0.0, quantities)  # (1d)
    segments = tuple((data.renewables.bus, accepted[:, :, index]) for index in range(quantities.shape[2]))
    relief = Relief(
        np.maximum(data.demand, 0), hours * data.value_of_lost_load, np.zeros_like(data.demand), 0.0
    )
    exchange = Exchange(((units.bus, schedule.output), *segments), data.demand, relief)
    return DayAhead(schedule, accepted, exchange, ramp_rows)


def add_real_time(
    program: Program, data: MarketData, schedule: Operation, scenario: int, weight: float = 1.0
) -> RealTime:
    """One scenario's real-time market (3), without the network."""
    units, hours, shape = data.units, data.period_hours, schedule.output.shape
    flexible = units.fast_start & ~units.must_run
    up = program.variables(shape, 0.0, units.up_limit)
    down = program.variables(shape, 0.0, units.down_limit)
    committed = program.variables(shape, where=flexible)
    started = program.variables(shape, where=flexible & (units.startup_cost > 0))
    operation = Operation(
        schedule.output + up - down, schedule.commitment + committed, schedule.starts + started
    )
    program.at_most(operation.commitment, 1.0, flexible)  # (3d)
    program.at_most(operation.output, units.p_max * operation.commitment, flexible)  # (3e)
    program.at_most(units.p_min * operation.commitment, operation.output, flexible)
    # (3e) for a fixed commitment. No unit gains by moving both ways, so each move can have its own
    # limit; once the schedule is known these rows are mere bounds, which the simplex method flips cheaply.
    program.at_most(schedule.output + up, units.p_max * schedule.commitment, ~flexible)
    program.at_most(units.p_min * schedule.commitment, schedule.output - down, ~flexible)
    _add_ramps(program, data, operation)
    _add_starts(program, data, operation, flexible)
    energy = units.up_cost * up - units.down_cost * down + units.no_load_cost * committed
    program.add_cost(weight * (hours * energy + units.startup_cost * started))
    available = data.scenario_output[scenario]
    delivered = program.variables(available.shape, 0.0, available)  # (3j)
    supply = ((units.bus, operation.output), (data.renewables.bus, delivered))
    relief = real_time_relief(data, scenario, weight)
    return RealTime(operation, committed, delivered, Exchange(supply, data.scenario_demand[scenario], relief))


def real_time_relief(data: MarketData, scenario: int, weight: float = 1.0) -> Relief:
    """Shedding, (3k), and spill at the units' buses."""
    demand = data.scenario_demand[scenario]
    spillable = np.zeros(data.bus_count)
    spillable[data.units.bus] = np.inf
    scale = weight * data.period_hours
    return Relief(
        np.maximum(demand, 0),
        scale * data.value_of_lost_load,
        np.broadcast_to(spillable, demand.shape),
        scale * data.spill_cost,
    )


def _add_shares(program: Program, data: MarketData) -> tuple[Expression, Expression]:
    """Output and commitment, from a share at p_max and a share at p_min.

    That implies (1e), and lets the simplex method switch a unit on with one bound flip: it needs less than
    half the iterations.
    """
    units, shape = data.units, (data.period_count, len(data.units.bus))
    at_maximum, at_minimum = program.variables(shape, 0.0, 1.0), program.variables(shape, 0.0, 1.0)
    program.at_most(at_maximum + at_minimum, 1.0)  # (1f)
    return units.p_max * at_maximum + units.p_min * at_minimum, at_maximum + at_minimum


def _add_whole_units(program: Program, data: MarketData) -> tuple[Expression, Expression]:
    """The same with commitment as a variable of its own, which HiGHS can branch on and cut well."""
    units, shape = data.units, (data.period_count, len(data.units.bus))
    at_maximum, commitment = program.variables(shape, 0.0, 1.0), program.variables(shape, 0.0, 1.0)  # (1f)
    program.at_most(at_maximum, commitment)  # (1e)
    return (units.p_max - units.p_min) * at_maximum + units.p_min * commitment, commitment


def _add_starts(program: Program, data: MarketData, operation: Operation, which: np.ndarray) -> None:
    """(1g) and (3f), divided by the start-up cost."""
    units = data.units
    before = operation.commitment.previous(np.nan_to_num(units.initial_commitment))
    applies = which & (units.startup_cost > 0) & _has_previous(data, units.initial_commitment)
    program.at_most(operation.commitment - before, operation.starts, applies)


def _add_ramps(program: Program, data: MarketData, operation: Operation) -> dict[str, Integers]:
    """(1i), (1j) and (3g)."""
    units = data.units
    rise = operation.output - operation.output.previous(np.nan_to_num(units.initial_output))
    before = operation.commitment.previous(np.nan_to_num(units.initial_commitment, nan=1.0))
    known = _has_previous(data, units.initial_output)
    first = np.arange(data.period_count)[:, None] == 0

    def limit(ramp: Floats, move: Expression, commitment: Expression) -> Integers:
        step = ramp * data.period_hours
        # Between two scheduled periods, the output limits already imply a ramp of p_max or more.
        implied = (step >= units.p_max) & (units.p_min >= 0) & ~first
        finite = np.isfinite(step)
        return program.at_most(move, np.where(finite, step, 0) * commitment, known & finite & ~implied)

    return {
        "ramp_up": limit(units.ramp_up, rise, operation.commitment),
        "ramp_down": limit(units.ramp_down, rise * -1.0, before),
    }


def _has_previous(data: MarketData, initial: Floats) -> np.ndarray:
    return (np.arange(data.period_count)[:, None] > 0) | ~np.isnan(initial)
