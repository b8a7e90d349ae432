"""Seats on a Dask cluster: each thread of each worker is one, and its tasks are pinned to that worker."""

import asyncio
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any, cast

from pybid.batches.hosting import Host
from pybid.batches.seats import Lost, Seat
from pybid.errors import EngineError, PybidError

LARGE_MESSAGE = 5_000_000  # Bytes. Dask wants more than this sent as data, and not within a task.
ROLL_CALL = 1.0  # Seconds. A pinned task would wait for a dead worker for ever, so the scheduler is asked.
NO_SCHEDULER = (
    "executor: the Dask scheduler at {} does not answer. Check that it is running, and make a new client."
)


class DaskHall:
    def __init__(self, client: Any) -> None:
        self.client, self._address = client, getattr(client.scheduler, "address", "its address")
        self._asked, self._threads = -ROLL_CALL, dict[str, int]()

    def vacant(self, taken: list[Seat]) -> list[Seat]:
        free = Counter(self.threads(0)) - Counter(cast(DaskSeat, seat).address for seat in taken)
        return [DaskSeat(self, address) for address in sorted(free.elements())]

    def threads(self, age: float) -> dict[str, int]:
        """Of each worker, as of at most `age` seconds ago."""
        if time.monotonic() - self._asked >= age:
            try:
                if self.client.status != "running":
                    raise OSError
                self._asked, self._threads = time.monotonic(), self.client.nthreads()
            except (OSError, AttributeError):  # A client that closes meanwhile drops its scheduler.
                raise EngineError(NO_SCHEDULER.format(self._address)) from None
        return self._threads


class DaskSeat:
    def __init__(self, hall: DaskHall, address: str) -> None:
        self._hall, self._client, self.address = hall, hall.client, address
        self._name, self._sent = uuid.uuid4().hex, 0
        self._reply: Future[bytes] | None = None

    def send(self, message: bytes) -> None:
        self._sent += 1
        with self._watching():
            if len(message) > LARGE_MESSAGE:
                [message] = self._client.scatter([message], workers=[self.address], hash=False, timeout=10)
            # Polling the task itself would cancel each transfer that takes longer than one poll.
            task = self._submit(_answer, self._sent, message)
            self._reply = asyncio.run_coroutine_threadsafe(_fetch(task), self._client.loop.asyncio_loop)

    def receive(self, seconds: float) -> bytes | None:
        with self._watching():
            assert self._reply is not None
            with suppress(TimeoutError):
                self._reply.exception(seconds)
            if self._reply.done():
                return self._reply.result()
            if self.address not in self._hall.threads(ROLL_CALL):
                raise Lost
            return None

    def interrupt(self) -> None:
        self._run(_interrupt, self._sent)

    def leave(self) -> None:
        if self._reply is not None:
            self._reply.cancel()  # Dask drops a task that nobody waits for.
        if self._sent:
            self._run(_leave)

    def _submit(self, function: Any, *arguments: Any) -> Any:
        key = f"pybid-{self._name}{self._sent}"
        return self._client.submit(function, self._name, *arguments, key=key, workers=[self.address])

    def _run(self, function: Any, *arguments: Any) -> None:
        """At once, beside any task. A worker that is gone needs no telling."""
        with suppress(EngineError, OSError, KeyError):
            if self.address in self._hall.threads(ROLL_CALL):
                self._client.run(function, self._name, *arguments, workers=[self.address], on_error="ignore")

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except (Lost, PybidError, MemoryError):
            raise
        except Exception as error:
            alive = self.address in self._hall.threads(0)
            if (
                not alive
                or isinstance(error, CancelledError | OSError)
                or type(error).__name__ == "KilledWorker"
            ):
                raise Lost from None
            raise EngineError(
                f"The Dask worker at {self.address} failed: {type(error).__name__}: {error}\n"
                "Check that every worker has this version of pybid."
            ) from error


async def _fetch(task: Any) -> bytes:
    return cast(bytes, await task)


class _Place:
    """A seat, as its worker knows it."""

    def __init__(self) -> None:
        self.current, self.interrupted = 0, -1.0
        self.host = Host(lambda: self.interrupted >= self.current)


_places: dict[str, _Place] = {}


def _answer(name: str, number: int, message: bytes) -> bytes:
    place = _places.setdefault(name, _Place())
    place.current = number
    return place.host.answer(message)


def _interrupt(name: str, number: int) -> None:
    _places.setdefault(name, _Place()).interrupted = number


def _leave(name: str) -> None:
    _places.pop(name, _Place()).interrupted = float("inf")
