"""The one module that imports juliacall: it starts Julia, and carries arrays and errors across."""

import importlib
import os
import sys
import threading
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybid.arrays import Floats
from pybid.engines.jump.installation import USE_PYTHON, Installation, find_installation
from pybid.engines.jump.trial import Trial
from pybid.engines.protocol import Stopped
from pybid.errors import EngineError, InfeasibleError, SolveError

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
THREADS = "PYTHON_JULIACALL_THREADS"
INSTALL = f"Run `pybid julia install`, or {USE_PYTHON}"

_failures: list[str] = []  # A process gets one attempt at starting Julia.


class Runtime:
    """A running Julia with the PyBid package loaded."""

    def __init__(self) -> None:
        # Some highspy wheels link to libhighs by name, and fail to import once HiGHS.jl has loaded its own.
        # HiGHS.jl opens its library by path, so it can come second.
        importlib.import_module("highspy")
        juliacall = _import_juliacall()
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
                raise EngineError(
                    f"The Julia engine failed in {name}: {message}\nTo go on, {USE_PYTHON}"
                ) from error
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
        return self.call("records", getattr(self._package, kind), self.array(self._fields(kind, columns)))

    def struct(self, kind: str, fields: dict[str, np.ndarray]) -> Any:
        """One of the package's structs, whose fields are arrays."""
        return self.call(kind, *map(self.array, self._fields(kind, fields)))

    def _fields(self, kind: str, arrays: dict[str, np.ndarray]) -> list[np.ndarray]:
        """In the struct's order. Integers are positions."""
        wanted = (arrays[name] for name in self._glue.field_names(getattr(self._package, kind)).split())
        return [values + 1 if values.dtype.kind == "i" else values for values in wanted]

    def predicate(self, function: Callable[[], bool]) -> Any:
        return self._glue.as_predicate(function)

    def versions(self) -> dict[str, str]:
        """Of Julia and of the HiGHS library that it loaded."""
        highs = self._glue.seval("unsafe_string(PyBid.HiGHS.Highs_version())")
        return {"Julia": self._glue.seval("string(VERSION)"), "HiGHS": highs}


def from_julia(array: Any) -> Floats:
    """A copy in Python, with its axes reversed again."""
    return np.array(np.asarray(array).T, dtype=np.float64, order="C")


def obstacle(retry: bool = False) -> str | None:
    """Why Julia cannot be used from here and what to do about it, or None if it can.

    With `retry`, a Julia that failed its last trial is tried again.
    """
    if (reason := unusable_here()) or _start.cache_info().currsize:
        return reason
    return start_problem(find_installation(), retry)


def unusable_here() -> str | None:
    """Why this thread cannot use even a Julia that works."""
    if threading.current_thread() is not threading.main_thread():
        return f"The Julia engine runs only in Python's main thread. Call pybid from there, or {USE_PYTHON}"
    if _start.cache_info().currsize and _start().process != os.getpid():
        return f"Julia cannot run in a forked process. Start workers with the 'spawn' method, or {USE_PYTHON}"
    return None


def start_problem(installation: Installation, retry: bool) -> str | None:
    if installation.problem is not None:
        return f"Julia is not set up: {installation.problem} {INSTALL}"
    failure = _failures[0] if _failures else None
    # A caller that has imported juliacall has survived Julia's start already.
    if failure is None and "juliacall" not in sys.modules:
        failure = Trial(installation).failure(retry)
    return failure and f"Julia did not start: {failure} {INSTALL}"


def runtime() -> Runtime:
    """Start Julia if need be. This never downloads anything."""
    reason = obstacle(retry=True)
    if reason is not None:
        raise EngineError(reason)
    return _start()


@cache
def _start() -> Runtime:
    trial = Trial(find_installation())
    try:
        with trial.starting():
            return Runtime()
    except Exception as error:  # juliacall raises plain `Exception` when Julia does not start.
        trial.record(None)
        _failures.append(str(error).strip().partition("\n")[0].rstrip(".") + ".")
        raise EngineError(f"Julia did not start: {error}\n{INSTALL}") from error


def _import_juliacall() -> ModuleType:
    """On one thread unless THREADS says otherwise. JULIA_NUM_THREADS is meant for the user's own Julia.

    With more, juliacall may crash unless Julia handles signals, and then Ctrl-C no longer reaches Python.
    """
    if THREADS in os.environ:
        return importlib.import_module("juliacall")
    os.environ[THREADS] = "1"
    try:
        return importlib.import_module("juliacall")
    finally:
        del os.environ[THREADS]
