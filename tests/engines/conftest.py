import numpy as np
import pytest

from pybid.case.arrays import to_market_data
from pybid.engines.choice import choose_engine
from pybid.engines.protocol import BidLimits
from pybid.engines.ties import tie_break


class Models:
    """One engine's models of a case, with a bid segment at each of `prices`."""

    def __init__(self, name, case, prices=(0.0,), should_stop=lambda: False):
        self.data = data = to_market_data(case)
        self.prices = data.levers.prices(np.zeros((*data.cap.shape, 1)) + prices)
        self.engine = choose_engine(name)(data, should_stop)
        self.day_ahead = self.engine.day_ahead(self.prices, tie_break(data, len(prices)))
        self.real_time = [self.engine.real_time(scenario) for scenario in range(data.scenario_count)]

    def offer(self, quantity):
        """Clear the day-ahead market with this quantity in every bid."""
        return self.day_ahead.clear(
            self.data.levers.offers(np.zeros((*self.data.cap.shape, self.prices.shape[2])) + quantity)
        )

    def part(self, schedule, name="output"):
        return self.data.layout.split(schedule)[name]

    def myopic(self):
        return self.offer(self.data.mean_output[:, :, None] / self.prices.shape[2])

    def balance(self, schedule):
        """The expected real-time cost and its slope."""
        results = [market.clear(schedule) for market in self.real_time]
        weighted = list(zip(self.data.probability, results, strict=True))
        return sum(p * result.cost for p, result in weighted), sum(p * result.slope for p, result in weighted)

    def planner(self, envelope=None, cut_groups=None, limits=None):
        limits = limits or BidLimits(self.data.levers.most, np.zeros(self.data.period_count))
        return self.engine.planner(self.prices, limits, envelope, cut_groups)

    def bid_slope(self, schedule_slope):
        """Of a day-ahead cost in which a shortfall is charged."""
        return self.day_ahead.bid_slope(schedule_slope, np.full(self.data.period_count, self.data.refund))


@pytest.fixture
def models(engine):
    """Builds the models of a case on each engine in turn."""
    return lambda *arguments, **options: Models(engine, *arguments, **options)


@pytest.fixture
def both(julia):
    """Builds the models of a case on the Python engine and on the Julia engine."""
    return lambda *arguments: [Models(name, *arguments) for name in ("python", "julia")]
