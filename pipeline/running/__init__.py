"""Running tasks on Dask: clusters, the task queue, faults and progress."""
