"""Levers: the quantities on offer in the day-ahead market, which bids set and a search may move.

Each is the upper bound of a day-ahead variable, by period. Its *premium* is what the market's objective
charges for it beyond any true cost. A plant's bid is one, with its price as the premium.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from pybid.arrays import Flags, Floats
from pybid.devices.layout import Layout

FIRM = 2.0  # Times the value of lost load: a premium at which the market takes all that it can.


class Lever(NamedTuple):
    """By period and element."""

    choice: str  # The word for it in `choose`.
    cap: Floats
    myopic: Floats
    premium: Floats
    replaced_by: str = ""  # The lever that takes over what this one clears, once it is chosen.
    opposite: str = ""  # The lever that would buy what this one sells, or the reverse.
    sells: bool = True
    required: Floats | float = -np.inf  # If it raises a requirement: what is required without it.


class Levers:
    """All of a case's, side by side, with the plants first. Those that are not `chosen` stay myopic."""

    def __init__(self, levers: Mapping[str, Lever], chosen: Collection[str]) -> None:
        self._levers = levers
        widths = {name: lever.cap.shape[1] for name, lever in levers.items()}
        self.layout = Layout(len(levers["renewables"].cap), widths)
        self.plants, self.others = slice(widths["renewables"]), slice(widths["renewables"], None)
        self.cap, self.myopic, self.premium, self.required = (
            np.hstack([np.broadcast_to(getattr(lever, name), lever.cap.shape) for lever in levers.values()])
            for name in ("cap", "myopic", "premium", "required")
        )
        self.chosen = self._flags(lever.choice in chosen for lever in levers.values())
        self.trades = self._flags(bool(lever.opposite) for lever in levers.values())
        self.sells = self._flags(lever.sells for lever in levers.values())
        self.free = self.chosen & self._flags(not lever.replaced_by for lever in levers.values())
        # The most that the search offers. A lever that is not free offers just that.
        self.most = np.where(self.free, self.cap, ~self.chosen * self.myopic)

    def _flags(self, each: Iterable[bool]) -> Flags:
        return np.repeat(list(each), [lever.cap.shape[1] for lever in self._levers.values()])

    def prices(self, plants: Floats) -> Floats:
        """Every lever's premium by segment, given the plants' bid prices."""
        prices = np.repeat(self.premium[:, :, None], plants.shape[2], axis=2)
        prices[:, self.plants] = plants
        return prices

    def offers(self, plants: Floats) -> Floats:
        """Every lever's quantity by segment, if only the plants bid."""
        quantities = np.zeros((*self.cap.shape, plants.shape[2]))
        quantities[:, :, 0] = self.myopic
        quantities[:, self.plants] = plants
        return quantities

    def opposed(self, values: Floats) -> Floats:
        """For each lever, the values of its opposite, or 0 if it has none."""
        parts = self.layout.split(values)
        return self.layout.join(
            {name: parts[each.opposite] for name, each in self._levers.items() if each.opposite}
        )

    def taken_over(self, accepted: Floats, where: Flags) -> Floats:
        """With what these levers clear moved to those that replace them."""
        moved, places = accepted.copy(), self.layout.slices
        for name, lever in self._levers.items():
            if lever.replaced_by:
                part = moved[:, places[name]] * where[places[name], None]
                moved[:, places[lever.replaced_by]] += part
                moved[:, places[name]] -= part
        return moved
