"""Picks the engine that a run asked for."""

import os

from pybid.engines.jump.engine import JumpEngine
from pybid.engines.jump.installation import NOT_INSTALLED
from pybid.engines.jump.runtime import obstacle, runtime, unusable_here
from pybid.engines.protocol import Engine
from pybid.engines.reference.engine import ReferenceEngine
from pybid.errors import EngineError, InputError
from pybid.files.problems import warn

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
    if name != "auto":
        return name
    if unusable_here():
        return "python"
    reason = obstacle()
    if reason is not None and NOT_INSTALLED not in reason:
        warn(f"Using the Python engine. {reason}")
    return "julia" if reason is None else "python"


def choose_engine(name: str) -> type[Engine]:
    """The engine's class, ready to use: Julia starts here, so that no run's clock includes that."""
    if engine_name(name) == "python":
        return ReferenceEngine
    try:
        runtime()
    except EngineError:
        # Something may have broken since Julia's trial, and then "auto" changes its mind.
        if engine_name(name) == "python":
            return ReferenceEngine
        raise
    return JumpEngine
