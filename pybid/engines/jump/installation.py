"""Finds out whether Julia is set up, without starting it in this process or downloading anything."""

import os
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from pybid.errors import EngineError

PACKAGES = ("PythonCall", "PyBid", "JuMP", "HiGHS")
NOT_INSTALLED = "it has not been installed for this Python environment."
USE_PYTHON = "use the Python engine (--engine python, or set PYBID_ENGINE=python)."
PROBE_SECONDS = 60
# Prints Julia's version, then a line for each package: its main file, or nothing if it is missing.
PROBE = """
println(VERSION)
for name in ARGS
    id = name in ("JuMP", "HiGHS") ? Base.identify_package("PyBid") : nothing
    id = id === nothing ? Base.identify_package(name) : Base.identify_package(id, name)
    path = id === nothing ? nothing : Base.locate_package(id)
    println(path !== nothing && isfile(path) ? path : "")
end
"""


@dataclass(frozen=True)
class Package:
    name: str
    folder: Path

    @property
    def version(self) -> str:
        try:
            return tomllib.loads((self.folder / "Project.toml").read_text(encoding="utf-8"))["version"]
        except (OSError, ValueError, KeyError):
            return "(no version)"


@dataclass(frozen=True)
class Installation:
    """`problem` says what is missing, and is None if nothing is. Julia may still fail to start."""

    problem: str | None
    executable: str | None = None
    project: str | None = None
    version: str | None = None
    packages: tuple[Package, ...] = ()


def find_installation() -> Installation:
    """What `import juliacall` would start. Where nothing was ever set up, this runs no subprocess."""
    try:
        executable, project = configured_by_hand() or _resolved_by_juliapkg()
    except EngineError as error:
        return Installation(str(error))
    return _probe(executable, project)


def configured_by_hand() -> tuple[str, str] | None:
    """The executable and project that juliacall was told to use in place of juliapkg's, if any."""
    executable, project, folder = map(_juliacall_option, ("exe", "project", "bindir"))
    if executable is None and folder is not None:
        executable = os.path.join(folder, "julia")
    if executable is None and project is None:
        return None
    if executable is None or project is None:
        raise EngineError("PYTHON_JULIACALL_EXE and PYTHON_JULIACALL_PROJECT must be set together.")
    if shutil.which(executable) is None:
        raise EngineError(f"PYTHON_JULIACALL_EXE is {executable}, which is not an executable.")
    if not os.path.exists(project):
        raise EngineError(f"PYTHON_JULIACALL_PROJECT is {project}, which does not exist.")
    return executable, project


def _juliacall_option(name: str) -> str | None:
    given = sys._xoptions.get("juliacall-" + ("home" if name == "bindir" else name))
    return given if isinstance(given, str) else os.environ.get("PYTHON_JULIACALL_" + name.upper())


def _resolved_by_juliapkg() -> tuple[str, str]:
    try:
        import juliapkg
        from juliapkg.state import STATE

        # Even a dry run creates the project's folder and takes a lock in it.
        installed = os.path.exists(STATE["meta"])
        if installed and juliapkg.resolve(dry_run=True):
            return juliapkg.executable(), juliapkg.project()
    except Exception as error:  # juliapkg raises plain `Exception` for bad settings.
        raise EngineError(f"juliapkg failed: {error}") from error
    if installed:
        raise EngineError(
            "Julia or the list of required Julia packages has changed since they were installed."
        )
    raise EngineError(NOT_INSTALLED)


def _probe(executable: str, project: str) -> Installation:
    """Ask Julia itself, since juliapkg's record outlives the packages and is written even offline."""
    quick = ("--startup-file=no", "--compile=min", "-O0")
    command = [executable, f"--project={project}", *quick, "-e", PROBE, *PACKAGES]
    try:
        answer = subprocess.run(
            command,
            capture_output=True,
            check=True,
            encoding="utf-8",
            errors="replace",
            timeout=PROBE_SECONDS,
        )
        version, *files = answer.stdout.splitlines()[-1 - len(PACKAGES) :]
        found = dict(zip(PACKAGES, files, strict=True))
    except (OSError, subprocess.SubprocessError, ValueError) as error:
        said = (getattr(error, "stderr", None) or "").strip().splitlines()
        return Installation(f"{executable} does not run as Julia. {said[0] if said else ''}".strip())
    missing = [name for name, file in found.items() if not file]
    problem = f"the Julia project {project} lacks {', '.join(missing)}." if missing else None
    packages = tuple(Package(name, Path(file).parents[1]) for name, file in found.items() if file)
    return Installation(problem, executable, project, version, packages)
