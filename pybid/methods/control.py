"""When a run must stop, and what it shows meanwhile."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType, TracebackType
from typing import Any, Self

from tqdm import tqdm

from pybid.engines.protocol import Stopped

QUIET_SECONDS = 2.0  # A shorter run shows no progress.
REFRESH_SECONDS = 0.5


def is_watched() -> bool:
    """Whether there is a terminal or a notebook to show progress in."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Control:
    """A run's clock, Ctrl-C and progress line.

    The first Ctrl-C only sets a flag, so that no model is left half edited. Unless the run answers it with
    `take_interrupt`, it leaves as `KeyboardInterrupt`. A second Ctrl-C raises at once.
    """

    def __init__(self, progress: bool | None = False) -> None:
        self.deadline = float("inf")  # In `seconds`.
        self.interrupted = self._finishing = False
        self._started = time.perf_counter()
        self._previous_handler: Any = None
        self._shown = is_watched() if progress is None else progress
        self._line: tqdm[Any] | None = None
        self.context = self._text = ""

    def __enter__(self) -> Self:
        if self._shown:
            layout = "[{elapsed}] {desc}"
            self._line = tqdm(
                bar_format=layout, delay=QUIET_SECONDS, leave=False, miniters=0, mininterval=REFRESH_SECONDS
            )
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._previous_handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._previous_handler is not None:
            signal.signal(signal.SIGINT, self._previous_handler)
        if self._line is not None:
            self._line.close()
        if isinstance(error, Stopped) or (self.interrupted and error is None):
            raise KeyboardInterrupt from None

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def should_stop(self) -> bool:
        """Engines ask this between solves and within long ones, which also keeps the clock on show."""
        if self._line is not None:
            self._line.update(0)
        return (self.interrupted or self.seconds > self.deadline) and not self._finishing

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)
        if self.should_stop():
            raise Stopped

    def take_interrupt(self) -> bool:
        """Whether Ctrl-C was pressed. The caller takes on telling the user."""
        pressed, self.interrupted = self.interrupted, False
        return pressed

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Let a step that saves work already done run past the deadline or the first Ctrl-C."""
        before, self._finishing = self._finishing, True
        try:
            yield
        finally:
            self._finishing = before

    def show(self, text: str) -> None:
        self._text = self.context + text
        self._describe(self._text)

    def count(self, done: int, total: int) -> None:
        """Say how far a clearing of the scenarios has come."""
        self._describe(self._text + (f" ({done} of {total} scenarios)" if done < total else ""))

    def _describe(self, text: str) -> None:
        if self._line is not None:
            self._line.set_description_str(text, refresh=False)
            self._line.update(0)
