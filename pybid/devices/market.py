"""What a device is handed while a market's LP is built."""

from dataclasses import dataclass, field

import numpy as np

from pybid.algebra.expression import Expression
from pybid.algebra.program import Program
from pybid.arrays import Floats, Integers

Parts = dict[str, Expression]
"""Named slices of a schedule, each by period and element."""


@dataclass
class Market:
    """Devices add to it in the order of the registry, so each can use the parts of those before it."""

    program: Program
    offered: Floats
    """The renewables' limits, by period and plant: bid segments day-ahead, and output in real time."""
    weight: float = 1.0
    whole: bool = False
    """Whether commitment must be a variable of its own, so that it can be made whole."""
    parts: Parts = field(default_factory=dict)
    accepted: Expression = field(default_factory=lambda: Expression(np.zeros(0)))
    """What the market takes of `offered`."""
    limits: dict[str, Integers] = field(default_factory=dict)
    """Rows by period and element, under a name of the device's `CAUSES`."""
    priced: dict[str, Integers] = field(default_factory=dict)
    """Rows by period and element whose duals are prices, under a name of the device's `priced`."""

    def pay(self, cost: Expression) -> None:
        self.program.add_cost(self.weight * cost)
