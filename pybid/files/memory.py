"""Input that is within every limit may still be too much for the machine."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from pybid.errors import InputError


@contextmanager
def within_memory(fix: str = "Use fewer scenarios, periods or workers.") -> Iterator[None]:
    """Turn a lack of memory into an error that says what to reduce. It also decorates a function."""
    try:
        yield
    except MemoryError as error:
        # The frames hold what filled the memory, and a notebook would keep them.
        traceback.clear_frames(error.__traceback__)
        raise InputError(f"There is not enough memory. {fix}") from None
