"""Gets a network from the user's argument, and refuses one that no case can hold."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pybid.case.schema import MAX_PERIODS
from pybid.errors import InputError
from pybid.files.paths import as_path


def open_network(source: Any) -> Any:
    """A network of our own, with its per-unit values worked out."""
    with _quietly():
        network = _load(source)
        _check(network)
        network.calculate_dependent_values()
    return network


@contextmanager
def _quietly() -> Iterator[None]:
    """PyPSA's progress and its notices of future changes are nothing that our user can act on."""
    logger, root, guard = logging.getLogger("pypsa"), logging.getLogger(), logging.NullHandler()
    level = logger.level
    logger.setLevel(logging.ERROR)
    root.addHandler(guard)  # Without a handler, a new network turns on the whole program's logging.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            warnings.simplefilter("ignore", DeprecationWarning)
            yield
    finally:
        logger.setLevel(level)
        root.removeHandler(guard)


def _load(source: Any) -> Any:
    try:
        import pypsa
    except ImportError:
        raise InputError("Importing a PyPSA network needs PyPSA: pip install pypsa") from None
    if isinstance(source, pypsa.Network):
        return _copy(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"network: expected a pypsa.Network or a path, not {type(source).__name__}.")
    if not (path := as_path(source, "network")).exists():
        raise InputError(f"{source}: does not exist. Give a file or folder that PyPSA saved.")
    try:
        # Otherwise PyPSA asks the internet for its latest version.
        with pypsa.option_context("general.allow_network_requests", False):
            return pypsa.Network(path)
    except MemoryError:
        raise
    except Exception as error:  # each of PyPSA's file formats fails in its own way
        raise InputError(f"{path}: cannot be read as a PyPSA network ({error}).") from error


def _copy(network: Any) -> Any:
    """PyPSA refuses to copy a solved network while its solver is attached."""
    model = getattr(network, "_model", None)
    try:
        network._model = None
        return network.copy()
    finally:
        network._model = model


def _check(network: Any) -> None:
    if network.has_investment_periods:
        raise InputError("The PyPSA network has investment periods. Import one of them at a time.")
    if len(network.snapshots) > MAX_PERIODS:
        raise InputError(
            f"The PyPSA network has {len(network.snapshots):,} snapshots, above the limit of "
            f"{MAX_PERIODS:,} periods. Select fewer with set_snapshots."
        )
    if network.c.buses.static.empty:
        raise InputError("The PyPSA network has no buses. Check that this is a network that PyPSA saved.")
    if network.c.generators.static.empty:
        raise InputError("The PyPSA network has no generators. Add one.")
    if network.snapshot_weightings["objective"].nunique() > 1:
        raise InputError(
            "The PyPSA network's snapshots have different weightings, but periods are equally long. "
            "Select snapshots of one weighting with set_snapshots."
        )
