"""A worker's side of one solve: it keeps its scenarios' markets warm, and answers the driver's messages."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pybid.engines.choice import choose_engine
from pybid.engines.protocol import RealTimeDispatch, Stopped
from pybid.errors import PybidError
from pybid.market_data import MarketData
from pybid.methods.real_time import Kept, LiveMarkets, Request, Tally, Unbalanced


class Keep(NamedTuple):
    """Hold on to the last clearing's dispatches."""

    name: int


Step = Request | Keep | str | None
"""What is done to markets, in order: also `FORGET`, and None for a step that was abandoned."""

FORGET = "forget"


class Opening(NamedTuple):
    """Some scenarios of a case. Each travels once."""

    engine: str
    data: MarketData
    scenarios: list[int]
    parks: bool


class Message(NamedTuple):
    part: int  # Names the scenarios.
    opening: Opening | None  # Only if the worker lacks them.
    steps: list[Step]  # Those that it has not taken yet.
    fetch: int | None  # The name of kept dispatches.
    in_use: frozenset[int]  # Any part or dispatches with another name can go.


class Reply(NamedTuple):
    steps_taken: int
    answer: Tally | list[RealTimeDispatch] | Exception | None


class Amnesia(Exception):
    """The worker was restarted, and has lost its markets."""


@dataclass
class Host:
    should_stop: Callable[[], bool]
    _parts: dict[int, LiveMarkets] = field(default_factory=dict)
    _kept: dict[tuple[int, int], Kept] = field(default_factory=dict)

    def answer(self, packed: bytes) -> bytes:
        """Bytes both ways, so that Dask does not look inside."""
        return pickle.dumps(self._answer(pickle.loads(packed)))

    def _answer(self, message: Message) -> Reply:
        self._parts = {part: markets for part, markets in self._parts.items() if part in message.in_use}
        self._kept = {names: kept for names, kept in self._kept.items() if message.in_use.issuperset(names)}
        if message.opening is not None:
            name, data, scenarios, parks = message.opening
            engine = choose_engine(name)(data, self.should_stop)
            self._parts[message.part] = LiveMarkets(engine, data, scenarios, parks)
        if message.part not in self._parts:
            return Reply(0, Amnesia())
        answer = None
        for taken, step in enumerate(message.steps):
            try:
                answer = self._take(step, message)
            except Stopped as stop:
                return Reply(taken, stop)
        if message.fetch is not None:
            return Reply(len(message.steps), self._kept[message.part, message.fetch]())
        return Reply(len(message.steps), answer)

    def _take(self, step: Step, message: Message) -> Tally | Exception | None:
        markets = self._parts[message.part]
        if isinstance(step, Request):
            try:
                return markets.clear(step)
            except (Unbalanced, PybidError) as failure:
                return failure
        if isinstance(step, Keep) and step.name in message.in_use:
            self._kept[message.part, step.name] = markets.keep()
        if step == FORGET:
            markets.forget()
        return None
