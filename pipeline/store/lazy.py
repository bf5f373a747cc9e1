"""Opening a group so that a damaged or unreachable chunk is explained, wherever it comes to be read."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from poolnash.models.errors import InputError
from poolnash.pipeline.store.layout import path_of
from poolnash.pipeline.store.location import Location


def open_group(location: Location, group: str, refusals: Mapping[str, str]) -> xr.Dataset:
    """`refusals` gives the error for each array, by path, that must not be read."""
    store: Any = location.store
    with _explained(location, group or "the root group"):
        # With Dask arrays, a read would go to whichever cluster happens to be connected.
        stored = xr.open_dataset(
            store, engine="zarr", group=group or None, cache=False, consolidated=True, zarr_format=3
        )
    variables = {}
    for name in stored.data_vars:
        variable = stored.variables[name]
        path = path_of(group, str(name))
        lazy: Any = indexing.LazilyIndexedArray(_Array(location, path, variable, refusals.get(path)))
        cached = indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))  # as xarray's own would be
        variables[name] = xr.Variable(variable.dims, cached, variable.attrs, variable.encoding)
    return stored.assign(variables)


class _Array(BackendArray):
    def __init__(self, location: Location, name: str, variable: xr.Variable, refusal: str | None) -> None:
        self._refusal = refusal
        self._location, self._name, self._variable = location, name, variable
        self.shape, self.dtype = variable.shape, variable.dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        if self._refusal:
            raise InputError(f"Cannot read {self._name}. {self._refusal}")
        with _explained(self._location, self._name):
            return self._variable[key].values


@contextmanager
def _explained(location: Location, what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:  # Each codec and each file system has errors of its own.
        raise InputError(
            f"Cannot read {what} in {location.path}: {error}. If the store is damaged, repeat its "
            "`poolnash run` command, which restores what it can."
        ) from error
