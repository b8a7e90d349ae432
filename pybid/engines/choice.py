"""Picks the engine that a run asked for."""

import os

from pybid.engines.jump.engine import JumpEngine
from pybid.engines.jump.runtime import obstacle, runtime
from pybid.engines.protocol import Engine
from pybid.engines.reference.engine import ReferenceEngine
from pybid.errors import InputError

ENGINES = ("auto", "python", "julia")


def preferred_engine() -> str:
    """What "auto" stands for according to the environment, which may leave it at "auto"."""
    name = os.environ.get("PYBID_ENGINE") or "auto"
    if name not in ENGINES:
        raise InputError(f"PYBID_ENGINE is {name!r}. Set it to one of {', '.join(ENGINES)}, or unset it.")
    return name


def engine_name(name: str) -> str:
    """ "python" or "julia": what `name` stands for in this process."""
    if name == "auto":
        name = preferred_engine()
    if name == "auto":
        return "julia" if obstacle() is None else "python"
    return name


def choose_engine(name: str) -> type[Engine]:
    """The engine's class, ready to use: Julia starts here, so that no run's clock includes that."""
    if engine_name(name) == "python":
        return ReferenceEngine
    runtime()
    return JumpEngine
