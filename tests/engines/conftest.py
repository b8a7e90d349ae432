import numpy as np
import pytest

from pybid.case.arrays import to_market_data
from pybid.engines.choice import choose_engine
from pybid.engines.jump.engine import JumpEngine
from pybid.engines.protocol import BidLimits
from pybid.engines.reference import lazy_grid, reduction
from pybid.engines.reference.lazy_grid import NO_LINES
from pybid.engines.reference.network import Network
from pybid.engines.ties import tie_break


class Models:
    """One engine's models of a case, with a bid segment at each of `prices`."""

    def __init__(self, name, case, prices=(0.0,), should_stop=lambda: False):
        self.data = data = to_market_data(case)
        self.prices = data.levers.prices(np.zeros((*data.cap.shape, 1)) + prices)
        self.engine = choose_engine(name)(data, should_stop)
        self.day_ahead = self.engine.day_ahead(self.prices, tie_break(data, len(prices)))
        self.real_time = [
            self.engine.real_time(scenario, NO_LINES) for scenario in range(data.scenario_count)
        ]

    def offer(self, quantity):
        """Clear the day-ahead market with this quantity in every bid."""
        return self.day_ahead.clear(
            self.data.levers.offers(np.zeros((*self.data.cap.shape, self.prices.shape[2])) + quantity)
        )

    def part(self, schedule, name="output"):
        return self.data.layout.split(schedule)[name]

    def myopic(self):
        return self.offer(self.data.mean_output[:, :, None] / self.prices.shape[2])

    def congested(self, day_ahead):
        return np.array(np.nonzero(abs(day_ahead.flows) > self.data.lines.capacity - 1e-6))

    def balance(self, schedule):
        """The expected real-time cost and its slope."""
        results = [market.clear(schedule) for market in self.real_time]
        weighted = list(zip(self.data.probability, results, strict=True))
        return sum(p * result.cost for p, result in weighted), sum(p * result.slope for p, result in weighted)

    def planner(self, envelope=None, cut_groups=None, limits=None, congested=NO_LINES):
        limits = limits or BidLimits(self.data.levers.most, np.zeros(self.data.period_count))
        return self.engine.planner(self.prices, limits, envelope, cut_groups, congested)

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


@pytest.fixture
def force_angles(engine, monkeypatch):
    """Sets the rule for the models made from then on. The test fails unless one of them gets angles."""
    networks = []

    def force(limits, passes):
        monkeypatch.setattr(lazy_grid, "MANY_LIMITS", limits)
        monkeypatch.setattr(lazy_grid, "MANY_ENTRIES", 0.0)
        monkeypatch.setattr(reduction, "PASSES", passes)
        kind = Network if engine == "python" else JumpEngine
        usual = kind.__init__

        def make(made, *arguments):
            usual(made, *arguments)
            if engine == "julia":
                rule = made._julia.call("AngleRule", limits, 0.0, passes)
                made._engine.network = made._julia.call("Network", made._engine.data, rule)
            networks.append(made._engine.network if engine == "julia" else made)

        monkeypatch.setattr(kind, "__init__", make)

    yield force
    reductions = [vars(each).get("reduction") if engine == "python" else each.reduction for each in networks]
    assert any(each is not None for each in reductions)
