"""The engine's entry point."""

from collections.abc import Callable
from functools import cached_property

from pybid.arrays import Floats, Integers
from pybid.engines.protocol import BidLimits, Envelope, TieBreak
from pybid.engines.reference.day_ahead import DayAheadMarket
from pybid.engines.reference.lazy_grid import NO_LINES
from pybid.engines.reference.network import Network
from pybid.engines.reference.planner import Planner
from pybid.engines.reference.real_time import RealTimeMarket, Template
from pybid.market_data import MarketData


class ReferenceEngine:
    name = "python"
    thread_safe = True

    def __init__(self, data: MarketData, should_stop: Callable[[], bool]) -> None:
        self._data, self._should_stop = data, should_stop
        self._network = Network(data)
        self._day_ahead: DayAheadMarket | None = None

    def day_ahead(self, prices: Floats, tie_break: TieBreak, whole: bool = False) -> DayAheadMarket:
        self._day_ahead = DayAheadMarket(
            self._data, self._network, prices, tie_break, self._should_stop, whole
        )
        return self._day_ahead

    def real_time(self, scenario: int) -> RealTimeMarket:
        return RealTimeMarket(
            self._data, self._network, self._template, scenario, self._congested, self._should_stop
        )

    def planner(
        self, prices: Floats, limits: BidLimits, envelope: Envelope | None, cut_groups: int | None
    ) -> Planner:
        return Planner(
            self._data,
            self._network,
            prices,
            limits,
            envelope,
            cut_groups,
            self._congested,
            self._should_stop,
        )

    @cached_property
    def _template(self) -> Template:
        return Template(self._data)

    @property
    def _congested(self) -> Integers:
        """New models start with the limits that last bound day-ahead, which saves them several solves."""
        return NO_LINES if self._day_ahead is None else self._day_ahead.congested
