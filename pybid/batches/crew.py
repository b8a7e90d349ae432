"""The driver's side of one solve on several workers, which each keep some scenarios' markets warm.

Every step that markets take is logged. If a worker dies, another takes the same steps from the start, and
so reaches the very same bases: the run goes on as if nothing had happened.
"""

import itertools
import pickle
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakValueDictionary

from pybid.batches.hosting import FORGET, Amnesia, Keep, Message, Opening, Reply, Step
from pybid.batches.seats import Hall, Lost, Seat
from pybid.engines.protocol import RealTimeDispatch, Stopped
from pybid.errors import EngineError
from pybid.market_data import MarketData
from pybid.methods.control import Control
from pybid.methods.real_time import Kept, Request, Tally, Unbalanced, needs_parking

POLL = 0.1  # Seconds, as are the next two.
RESTART_WAIT = 10.0  # For a dead worker's replacement, before another worker takes its scenarios as well.
WORKER_WAIT = 120.0  # For any worker at all.
MOST_LOSSES = 3
NO_WORKERS = "No worker has joined in {:.0f} seconds. Start some with: dask worker ADDRESS"
DEATHS = "The same scenarios' worker died {} times, perhaps for lack of memory. Use more workers or memory."


@dataclass(eq=False)
class Part:
    """Some scenarios, and how far their worker has come."""

    name: int
    scenarios: list[int]
    seat: Seat
    steps_taken: int | None = None  # None: the worker does not have them yet.
    losses: int = 0


class Workers:
    def __init__(self, hall: Hall, engine: str, control: Control) -> None:
        self._hall, self.engine, self.control = hall, engine, control
        self._seats: list[Seat] = []
        self._busy: dict[Seat, Part] = {}
        self._names = itertools.count()
        self._in_use = WeakValueDictionary[int, Any]()  # So workers free what nothing here refers to.

    def real_time(self, data: MarketData) -> "SpreadMarkets":
        self._recruit(0.0)
        scenarios, count = range(data.scenario_count), min(len(self._seats), data.scenario_count)
        parts = [Part(self.name(), list(scenarios[at::count]), self._seats[at]) for at in range(count)]
        self._in_use.update({part.name: part for part in parts})
        return SpreadMarkets(self, data, parts)

    def name(self, holder: object = None) -> int:
        name = next(self._names)
        if holder is not None:
            self._in_use[name] = holder
        return name

    def close(self) -> None:
        for seat in self._seats:
            seat.leave()

    def ask(self, markets: "SpreadMarkets", fetch: int | None = None) -> list[Any]:
        """Have every part take the steps that it lacks. Returns its answer to the last, or to `fetch`."""
        answers: dict[Part, Any] = {}
        asked: set[Part] = set()
        try:
            while waiting := [part for part in markets.parts if part not in answers]:
                for part in waiting:
                    if part.seat not in self._seats:
                        self._move(part, markets.parts)
                    if part.seat not in self._busy:
                        asked.add(part)
                        self._send(part, markets, fetch)
                for seat, part in list(self._busy.items()):
                    reply = self._receive(seat, POLL)
                    if reply is not None and part in asked:  # Otherwise it answers an abandoned message.
                        answers[part] = reply.answer
                        self.control.count(sum(len(each.scenarios) for each in answers), markets.count)
                    if self.control.should_stop():
                        raise Stopped
        except BaseException:
            for seat in self._busy:
                seat.interrupt()
            raise
        return [answers[part] for part in markets.parts]

    def _send(self, part: Part, markets: "SpreadMarkets", fetch: int | None) -> None:
        opening = markets.opening(part) if part.steps_taken is None else None
        steps = markets.steps[part.steps_taken or 0 :]
        packed = pickle.dumps(Message(part.name, opening, steps, fetch, frozenset(self._in_use)))
        self._busy[part.seat] = part
        try:
            part.seat.send(packed)
        except Lost:
            self._bury(part.seat)

    def _receive(self, seat: Seat, seconds: float) -> Reply | None:
        try:
            if (packed := seat.receive(seconds)) is None:
                return None
            reply: Reply = pickle.loads(packed)
            if isinstance(reply.answer, Amnesia):
                raise Lost
        except Lost:
            self._bury(seat)
            return None
        part = self._busy.pop(seat)
        part.steps_taken = (part.steps_taken or 0) + reply.steps_taken
        return reply

    def _bury(self, seat: Seat) -> None:
        self._seats.remove(seat)
        del self._busy[seat]
        seat.leave()
        self.control.show("replacing a worker that died")
        self._recruit(RESTART_WAIT)

    def _move(self, part: Part, others: list[Part]) -> None:
        self._recruit(0.0)
        part.losses += 1
        if part.losses == MOST_LOSSES:
            raise EngineError(DEATHS.format(MOST_LOSSES))
        part.seat = min(self._seats, key=lambda seat: sum(each.seat is seat for each in others))
        part.steps_taken = None

    def _recruit(self, patience: float) -> None:
        """Take up every vacant seat. Wait this long for one, and longer if there is no seat at all."""
        began = self.control.seconds
        while not (vacant := self._hall.vacant(self._seats)):
            waited = self.control.seconds - began
            if self._seats and waited >= patience:
                break
            if waited >= WORKER_WAIT:
                raise EngineError(NO_WORKERS.format(WORKER_WAIT))
            self.control.show("waiting for a worker")
            self.control.pause(POLL)
        self._seats += vacant


class SpreadMarkets:
    """One case's real-time markets, in parts."""

    def __init__(self, workers: Workers, data: MarketData, parts: list[Part]) -> None:
        self._workers, self._data, self.parts, self.count = workers, data, parts, data.scenario_count
        self.steps: list[Step] = []

    def opening(self, part: Part) -> Opening:
        names = ("scenario_demand", "scenario_output", "probability")
        own = replace(self._data, **{name: getattr(self._data, name)[part.scenarios] for name in names})
        return Opening(self._workers.engine, own, part.scenarios, needs_parking(self._data))

    def clear(self, request: Request) -> Tally:
        self.steps.append(request)
        try:
            answers = self._workers.ask(self)
        except Stopped:
            self.steps[-1] = None
            raise
        failures = [answer for answer in answers if isinstance(answer, Exception)]
        if failures:
            raise min(failures, key=lambda error: error.scenario if isinstance(error, Unbalanced) else -1)
        tally = Tally()
        for answer in answers:
            tally.add(answer)
        return tally

    def keep(self) -> Kept:
        def fetch() -> list[RealTimeDispatch]:
            with self._workers.control.finishing():
                answers = self._workers.ask(self, name)
            found = {
                scenario: dispatch
                for part, dispatches in zip(self.parts, answers, strict=True)
                for scenario, dispatch in zip(part.scenarios, dispatches, strict=True)
            }
            return [found[scenario] for scenario in range(self.count)]

        name = self._workers.name(fetch)
        self.steps.append(Keep(name))
        return fetch

    def forget(self) -> None:
        self.steps.append(FORGET)
