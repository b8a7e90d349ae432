"""Where a worker's markets live. A *seat* is one thread of one process, which answers a message at a time."""

import signal
import threading
from concurrent.futures import BrokenExecutor, Executor
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Protocol

from pybid.batches.hosting import Host
from pybid.errors import EngineError

INTERRUPT, LEAVE = b"interrupt", b"leave"


class Lost(Exception):
    """The seat's worker has died."""


class Seat(Protocol):
    def send(self, message: bytes) -> None:
        """May raise `Lost`, as may `receive`."""

    def receive(self, seconds: float) -> bytes | None:
        """The reply, or None if it takes longer."""

    def interrupt(self) -> None:
        """Hurry the reply."""

    def leave(self) -> None:
        """Free all that it holds."""


class Hall(Protocol):
    def vacant(self, taken: list[Seat]) -> list[Seat]:
        """New seats beside those that are taken and alive."""


class ExecutorHall:
    """A pool on this machine cannot pin jobs to a worker. So a seat is one long job, and a pipe to it."""

    def __init__(self, executor: Executor, workers: int) -> None:
        self._executor, self._workers = executor, workers

    def vacant(self, taken: list[Seat]) -> list[Seat]:
        try:
            return [PipeSeat(self._executor) for _ in range(self._workers - len(taken))]
        except (BrokenExecutor, RuntimeError) as error:
            raise EngineError(
                f"executor: it takes no more work ({str(error).rstrip('.')}). Start a new one, or give "
                "workers instead, whose processes are replaced if they die."
            ) from None


class PipeSeat:
    def __init__(self, executor: Executor) -> None:
        self._pipe, self._theirs = Pipe()
        self._job = executor.submit(_serve, self._theirs)
        self._ready = False
        self._unsent: bytes | None = None

    def send(self, message: bytes) -> None:
        self._unsent = message  # A pipe holds little, and nothing reads it until the job has started.
        self._flush()

    def receive(self, seconds: float) -> bytes | None:
        try:
            if not self._pipe.poll(seconds):
                if self._job.done():
                    raise EOFError
                return None
            reply = self._pipe.recv_bytes()
        except (EOFError, OSError):
            raise self._failure() from None
        if self._ready:
            return reply
        self._ready = True
        if reply == b"elsewhere":  # Its end now closes when its process dies, which ends any wait here.
            self._theirs.close()
        self._flush()
        return None

    def interrupt(self) -> None:
        if self._ready:
            with suppress(OSError):
                self._pipe.send_bytes(INTERRUPT)

    def leave(self) -> None:
        self._job.cancel()
        with suppress(OSError):
            self._pipe.send_bytes(LEAVE)
            while self._ready and self._pipe.poll(0):  # It may be held up by a reply that nobody has read.
                with suppress(EOFError):
                    self._pipe.recv_bytes()
                    continue
                break
        self._pipe.close()

    def _flush(self) -> None:
        if self._ready and self._unsent is not None:
            message, self._unsent = self._unsent, None
            try:
                self._pipe.send_bytes(message)
            except OSError:
                raise self._failure() from None

    def _failure(self) -> BaseException:
        error = None if self._job.cancelled() else self._job.exception()
        return Lost() if error is None or isinstance(error, BrokenExecutor) else error


def _serve(pipe: Connection) -> None:
    """Any message that arrives during a clearing stops it."""
    elsewhere = threading.current_thread() is threading.main_thread()
    # Ctrl-C is the driver's to answer, and it will ask for the best bids' dispatches.
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN) if elsewhere else None
    host = Host(pipe.poll)
    try:
        with pipe, suppress(EOFError, ConnectionError):
            pipe.send_bytes(b"elsewhere" if elsewhere else b"here")
            while (message := pipe.recv_bytes()) != LEAVE:
                if message != INTERRUPT:
                    pipe.send_bytes(host.answer(message))
    finally:
        if usual is not None:
            signal.signal(signal.SIGINT, usual)
