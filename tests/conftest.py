"""Sets the processes up for speed. The engine is Python, unless a test asks for `engine` or `julia`."""

import gc
import os
import signal
import sys

import pytest


def pytest_configure():
    # The README installs without bytecode. Unless it is kept, every subprocess compiles pandas again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
    # The test workers already fill the cores. NumPy reads this on import, so pybid is imported later.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.set_threshold(20_000)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The notebooks take longest. At the end, they would leave the other worker idle."""
    items.sort(key=lambda item: item.path.name != "test_examples.py")


def pytest_collection_finish():
    gc.freeze()  # Or every full collection walks all the libraries.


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
    from pybid.engines.jump.installation import find_installation
    from pybid.engines.jump.runtime import runtime

    installation = find_installation()
    if installation.problem is not None:
        reason = f"Julia is not set up: {installation.problem}"
        if os.environ.get("PYBID_REQUIRE_JULIA") == "1":
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)
    runtime()
    if hasattr(signal, "pthread_sigmask"):
        # Julia may block these as it starts, and the subprocesses of later tests would inherit that.
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    return installation


@pytest.fixture(scope="session", params=["python", "julia"])
def engine(request):
    """Each engine's name in turn."""
    if request.param == "julia":
        request.getfixturevalue("julia")
    return request.param
