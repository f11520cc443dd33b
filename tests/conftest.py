"""Set-up for every test: which build is under test, repeatable properties, namespaces."""

import functools
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import structlog
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")

import strikebook  # noqa: E402
from support import netns, unavailable  # noqa: E402
from support.shared import REPOSITORY  # noqa: E402

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

# The benchmarks are not installed, and the checkout on the path would hide what is.
_benchmarks = importlib.util.spec_from_file_location(
    "benchmarks", REPOSITORY / "benchmarks" / "__init__.py"
)
sys.modules["benchmarks"] = importlib.util.module_from_spec(_benchmarks)

PACKAGE = Path(strikebook.__file__).resolve().parent


def pytest_configure():
    """Make sure that this process and its children all test the build that was asked for."""
    entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    search_path = [Path(entry).resolve() for entry in entries if entry]
    if PACKAGE.parent == REPOSITORY and REPOSITORY not in search_path:
        raise pytest.UsageError(
            "the source tree hides the installed package: run `make test` or `.venv/bin/pytest`, "
            "or set PYTHONPATH=. to test the source, interpreted"
        )
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, search_path))
    os.environ["PYTHONSAFEPATH"] = "1"  # Or `python -m` would import from the current folder.


def pytest_report_header():
    return f"strikebook: {'compiled' if strikebook.is_compiled() else 'interpreted'}, in {PACKAGE}"


def pytest_collection_modifyitems(config, items):
    """Move each `@in_namespace` test into a namespace; its fixtures are set up only there.

    Tests marked `interpreted` are left to test_interpreted.py when the build is compiled.
    """
    if strikebook.is_compiled():
        left = [item for item in items if item.get_closest_marker("interpreted")]
        items[:] = [item for item in items if not item.get_closest_marker("interpreted")]
        config.hook.pytest_deselected(items=left)
    if netns.INSIDE in os.environ:
        return
    for item in items:
        if item.get_closest_marker("namespace"):
            item.setup = lambda: None
            item.runtest = functools.partial(netns.rerun_inside, item)


@pytest.fixture(scope="session")
def openssl():
    return shutil.which("openssl") or unavailable("openssl is not on the PATH")


@pytest.fixture(scope="session")
def certificate(tmp_path_factory, openssl):
    path = tmp_path_factory.mktemp("tls") / "both.pem"
    command = (
        f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout {path} "
        f"-out {path} -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([openssl, *command.split()], check=True, capture_output=True)
    return path


@pytest.fixture(autouse=True)
def usual_log_level():
    """A command that is run in this process sets its own, which would hide a later test's logs."""
    yield
    structlog.reset_defaults()
