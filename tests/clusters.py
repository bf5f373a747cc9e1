"""Real processes on loopback: the command line, `dask scheduler` and `dask worker`."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import xarray as xr
from distributed import Client

BIN = Path(sys.executable).parent
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
HUNG_S = 900  # Only keeps a broken test from hanging. A loaded machine can be twenty times slower.

# The demo's market, with two strategies for each GENCO and a short simulation.
GRID_ONLY = ["--no-cournot", "--outside-budget=0"]
SMALL = [
    "simulation.iterations=2",
    'strategies.windows=[{name="day", hours=[1, 6], levels={low=0.9, high=1.1}}]',
]


def sets(overrides):
    return [word for override in overrides for word in ("--set", override)]


def wait_for(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + HUNG_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def assert_same_study(one, other, skipped=()):
    """Every group, array and label, to the last bit, but for the command and what `one` skipped."""
    trees = [xr.open_datatree(store, engine="zarr", chunks=None).load() for store in (one, other)]
    trees[1] = trees[1].drop_nodes(skipped)
    for tree in trees:
        del tree.attrs["command"]
    xr.testing.assert_identical(*trees)


@contextmanager
def started(program, *arguments, log, env=None):
    """A program in a process group of its own, which is killed on the way out."""
    command = [BIN / program, *map(str, arguments)]
    with log.open("a") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env=os.environ | (env or {}), start_new_session=True
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def living(processes):
    def lives(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return list(filter(lives, processes))


@contextmanager
def scheduler(folder, *arguments, env=None):
    """Yields the address."""
    contact = folder / "scheduler.json"

    def address():
        with suppress(OSError, ValueError):
            return json.loads(contact.read_text())["address"]

    options = [*LOOPBACK, "--port", "0", "--scheduler-file", contact, *arguments]
    with started("dask", "scheduler", *options, log=folder / "scheduler.log", env=env):
        yield wait_for(address, "the scheduler")


@contextmanager
def workers(folder, address, count, *arguments, env=None):
    """They obey `faults.json` in the folder: see faults.py."""
    paths = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    env = {"PYTHONPATH": paths, "FAULTS": str(folder / "faults.json")} | (env or {})
    options = [*LOOPBACK, "--nworkers", count, "--nthreads", 1, "--preload", "faults", *arguments]
    options += ["--local-directory", folder]
    with started("dask", "worker", address, *options, log=folder / "workers.log", env=env):
        yield


class Cluster:
    """A scheduler with two workers, each of which a nanny restarts."""

    def __init__(self, folder, address, client):
        self.address, self.client = address, client
        self._faults = folder / "faults.json"

    @contextmanager
    def faults(self, **rules):
        self._faults.write_text(json.dumps(rules))
        try:
            yield
        finally:
            for path in (self._faults, *self._faults.parent.glob("holding.*")):
                path.unlink()

    def holding_pid(self):
        """Wait until a worker is stuck in the profile that `hold` names."""
        return int(wait_for(lambda: next(self._faults.parent.glob("holding.*"), None), "the hold").suffix[1:])


@contextmanager
def cluster(folder):
    env = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}  # Each restart costs seconds.
    with (
        scheduler(folder, env=env) as address,
        workers(folder, address, 2),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=HUNG_S)
        yield Cluster(folder, address, client)
