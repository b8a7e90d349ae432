"""Chooses the engine for each test: Python, unless the test asks for the `engine` or `julia` fixture."""

import os
import signal

import pytest

from pybid.engines.jump.installation import find_installation
from pybid.engines.jump.runtime import runtime


@pytest.fixture(scope="session", autouse=True)
def _auto_means_python():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYBID_ENGINE", "python")
        yield


@pytest.fixture(scope="session", autouse=True)
def _control_c_works():
    """A shell starts background jobs with SIGINT ignored, and subprocesses would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def julia():
    """The Julia installation, started. Without one the test skips, or with PYBID_REQUIRE_JULIA=1 fails."""
    installation = find_installation()
    if installation.problem is not None:
        reason = f"Julia is not set up: {installation.problem}"
        if os.environ.get("PYBID_REQUIRE_JULIA") == "1":
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)
    runtime()
    if hasattr(signal, "pthread_sigmask"):
        # Old Julias block these as they start, and the subprocesses of later tests would inherit that.
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    return installation


@pytest.fixture(scope="session", params=["python", "julia"])
def engine(request):
    """Each engine's name in turn."""
    if request.param == "julia":
        request.getfixturevalue("julia")
    return request.param
