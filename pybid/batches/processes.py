"""The default executor: local processes, of which any may crash without harming the others' jobs."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any

# loky's workers are not forks, which Julia cannot bear, and do not import the user's script.
from loky import ProcessPoolExecutor

# The processes already fill the cores.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class LocalProcesses(ThreadPoolExecutor):
    """Each thread has a pool of one process, because a crash fails every job of its pool."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._pools: dict[int, Any] = {}
        self._lock, self._closed = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> "Future[Any]":
        return super().submit(self._run, function, *arguments, **named)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Running jobs are abandoned, so that Ctrl-C need not wait for them."""
        super().shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
            for pool in self._pools.values():
                _end(pool)
        super().shutdown(wait)

    def _run(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Any:
        thread = threading.get_ident()
        try:
            with self._lock:
                if self._closed:
                    raise RuntimeError("The processes have been shut down.")
                if thread not in self._pools:
                    self._pools[thread] = ProcessPoolExecutor(
                        1, initializer=_follow_parent, initargs=(os.getpid(),), env=ONE_THREAD
                    )
                future = self._pools[thread].submit(function, *arguments, **named)
            return future.result()
        except BrokenExecutor:
            with self._lock:
                if thread in self._pools:
                    _end(self._pools.pop(thread))
            raise BrokenExecutor("Its process died, perhaps for lack of memory. Try fewer workers.") from None


def _end(pool: Any) -> None:
    """Kill the process, and wait for the thread that sends it jobs, which loky does not.

    That daemon holds the queue's semaphores. If Python exits while it frees them, loky warns of a leak.
    """
    queue: Any = getattr(pool, "_call_queue", None)
    pool.shutdown(kill_workers=True)
    if feeder := getattr(queue, "_thread", None):
        queue._reader.close()  # Or a large job that was never read would block it for ever.
        feeder.join(timeout=5)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit if that is killed outright."""
    if not hasattr(os, "setpgrp"):
        return
    os.setpgrp()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
