import pytest
from distributed import Client


@pytest.fixture(scope="module")
def client():
    """A cluster of one worker, inside this process."""
    here = {"processes": False, "protocol": "tcp", "n_workers": 1, "threads_per_worker": 1}
    with Client(**here, host="127.0.0.1", dashboard_address="127.0.0.1:0", set_as_default=False) as client:
        yield client
