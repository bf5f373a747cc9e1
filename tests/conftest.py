import fcntl
import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo_store(tmp_path_factory):
    """The path of a finished run of the demo, on two worker processes. Copy it before writing to it."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent  # One run serves all the test processes.
    store = folder / "demo.zarr"
    script = "import sys; from poolnash.pipeline import run; run('demo', sys.argv[1], workers=2)"
    with (folder / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (store / "equilibria").exists():
            subprocess.run([sys.executable, "-c", script, str(store)], check=True)
    return store
