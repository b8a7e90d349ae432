import os
import subprocess
import sys

import pytest


@pytest.fixture
def python(tmp_path):
    """Runs a fresh Python and returns the finished process. Only with `julia=True` does it see our Julia."""

    def run(*arguments, julia=False, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "PYBID_ENGINE"}
        if not julia:
            environment = {name: value for name, value in environment.items() if "JULIA" not in name}
            environment["PYTHON_JULIAPKG_PROJECT"] = str(tmp_path / "project")
            environment["PYTHON_JULIAPKG_OFFLINE"] = "yes"
        return subprocess.run(
            [sys.executable, *arguments],
            env=environment | {name: str(value) for name, value in variables.items()},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )

    return run
