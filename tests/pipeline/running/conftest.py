import pytest
from distributed import Client, LocalCluster


@pytest.fixture
def bare_cluster():
    """A scheduler with no workers in this process, so that a test can change its answers, and a client."""
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "processes": False}
    with (
        LocalCluster(
            n_workers=0, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **here
        ) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield local, client
