"""Tries Julia in another process first, and records how that went.

A Julia that cannot start, as on an old libstdc++, may exit the whole process in place of raising an error.
"""

import hashlib
import os
import platform
import re
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path

from platformdirs import user_cache_path

from pybid.engines.jump.installation import Installation
from pybid.errors import InputError
from pybid.files import write_files
from pybid.files.locking import locked
from pybid.files.versioned import json_text, own_json

TRIAL_SECONDS = 1800  # Julia may have to compile every package.
STARTED = "Julia has started."
# The arguments are the C++ libraries that the caller has loaded, and that Julia would have to use.
SCRIPT = f"""
import ctypes, sys
for library in sys.argv[1:]:
    ctypes.CDLL(library)
from pybid.engines.jump.runtime import Runtime
Runtime().versions()
print({STARTED!r}, flush=True)
"""
VARIABLES = ("JULIA_DEPOT_PATH", "JULIA_LOAD_PATH", "PYTHON_JULIACALL_", "LD_", "DYLD_")
RECORD = "outcome.json"
NO_HANDLER = "error thrown and no exception handler available"
STACK_FRAME = re.compile(r" at \S.*(:\d+|\(unknown line\))( \[inlined\])?$|^unknown function ")

# For where the cache cannot be written.
_outcomes: dict[Path, str] = {}


class Trial:
    """Of one installation as this process would start it. Any change to either calls for a new trial."""

    def __init__(self, installation: Installation) -> None:
        self._libraries = _cpp_libraries()
        project = Path(installation.project or "")
        files: list[str | Path] = [sys.executable, installation.executable or "", *self._libraries]
        files += sorted(project.glob("*Manifest*.toml"))
        circumstances = (
            installation,
            [package.version for package in installation.packages],
            [_stamp(file) for file in files],
            sorted(item for item in os.environ.items() if item[0].startswith(VARIABLES)),
            (_julia_options(), platform.platform(), version("juliacall"), version("highspy")),
        )
        key = hashlib.sha256(ascii(circumstances).encode()).hexdigest()[:32]
        self._folder = user_cache_path("pybid") / "julia" / key

    def failure(self, retry: bool = False) -> str | None:
        """Why Julia does not start, or None. With `retry`, a recorded failure is not taken on trust."""
        # Workers that start together share one trial.
        with self._holding("trial.lock", TRIAL_SECONDS):
            outcome = self._recorded()
            if outcome is None or (retry and outcome != STARTED):
                outcome = self._run()
                self.record(outcome)
        return None if outcome == STARTED else outcome

    def record(self, outcome: str | None) -> None:
        """None forgets the outcome."""
        _outcomes.pop(self._folder, None)
        try:
            write_files(self._folder, {RECORD: json_text({"format": 1, "outcome": outcome})}, overwrite=True)
        except InputError:
            if outcome is not None:
                _outcomes[self._folder] = outcome

    @contextmanager
    def starting(self) -> Iterator[None]:
        """Hold this while Julia starts here. If the process exits, the mark stays and voids the record."""
        with self._holding(f"starting-{uuid.uuid4().hex}.lock", 0):
            yield

    def _recorded(self) -> str | None:
        for mark in self._folder.glob("starting-*.lock") if os.path.isdir(self._folder) else ():
            with suppress(InputError), locked(mark, 0, "Julia is starting."):
                self.record(None)
        saved = own_json(self._folder / RECORD, 1, {"outcome": str})
        return _outcomes.get(self._folder) or (saved or {}).get("outcome")

    @contextmanager
    def _holding(self, name: str, seconds: float) -> Iterator[None]:
        with ExitStack() as stack:
            with suppress(OSError, InputError):
                self._folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(locked(self._folder / name, seconds, "Julia is being tried."))
            yield

    def _run(self) -> str:
        if sys.stderr is not None and sys.stderr.isatty():
            print("pybid: trying whether Julia starts. This can take some minutes.", file=sys.stderr)
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        try:
            done = subprocess.run(
                [sys.executable, "-P", *_julia_options(), "-c", SCRIPT, *self._libraries],
                env=os.environ | {"PYTHONPATH": path, "PYTHON_JULIAPKG_OFFLINE": "yes"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=TRIAL_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return f"it gave no answer in {TRIAL_SECONDS // 60} minutes."
        except OSError as error:
            return f"it could not be tried ({error})."
        if STARTED in done.stdout:
            return STARTED
        return f"{_cause(done.stderr)[:500]} (exit code {done.returncode})."


def _cause(stderr: str) -> str:
    """Julia puts the cause first, and Python last."""
    lines = [line.strip() for line in stderr.splitlines() if line.strip()] or ["no message"]
    for at, line in enumerate(lines):
        if NO_HANDLER in line:
            # What was thrown follows. It may take several lines, and ends where the stack trace begins.
            thrown = takewhile(lambda text: not STACK_FRAME.search(text), lines[at + 1 :])
            return " ".join(thrown) or line
        if line.lower().startswith(("error", "fatal")):
            return line
    return lines[-1]


def _julia_options() -> list[str]:
    given = {name: value for name, value in sys._xoptions.items() if name.startswith("julia")}
    return [f"-X{name}" if value is True else f"-X{name}={value}" for name, value in given.items()]


def _cpp_libraries() -> list[str]:
    try:
        loaded = Path("/proc/self/maps").read_text(errors="replace")
    except OSError:
        return []
    return sorted(set(re.findall(r" (/.*/libstdc\+\+\.so[.\d]*)$", loaded, re.MULTILINE)))


def _stamp(file: str | Path) -> tuple[object, ...]:
    try:
        details = os.stat(file)
    except OSError:
        return (str(file),)
    return str(file), details.st_size, details.st_mtime
