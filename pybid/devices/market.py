"""What a device is handed while a market's LP is built."""

from dataclasses import dataclass, field

import numpy as np

from pybid.algebra.expression import Expression
from pybid.algebra.program import Program
from pybid.arrays import Floats, Integers
from pybid.devices.layout import Layout

Parts = dict[str, Expression]
"""Named slices of a schedule, each by period and element."""


@dataclass
class Market:
    """Devices add to it in the order of the registry, so each can use the parts of those before it."""

    program: Program
    offered: Floats
    """Day-ahead, the quantities by period, lever and segment. In real time, the plants' output."""
    levers: Layout
    whole: bool = False
    """Whether commitment must be a variable of its own, so that it can be made whole."""
    parts: Parts = field(default_factory=dict)
    accepted: Expression = field(default_factory=lambda: Expression(np.zeros(0)))
    """What the market takes of `offered`."""
    limits: dict[str, Integers] = field(default_factory=dict)
    """Rows by period and element, under a name of the device's `CAUSES`."""
    priced: dict[str, Integers] = field(default_factory=dict)
    """Rows by period and element whose duals are prices, under a name of the device's `priced`."""

    rooms: list[tuple[Expression, Expression]] = field(default_factory=list)
    """Limits on what stores hold of upward and of downward reserves."""
    moves: list[int] = field(default_factory=list)
    """Real-time columns that are 0 where the schedule stands. A large LP leaves each out until it pays."""

    def accept(self) -> Expression:
        if self.accepted.shape != self.offered.shape:
            self.accepted = self.program.variables(self.offered.shape, 0.0, self.offered)  # (1d), (3j)
        return self.accepted

    def bids(self, lever: str) -> Expression:
        """What is accepted of all of a lever's segments."""
        return self.accept()[:, self.levers.slices[lever]].sum_last_axis()

    def pay(self, cost: Expression) -> None:
        self.program.add_cost(cost)
