"""Picks the engine that a run asked for."""

from pybid.engines.protocol import Engine
from pybid.engines.reference.engine import ReferenceEngine

ENGINES = ("auto", "python")


def choose_engine(name: str) -> type[Engine]:
    """The engine's class, ready to use."""
    return ReferenceEngine
