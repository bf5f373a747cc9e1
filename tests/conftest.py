import fcntl
import gc
import os
import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

# For every cluster of the tests. Dask's watchfulness costs as much as their solves, and on a loaded machine
# it takes a slow worker for a lost one.
os.environ |= {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__TICK__LIMIT": "1h",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "10s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__GIL__ENABLED": "False",
    "DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "1h",
}

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_sessionstart():
    """End on SIGTERM as on Ctrl-C, by way of the fixtures, or their clusters would outlive the tests."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def pytest_collection_finish():
    """Spare each of poolnash's calls to the garbage collector a walk through all that has been imported."""
    gc.collect()
    gc.freeze()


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


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """A real `dask scheduler` with two workers, shared by the tests."""
    import clusters

    with clusters.cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def _grid_store(name, overrides, cluster, tmp_path_factory):
    from poolnash.pipeline import run

    store = tmp_path_factory.mktemp(name) / f"{name}.zarr"
    run("demo", store, overrides=overrides, client=cluster.client, cournot=False, outside_budget=0)
    return store


@pytest.fixture(scope="session")
def small_store(cluster, tmp_path_factory):
    """A finished run of the demo's market with eight profiles. Copy it before writing to it."""
    import clusters

    return _grid_store("small", clusters.SMALL, cluster, tmp_path_factory)


@pytest.fixture(scope="session")
def demo_grid_store(cluster, tmp_path_factory):
    return _grid_store("demo", [], cluster, tmp_path_factory)


@pytest.fixture
def poolnash(monkeypatch, capsys):
    """Runs the command line in this process, and returns its exit code, output and messages."""
    from poolnash.pipeline.cli.main import main

    def call(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["poolnash", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return subprocess.CompletedProcess(arguments, ending.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture(params=["small", pytest.param("demo", marks=pytest.mark.exhaustive)])
def clean_run(request):
    """Overrides of the demo, and the store that an undisturbed run of its grid game gives."""
    import clusters

    if request.param == "small":
        return clusters.SMALL, request.getfixturevalue("small_store")
    return [], request.getfixturevalue("demo_grid_store")
