"""The arguments of commands that spread their work."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pybid.engines.choice import ENGINES
from pybid.errors import EngineError, InputError
from pybid.files.problems import warn

CONNECT_SECONDS = 30


def add_batch(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--engine", choices=ENGINES, default="python", help="default: python")
    add_workers(parser, "local processes (default: one per core)")


def add_workers(parser: argparse.ArgumentParser, meaning: str, default: int | None = None) -> None:
    place = parser.add_mutually_exclusive_group().add_argument
    place("--workers", type=int, default=default, metavar="N", help=meaning)
    place("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://127.0.0.1:8786")


@contextmanager
def executor(options: argparse.Namespace) -> Iterator[Any]:
    if options.scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise EngineError("--scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(options.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {options.scheduler}: no Dask scheduler answered ({error}). "
            "Check the address, or start one with `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            warn(f"The scheduler has no workers yet. Start some with: dask worker {options.scheduler}")
        yield client
