import os
import runpy
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support import lab

import srpolicy_yang as sp

if folder := os.environ.get("SRPOLICY_IETF_MODULES"):
    # In this process before any test module loads a schema, and in each Python that a test starts.
    hook = Path(__file__).parent / "support" / "ietf_modules"
    os.environ["SRPOLICY_IETF_MODULES"] = os.path.abspath(folder)
    search = [str(hook), *filter(None, [os.environ.get("PYTHONPATH")])]
    os.environ["PYTHONPATH"] = os.pathsep.join(search)
    runpy.run_path(str(hook / "sitecustomize.py"))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    max_examples=int(os.environ.get("SRPOLICY_EXAMPLES", 300)),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_home():
    """No test reads the user's keys or agent, or writes to the user's cache."""
    with tempfile.TemporaryDirectory() as home, pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", home)
        for name in ("XDG_CACHE_HOME", "SSH_AUTH_SOCK", "SRPOLICY_PASSWORD", "NO_COLOR"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def modules(tmp_path_factory):
    """A folder with every module, as `srpolicy schema DIR` leaves it."""
    folder = tmp_path_factory.mktemp("yang")
    sp.export_schema(folder)
    return folder


@pytest.fixture
def device(tmp_path):
    with lab.gateway(tmp_path / "gateway") as (_, found):
        yield found
