"""The engine protocol, passed on to julia/src/engine."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from pybid.arrays import Flags, Floats, Integers
from pybid.engines.jump.runtime import Runtime, from_julia, runtime
from pybid.engines.protocol import (
    BidLimits,
    Choice,
    DayAheadResult,
    Envelope,
    Plan,
    RealTimeDispatch,
    RealTimeResult,
    TieBreak,
)
from pybid.market_data import MarketData


class JumpEngine:
    name = "julia"
    thread_safe = False  # juliacall must be called from the thread that started it.

    def __init__(self, data: MarketData, should_stop: Callable[[], bool]) -> None:
        self._julia = julia = runtime()
        series = (data.demand, data.scenario_demand, data.scenario_output, data.probability)
        inputs = julia.call(
            "MarketData",
            julia.records("Line", vars(data.lines)),
            julia.call(
                "device_list", *(julia.struct(type(each).__name__, vars(each)) for each in data.devices)
            ),
            *map(julia.array, series),
            *map(float, (data.value_of_lost_load, data.spill_cost, data.period_hours, *data.risk)),
        )
        self._engine = julia.call("Engine", inputs, julia.predicate(should_stop))

    def day_ahead(self, prices: Floats, tie_break: TieBreak, whole: bool = False) -> "DayAheadMarket":
        arrays = map(self._julia.array, (prices, tie_break.schedule, tie_break.accepted))
        return DayAheadMarket(self._julia, self._julia.call("DayAheadMarket", self._engine, *arrays, whole))

    def real_time(self, scenario: int, congested: Integers, whole: bool = False) -> "RealTimeMarket":
        julia = self._julia
        market = julia.call("RealTimeMarket", self._engine, int(scenario) + 1, self._limits(congested), whole)
        return RealTimeMarket(julia, market)

    def planner(
        self,
        prices: Floats,
        limits: BidLimits,
        envelope: Envelope | None,
        cut_groups: int | None,
        congested: Integers,
    ) -> "Planner":
        julia, box = self._julia, None
        if envelope is not None:
            box = julia.call("Envelope", *map(julia.array, np.broadcast_arrays(*vars(envelope).values())))
        groups = None if cut_groups is None else int(cut_groups)
        arrays = (None if part is None else julia.array(part) for part in vars(limits).values())
        bid_limits = julia.call("BidLimits", *arrays)
        planner = julia.call(
            "Planner", self._engine, julia.array(prices), bid_limits, box, groups, self._limits(congested)
        )
        return Planner(julia, planner, prices.shape[:2])

    def _limits(self, congested: Integers) -> Any:
        periods, lines = map(self._julia.positions, congested.tolist())
        return self._julia.call("line_periods", lines, periods)


class DayAheadMarket:
    def __init__(self, julia: Runtime, market: Any) -> None:
        self._julia, self._market = julia, market

    def clear(self, quantities: Floats) -> DayAheadResult:
        return _copy(DayAheadResult, self._julia.call("clear!", self._market, self._julia.array(quantities)))

    def probe(self, quantities: Floats, demand: Floats) -> DayAheadResult:
        arrays = map(self._julia.array, (quantities, demand))
        return _copy(DayAheadResult, self._julia.call("probe!", self._market, *arrays))

    def bid_slope(self, schedule_slope: Floats, shortfall_slope: Floats) -> Floats:
        slopes = map(self._julia.array, (schedule_slope, shortfall_slope))
        return from_julia(self._julia.call("bid_slope", self._market, *slopes))

    def commitments(self) -> "Commitments":
        return Commitments(self._julia, self._market)


class RealTimeMarket:
    def __init__(self, julia: Runtime, market: Any) -> None:
        self._julia, self._market = julia, market

    def clear(self, schedule: Floats) -> RealTimeResult:
        return _copy(RealTimeResult, self._julia.call("clear!", self._market, self._julia.array(schedule)))

    def dispatch(self) -> RealTimeDispatch:
        return _copy(RealTimeDispatch, self._julia.call("dispatch", self._market))

    def expect(self, output: Floats, demand: Floats) -> None:
        self._julia.call("expect!", self._market, *map(self._julia.array, (output, demand)))

    def hold(self, entries: Flags) -> None:
        self._julia.call("hold!", self._market, self._julia.array(entries.astype(float)))

    def park(self) -> None:
        self._julia.call("park!", self._market)

    def commitments(self) -> "Commitments":
        return Commitments(self._julia, self._market)


class Commitments:
    def __init__(self, julia: Runtime, market: Any) -> None:
        self._julia, self._commitments = julia, julia.call("Commitments", market)

    def relax(self, lower: Floats, upper: Floats, nudged: bool) -> Choice:
        limits = map(self._julia.array, (lower, upper))
        return _copy(Choice, self._julia.call("relax!", self._commitments, *limits, nudged))

    def branch(
        self, lower: Floats, upper: Floats, nudged: bool, start: Floats | None, allowance: float, nodes: int
    ) -> Choice:
        julia = self._julia
        limits, known = map(julia.array, (lower, upper)), None if start is None else julia.array(start)
        return _copy(
            Choice, julia.call("branch!", self._commitments, *limits, nudged, known, float(allowance), nodes)
        )


class Planner:
    def __init__(self, julia: Runtime, planner: Any, levers: tuple[int, ...]) -> None:
        self._julia, self._planner = julia, planner
        self._no_prices = np.zeros(levers)

    def add_cuts(self, groups: list[int], constants: Floats, slopes: Floats) -> None:
        julia = self._julia
        julia.call(
            "add_cuts!", self._planner, julia.positions(groups), *map(julia.array, (constants, slopes))
        )

    def drop_cuts(self, positions: list[int]) -> None:
        self._julia.call("drop_cuts!", self._planner, self._julia.positions(positions))

    def move_cuts(self, constants: Floats) -> None:
        self._julia.call("move_cuts!", self._planner, self._julia.array(constants))

    def price_schedule(self, slope: Floats) -> None:
        self._julia.call("price_schedule!", self._planner, self._julia.array(slope))

    def solve(
        self, real_time_weight: float = 1.0, lever_prices: Floats | None = None, evenness: float = 0.0
    ) -> Plan:
        prices = self._julia.array(self._no_prices if lever_prices is None else lever_prices)
        plan = self._julia.call("solve!", self._planner, float(real_time_weight), prices, float(evenness))
        return Plan(plan.objective, _copy(DayAheadResult, plan.day_ahead), from_julia(plan.cut_duals))


def _copy(kind: type, struct: Any) -> Any:
    """One of the protocol's results, from the Julia struct with the same fields."""
    values = (getattr(struct, field.name) for field in fields(kind))
    return kind(*(value if isinstance(value, float | bool) else from_julia(value) for value in values))
