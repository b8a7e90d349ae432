"""Installs Julia and the packages through juliapkg. Nothing else in pybid downloads them."""

import json
from pathlib import Path

from pybid.engines.jump.installation import USE_PYTHON, configured_by_hand, find_installation
from pybid.engines.jump.trial import Trial
from pybid.errors import EngineError

_PACKAGE = Path(__file__).parents[2]
# A wheel has juliapkg.json and julia/ inside the package, and a checkout has them beside it.
REQUIREMENTS = (_PACKAGE if (_PACKAGE / "juliapkg.json").exists() else _PACKAGE.parent) / "juliapkg.json"


def describe_install() -> str:
    """What `install` will download, from where and to where."""
    if configured_by_hand() is not None:
        return "PYTHON_JULIACALL_EXE and PYTHON_JULIACALL_PROJECT are set, so nothing will be downloaded."
    try:
        from juliapkg.state import STATE
    except Exception as error:  # juliapkg raises plain `Exception` for bad settings.
        raise EngineError(f"juliapkg failed: {error}\nWithout Julia, {USE_PYTHON}") from error
    if STATE["offline"]:
        return (
            f"juliapkg is offline, so nothing will be downloaded. {STATE['project']} must hold the packages."
        )
    required = json.loads(REQUIREMENTS.read_text(encoding="utf-8"))["packages"]
    names = ", ".join(name for name, source in required.items() if "path" not in source)
    julia = (
        f"  - the newest Julia that suits them, from julialang.org, into {STATE['install']}\n"
        "    (through juliaup if you have it, and not at all if a suitable julia is on the PATH)\n"
    )
    return (
        "This downloads several hundred MB, and then compiles for some minutes:\n"
        f"  - {names}, PythonCall and what they need, from Julia's package server, into {STATE['depot']}\n"
        f"{'' if STATE['override_executable'] else julia}"
        f"The Julia project is {STATE['project']}."
    )


def install() -> None:
    """Bring the Julia project in line with juliapkg.json, unless juliacall was given one by hand."""
    if configured_by_hand() is None:
        _resolve()
    installation = find_installation()
    if installation.problem is not None:
        raise EngineError(
            f"Julia is not set up: {installation.problem} Add the packages to it with\n"
            f'  Pkg.develop(path=raw"{REQUIREMENTS.with_name("julia")}"); Pkg.add("PythonCall")\n'
            f"Until then, {USE_PYTHON}"
        )
    Trial(installation).record(None)  # Whatever was found before, it is tried anew.


def _resolve() -> None:
    import juliapkg
    from juliapkg.deps import deps_files

    try:
        if not any(map(REQUIREMENTS.samefile, deps_files())):
            raise FileNotFoundError(f"it does not find {REQUIREMENTS}. Install pybid with pip.")
        # Forced, because juliapkg's record says nothing of packages that were deleted since.
        juliapkg.resolve(force=True)
    except Exception as error:  # Anything from a refused connection to a failed Julia process.
        raise EngineError(f"juliapkg could not set Julia up: {error}\nWithout Julia, {USE_PYTHON}") from error
