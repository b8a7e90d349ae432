"""The engine's entry point."""

from collections.abc import Callable

from pybid.arrays import Floats, Integers
from pybid.engines.protocol import BidLimits, Envelope, TieBreak
from pybid.engines.reference.day_ahead import DayAheadMarket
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
        self._templates: dict[bool, Template] = {}

    def day_ahead(self, prices: Floats, tie_break: TieBreak, whole: bool = False) -> DayAheadMarket:
        return DayAheadMarket(self._data, self._network, prices, tie_break, self._should_stop, whole)

    def real_time(self, scenario: int, congested: Integers, whole: bool = False) -> RealTimeMarket:
        if whole not in self._templates:
            self._templates[whole] = Template(self._data, whole)
        template = self._templates[whole]
        return RealTimeMarket(self._data, self._network, template, scenario, congested, self._should_stop)

    def planner(
        self,
        prices: Floats,
        limits: BidLimits,
        envelope: Envelope | None,
        cut_groups: int | None,
        congested: Integers,
    ) -> Planner:
        return Planner(
            self._data, self._network, prices, limits, envelope, cut_groups, congested, self._should_stop
        )
