"""How long a run waits. The command line reads this at start-up, so it does not import Dask."""

WORKER_TIMEOUT_S = 600.0
