"""Running tasks on Dask: clusters, faults, progress, and studies that are submitted and left."""
