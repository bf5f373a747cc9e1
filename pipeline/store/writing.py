"""The one writer of a store. It gathers cells and writes them in batches, each cell's status last."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import xarray as xr
import zarr

from poolnash.models.errors import InputError, RunError
from poolnash.models.outcome import Status
from poolnash.pipeline.store import creation
from poolnash.pipeline.store.layout import COMPETITIVE, PROFILES, RUN, SIMULATION, Cell
from poolnash.pipeline.store.lease import Lease
from poolnash.pipeline.store.location import Location, StorePath
from poolnash.pipeline.store.reading import Study, open_study, root_metadata
from poolnash.pipeline.store.registry import derived_groups
from poolnash.scenarios import Scenario

Index = tuple[int, ...]

# A batch costs much the same whatever its size, so batches are spaced to take a set share of the time.
# The longest pause is also the most work that a kill can lose.
_WRITING_SHARE = 0.01
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 10.0
_MOST_HELD_BYTES = 16 * 2**20
_REMOTE_REQUESTS = 16


class Writer:
    """Holds the lease. Use `open_writer` or `open_or_create` to get one."""

    def __init__(self, location: Location, lease: Lease) -> None:
        self.location = location
        self.lease = lease
        self._held: dict[str, dict[Index, Cell]] = {SIMULATION: {}, COMPETITIVE: {}, PROFILES: {}}
        self._held_bytes = 0
        self._due = time.monotonic() + _SHORTEST_PAUSE_S
        self._arrays: dict[str, dict[str, zarr.Array]] = {}
        self._may_have_derived = True

    @property
    def study(self) -> Study:
        """The store as it is now."""
        self.flush()
        return open_study(self.location.path)

    def check(self) -> None:
        """Call this often: it writes what is due, and raises if the run should stop."""
        self.lease.check()
        if time.monotonic() > self._due or self._held_bytes > _MOST_HELD_BYTES:
            self.flush()

    def add(self, group: str, index: Index, cell: Cell) -> None:
        self._held[group][index] = cell
        self._held_bytes += sum(getattr(value, "nbytes", 0) + 200 for value in cell.values())

    def set_base_energy(self, point: Index, base_mwh: np.ndarray) -> None:
        self.flush()
        self.lease.confirm()
        with self.location.writing():
            self._arrays_of(PROFILES)["base_energy"][point] = base_mwh

    def replace_group(self, group: str, dataset: xr.Dataset) -> None:
        self.flush()
        self.lease.confirm()
        creation.replace_group(self.location, group, dataset)
        self._may_have_derived = True

    def flush(self) -> None:
        if not any(self._held.values()):
            return
        started_s = time.process_time()
        self.lease.confirm()
        self._drop_derived_groups()
        with self.location.writing():
            if self._held[PROFILES]:
                self._write(RUN, self._held[PROFILES])
            for group, cells in self._held.items():
                if cells:
                    self._write(group, cells)
                    cells.clear()
        self._held_bytes = 0
        pause_s = (time.process_time() - started_s) / _WRITING_SHARE
        self._due = time.monotonic() + min(max(pause_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)

    def rescue(self) -> None:
        """On the way out with another error: keep finished work, if the store can still be written."""
        with suppress(InputError, RunError):
            self.flush()

    def _drop_derived_groups(self) -> None:
        # A profile that has failed again is as unknown as it was.
        news = any(cell["status"] != Status.FAILED for cell in self._held[PROFILES].values())
        if news and self._may_have_derived:
            for group in derived_groups():
                creation.drop_group(self.location, group)
            self._may_have_derived = False

    def _write(self, group: str, cells: Mapping[Index, Cell]) -> None:
        arrays = self._arrays_of(group)
        names = [name for name in arrays if name not in ("status", "base_energy")]
        with ThreadPoolExecutor(_REMOTE_REQUESTS if self.location.is_remote else 1) as requests:
            list(requests.map(lambda name: _write_cells(arrays[name], name, cells), names))
        if "status" in arrays:
            _write_cells(arrays["status"], "status", cells)

    def _arrays_of(self, group: str) -> dict[str, zarr.Array]:
        """A group's variables, without its coordinates."""
        if group not in self._arrays:
            root = zarr.open_group(
                self.location.writable, path=RUN if group == RUN else "", mode="r+", zarr_format=3
            )
            members: Any = root if group in (PROFILES, RUN) else root[group]
            self._arrays[group] = {name: array for name, array in members.arrays() if "units" in array.attrs}
        return self._arrays[group]


def _write_cells(array: zarr.Array, name: str, cells: Mapping[Index, Cell]) -> None:
    """Rewrite each chunk that the cells fall in, once."""
    if not array.size:
        return
    chunk, empty = array.chunks, array.fill_value
    by_chunk: dict[Index, list[Index]] = defaultdict(list)
    for index in cells:
        by_chunk[tuple(i - i % size for i, size in zip(index, chunk, strict=False))].append(index)
    for corner, indices in by_chunk.items():
        span = tuple(slice(start, start + size) for start, size in zip(corner, chunk, strict=False))
        shape = [
            min(size, length - start) for start, size, length in zip(corner, chunk, array.shape, strict=False)
        ]
        if len(indices) == math.prod(shape):
            block = np.empty((*shape, *array.shape[len(shape) :]), dtype=array.dtype)
        else:
            block = np.array(array[span], dtype=array.dtype)
        for index in indices:
            offset = tuple(i - start for i, start in zip(index, corner, strict=True))
            block[offset] = cells[index].get(name, empty)
        array[span] = block


@contextmanager
def _holding(location: Location) -> Iterator[Writer]:
    with Lease(location) as lease:
        writer = Writer(location, lease)
        try:
            yield writer
        except BaseException:
            writer.rescue()
            raise
        writer.flush()


@contextmanager
def open_writer(store: StorePath | Writer) -> Iterator[Writer]:
    """Take the lease of an existing store, or go on with the writer that has it."""
    if isinstance(store, Writer):
        yield store
        return
    open_study(store)
    with _holding(Location(store)) as writer:
        yield writer


@contextmanager
def open_or_create(
    store: StorePath, scenario: Scenario, detail: bool, attrs: Mapping[str, Any], overwrite: bool
) -> Iterator[Writer]:
    """Take the lease of this scenario's store, which is made if it is not there."""
    location = Location(store)
    # Once before the lease, so that a refusal leaves no trace, and once under it, when nothing can change.
    _is_resumable(location, scenario, overwrite)
    with _holding(location) as writer:
        if not _is_resumable(location, scenario, overwrite):
            creation.create(location, scenario, detail, attrs)
        creation.mark_whole(location)
        yield writer


def _is_resumable(location: Location, scenario: Scenario, overwrite: bool) -> bool:
    """False if a new store may be made here. Raises if neither is allowed."""
    if root_metadata(location) is None:
        creation.check_vacant(location)
        return False
    if overwrite:
        return False
    stored = open_study(location.path)
    if stored.attrs["scenario_hash"] != scenario.fingerprint:
        changes = "".join(f"\n  {change}" for change in stored.scenario.differences(scenario))
        raise InputError(
            f"{location.path} holds a study of another scenario. What changed:{changes}\n"
            "Give --out a new name, or add --overwrite to discard the stored study."
        )
    return True
