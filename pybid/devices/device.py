"""All that pybid asks of a kind of device. docs/code-map.md says how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from pybid.arrays import Floats, Integers
from pybid.devices.levers import Lever
from pybid.devices.market import Market, Parts
from pybid.devices.tables import Tables, TableSchema
from pybid.files.columns import Parsed
from pybid.files.problems import Problems

Values = Mapping[str, Floats]
"""Parts of a schedule, or results, by period and element. Real-time results have scenarios first."""


class Result(NamedTuple):
    """A table of an outcome, which is called day_ahead_NAME and real_time_NAME."""

    # The case's table whose labels head it, or a function that makes them from the tables.
    columns: str | Callable[[Mapping[str, pd.DataFrame]], pd.Index]
    real_time: bool = True
    since: int = 2  # The first format that saves it.


class Amount(NamedTuple):
    """Money, by period and by element of the table `party`. Real time has scenarios first."""

    party: str
    day_ahead: Floats
    real_time: Floats


@dataclass(frozen=True)
class Device(ABC):
    """Every element of one kind. A field is an array by element, or by period and element.

    Integer fields are positions. The Julia engine gets the fields by name.
    """

    TABLES: ClassVar[tuple[TableSchema, ...]]
    """The first lists the elements, and names the device."""
    RESULTS: ClassVar[Mapping[str, Result]] = {}
    CAUSES: ClassVar[Mapping[str, str]] = {}
    """For each limit that can make a market infeasible, what to say, with {name} and {size}."""
    PAID_AS: ClassVar[str] = ""
    """The line of the accounts that takes what it earns."""

    hours: float
    periods: int

    # The case

    @classmethod
    def name(cls) -> str:
        return cls.TABLES[0].name

    @classmethod  # noqa: B027
    def check(cls, tables: Mapping[str, Parsed], problems: Problems) -> None:
        """Report what the schema cannot say. A table or a required column is absent if it was unreadable."""

    @classmethod
    @abstractmethod
    def read(cls, tables: Tables) -> Self: ...

    @classmethod
    def faults(cls, tables: Tables) -> Iterable[tuple[int, str, str]]:
        """What cannot be met over the case's periods: an element, its column, and the complaint."""
        return ()

    def describe(self) -> str:
        """For the summary of a case, after the number of elements."""
        return ""

    def joins(self) -> list[tuple[Integers, Integers]]:
        """Pairs of buses between which it carries power."""
        return []

    # The markets

    @abstractmethod
    def parts(self) -> dict[str, int]:
        """The width of each of its slices of a schedule."""

    def priced(self) -> dict[str, int]:
        """The width of each set of prices that it has of its own."""
        return {}

    @abstractmethod
    def add_day_ahead(self, market: Market) -> Parts: ...

    @abstractmethod
    def add_real_time(self, market: Market, schedule: Parts) -> Parts:
        """Its parts as they are operated. It pays the change from `schedule`, which may be variables."""

    def supply(self, parts: Mapping[str, Any]) -> list[tuple[Integers, Any]]:
        """Buses, and the power that they get. This reads both the LP's expressions and results."""
        return []

    # The methods

    def levers(self, lost_load: float) -> dict[str, Lever]:
        return {}

    def worth(self, prices: Floats, own_prices: Values) -> Values:
        """What a MWh of each of its levers saves a day-ahead market that cleared at these prices."""
        return {}

    def nudges(self) -> Values:
        """Costs of about 1 per MWh on its parts, which choose among equally cheap schedules."""
        return {}

    def least_cost(self, prices: Floats) -> Floats:
        """By period and price: at most its hourly cost in both markets, less its supply at that price."""
        return np.zeros((self.periods, len(prices)))

    def tightened(self, schedule: Values) -> Values:
        """Parts that a planner may leave too high, since real time refunds them, at their true values."""
        return {}

    def with_unit_costs(self, scale: Floats) -> Self:
        """With each generator's energy costs scaled."""
        return self

    def during(self, span: slice) -> Self:
        """Over some periods, with the same initial state."""
        cut: dict[str, Any] = {name: item[span] for name, item in vars(self).items() if np.ndim(item) == 2}
        return replace(self, periods=len(range(self.periods)[span]), **cut)

    def after(self, schedule: Values, periods: int) -> Self:
        """Over the periods that follow these first ones, from the state that they leave."""
        return self.during(slice(periods, None))

    def state(self, before: Values, results: Values) -> Values:
        """What a day hands to the next: from what it was handed, and one market's results until midnight."""
        return {}

    def continued(self, state: Values, periods: int) -> Self:
        """As a day of a run, whose own periods are these first ones. The first day's `state` is empty."""
        return self

    # The results

    def results(self, parts: Values, schedule: Values | None = None) -> Values:
        """Its `RESULTS` from one market's parts and prices. Real time also gives its `schedule`."""
        return {name: parts[name] for name in self.RESULTS if name in parts}

    def costs(self, day_ahead: Values, real_time: Values) -> list[tuple[str, Amount]]:
        """The parts of the system's cost, from all devices' results. Parts of the same name add up."""
        return []

    def payments(self, day_ahead: Values) -> list[tuple[str, Floats]]:
        """What loads pay day-ahead for anything but energy: a party, and money by period and element."""
        return []

    def remarks(self, day_ahead: Values, real_time: Values) -> list[str]:
        """What a result's summary must say about it."""
        return []


def rising(ranks: np.ndarray, count: int) -> Floats:
    """Ranks spread over (0, 1), unevenly, so that two small steps never equal one large one."""
    return np.sqrt((ranks + 1) / (count + 1))


def by_owner(values: Floats, owner: Integers, count: int) -> Floats:
    """Sums over the last axis, for each of `count` owners."""
    sums = np.zeros((*values.shape[:-1], count))
    np.add.at(sums.T, owner, values.T)
    return sums
