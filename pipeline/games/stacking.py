"""Joining the results of swept points into one dataset."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr


def stacked(points: Sequence[xr.Dataset], axes: Mapping[str, Sequence[Any]]) -> xr.Dataset:
    """The points, with the last axis changing fastest, as one dataset with the swept dimensions in front."""
    if not axes:
        return points[0]
    (dim, labels), *inner = axes.items()
    size = math.prod(len(own) for _, own in inner)
    parts = [stacked(points[start : start + size], dict(inner)) for start in range(0, len(points), size)]
    whole = xr.concat(parts, dim, data_vars="all", coords="minimal", compat="override", join="exact")
    return whole.assign_coords({dim: list(labels)})
