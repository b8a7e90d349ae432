"""The one module that imports juliacall: it starts Julia, and carries arrays and errors across."""

import importlib
import os
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybid.engines.jump.installation import find_installation
from pybid.engines.protocol import Stopped
from pybid.errors import EngineError, InfeasibleError, SolveError
from pybid.market_data import Floats

# The package itself knows nothing of Python, so what needs PythonCall is defined here.
GLUE = """
import PyBid
import PythonCall
as_predicate(callable) = () -> PythonCall.pytruth(callable())
field_names(kind) = join(fieldnames(kind), " ")
failure_name(failure) = parentmodule(typeof(failure)) === PyBid ? string(nameof(typeof(failure))) : ""
describe(failure) = sprint(showerror, failure)
"""
FAILURES = {"InfeasibleError": InfeasibleError, "SolveError": SolveError, "Stopped": Stopped}


class Runtime:
    """A running Julia with the PyBid package loaded."""

    def __init__(self) -> None:
        # Some highspy wheels link to libhighs by name, and fail to import once HiGHS.jl has loaded its own.
        # HiGHS.jl opens its library by path, so it can come second.
        importlib.import_module("highspy")
        juliacall = importlib.import_module("juliacall")
        self._julia_error = juliacall.JuliaError
        self._glue = juliacall.newmodule("PyBidGlue")
        self._glue.seval(GLUE)
        self._package, self._array = self._glue.PyBid, self._glue.Array
        self.process = os.getpid()

    def call(self, name: str, *arguments: Any) -> Any:
        """Call a function of the package, raising its errors as the Python engine would."""
        try:
            return getattr(self._package, name.replace("!", "_b"))(*arguments)
        except self._julia_error as error:
            kind = FAILURES.get(self._glue.failure_name(error.exception))
            message = self._glue.describe(error.exception)
            if kind is None:
                raise EngineError(f"The Julia engine failed in {name}: {message}") from error
        # Raised out here, it holds no Julia object, and so can be pickled.
        raise kind(message)

    def array(self, values: ArrayLike, dtype: type = np.float64) -> Any:
        """A copy in Julia with its axes reversed, which keeps the order in memory."""
        return self._array(np.array(values, dtype=dtype, order="C").T)

    def positions(self, values: list[int]) -> Any:
        """Julia counts from 1."""
        return self.array(np.add(values, 1), np.int64)

    def records(self, kind: str, columns: dict[str, np.ndarray]) -> Any:
        """A vector of the package's structs, from an array for each field."""
        struct = getattr(self._package, kind)
        names = self._glue.field_names(struct).split()
        table = [columns[name] + 1 if name.endswith("bus") else columns[name] for name in names]
        return self.call("records", struct, self.array(table))

    def predicate(self, function: Callable[[], bool]) -> Any:
        return self._glue.as_predicate(function)

    def versions(self) -> dict[str, str]:
        """Of Julia and of the HiGHS library that it loaded."""
        highs = self._glue.seval("unsafe_string(PyBid.HiGHS.Highs_version())")
        return {"Julia": self._glue.seval("string(VERSION)"), "HiGHS": highs}


def from_julia(array: Any) -> Floats:
    """A copy in Python, with its axes reversed again."""
    return np.array(np.asarray(array).T, dtype=np.float64, order="C")


def obstacle() -> str | None:
    """Why Julia cannot be used from here and what to do about it, or None if it can."""
    other = "or use the Python engine."
    if threading.current_thread() is not threading.main_thread():
        return f"The Julia engine runs only in Python's main thread. Call pybid from there, {other}"
    if _start.cache_info().currsize == 0:
        problem = find_installation().problem
        return problem and f"Julia is not set up: {problem} Run `pybid julia install`, {other}"
    if _start().process != os.getpid():
        return f"Julia cannot run in a forked process. Start workers with the 'spawn' method, {other}"
    return None


def runtime() -> Runtime:
    """Start Julia if need be. This never downloads anything."""
    reason = obstacle()
    if reason is not None:
        raise EngineError(reason)
    return _start()


@cache
def _start() -> Runtime:
    try:
        return Runtime()
    except Exception as error:  # juliacall raises plain `Exception` when Julia does not start.
        raise EngineError(
            f"Julia did not start: {error}\nRun `pybid julia install`, or use the Python engine."
        ) from error
