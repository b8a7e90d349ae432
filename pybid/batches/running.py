"""Hands jobs to an executor, and gives back each result or failure as it comes."""

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from multiprocessing import context
from typing import Any, TypeVar

from loky import cpu_count
from tqdm import tqdm

from pybid.batches.processes import LocalProcesses
from pybid.engines.choice import engine_name, preferred_engine
from pybid.errors import InputError, PybidError
from pybid.methods.control import QUIET_SECONDS, is_watched

Key = TypeVar("Key")


@dataclass(frozen=True)
class Failure:
    message: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(str(error) if isinstance(error, PybidError) else f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Batch:
    """Where jobs run. Without an executor, on `workers` local processes, or here if that is 1."""

    executor: Any = None
    workers: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(
                f"executor: expected a concurrent.futures executor or a Dask client, not {self.executor!r}."
            )
        if self.executor is not None and self.workers is not None:
            raise InputError("workers: an executor or scheduler brings its own. Give only one of the two.")

    def engine(self, name: str) -> str:
        """The engine for every job. Julia needs a process's main thread, which an executor may not give."""
        if name == "auto" and preferred_engine() == "auto" and not self._suits_julia():
            return "python"
        return engine_name(name)

    def _suits_julia(self) -> bool:
        if not isinstance(self.executor, ProcessPoolExecutor):
            return self.executor is None
        # A fork inherits a Julia that it cannot use.
        forks = isinstance(getattr(self.executor, "_mp_context", None), getattr(context, "ForkContext", ()))
        return not (forks and "juliacall" in sys.modules)

    def run(
        self,
        keys: list[Key],
        prepare: Callable[[Key], Callable[[], Any]],
        unit: str,
        following: Mapping[Key, Key] | None = None,
    ) -> Generator[tuple[Key, Any], None, None]:
        """`prepare` runs here and makes a key's job, which must pickle. Either may end in a `Failure`.

        A key that is `following` another is prepared after that one's result is taken, unless it failed.
        """
        ready, following = deque(keys), following or {}
        shown = is_watched() if self.progress is None else self.progress
        with ExitStack() as stack:
            executor = self._executor(stack, len(keys))
            results = (
                _in_turn(ready, prepare) if executor is None else _at_once(executor, ready, prepare, stack)
            )
            total = len(keys) + len(following)
            for key, result in tqdm(
                results, total=total, unit=unit, disable=not shown, delay=QUIET_SECONDS, leave=False
            ):
                yield key, result
                if key in following and not isinstance(result, Failure):
                    ready.append(following[key])

    def _executor(self, stack: ExitStack, jobs: int) -> Executor | None:
        if hasattr(self.executor, "get_executor"):
            # A pure job would be answered from Dask's cache, and so would its failure.
            return self.executor.get_executor(pure=False)
        if self.executor is not None:
            return self.executor
        workers = min(self.workers or cpu_count(), jobs)
        return stack.enter_context(LocalProcesses(workers)) if workers > 1 else None


def _in_turn(ready: deque[Key], prepare: Callable[[Key], Callable[[], Any]]) -> Iterator[tuple[Key, Any]]:
    while ready:
        key = ready.popleft()
        try:
            result = prepare(key)()
        except Exception as error:
            result = Failure.of(error)
        yield key, result


def _at_once(
    executor: Executor, ready: deque[Key], prepare: Callable[[Key], Callable[[], Any]], stack: ExitStack
) -> Iterator[tuple[Key, Any]]:
    pending: dict[Future[Any], Key] = {}
    # The executor may be the user's, which lives on after a Ctrl-C.
    stack.callback(lambda: [future.cancel() for future in pending])

    def collect(futures: Iterable["Future[Any]"]) -> Iterator[tuple[Key, Any]]:
        for future in [future for future in futures if future.done()]:
            key = pending.pop(future)
            if future.cancelled():
                yield key, Failure("The executor cancelled it.")
            else:
                error = future.exception()
                yield key, future.result() if error is None else Failure.of(error)

    while ready or pending:
        if ready:
            key = ready.popleft()
            try:
                pending[executor.submit(prepare(key))] = key
            except Exception as error:
                yield key, Failure.of(error)
        else:
            # A future that its executor cancels need not wake `wait`.
            wait(pending, timeout=1, return_when=FIRST_COMPLETED)
        yield from collect(pending)
