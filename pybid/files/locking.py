"""Keeps two processes from working in one folder at once."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pybid.errors import InputError


@contextmanager
def locked(file: Path, seconds: float, busy: str) -> Iterator[None]:
    """Wait so long for the lock, and then raise `busy`. The system frees it if the process is killed."""
    lock = FileLock(file, timeout=seconds)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{file.parent}: {busy}") from None
    except OSError as error:
        raise InputError(f"{file.parent}: cannot be written ({error.strerror}).") from None
    try:
        yield
    finally:
        # While it is still held, so that nobody else's lock is deleted.
        with suppress(OSError):
            file.unlink()
        lock.release()
