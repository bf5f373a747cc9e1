"""Making an empty store, and adding or removing whole groups.

Readers find every array through the consolidated metadata in the root's `zarr.json`. That one file is
written last, so a store or a group is either all there or not there at all.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.storage import MemoryStore

from poolnash.models.errors import InputError
from poolnash.pipeline.store.layout import FORMAT_VERSION, PROFILES, RUN, SCENARIO, Layout, Table
from poolnash.pipeline.store.location import Location
from poolnash.pipeline.store.registry import layout_of
from poolnash.pipeline.store.sizes import chunk_shape
from poolnash.scenarios import Scenario

METADATA = "zarr.json"
_UNFINISHED = "unfinished"  # in RUN while the store is being made: whatever else is there may go
_FLAT_KEYS: Any = {"name": "default", "separator": "."}  # one folder for each array


def check_vacant(location: Location) -> None:
    """Refuse a place that holds anything but the beginnings of a store."""
    if not location.is_remote and Path(location.url).is_file():
        raise InputError(f"{location.path} is a file, not a poolnash store. Give --out a new name.")
    others = [name for name in location.names() if name != RUN]
    if others and _UNFINISHED not in location.names(RUN):
        raise InputError(
            f"{location.path} is not a poolnash store, and it is not empty (it holds {others[0]!r}). "
            "Give --out a new name."
        )


def create(location: Location, scenario: Scenario, detail: bool, attrs: Mapping[str, Any]) -> None:
    """Replace whatever is there with a store of pending cells. Its cost does not grow with their number."""
    files = _empty_store(scenario, detail, attrs)
    location.write(f"{RUN}/{_UNFINISHED}", b"")
    location.remove(METADATA)
    for name in location.names():
        if name != RUN:
            location.remove(name)
    for name in location.names(RUN):
        if name != _UNFINISHED and not name.startswith("lease-"):
            location.remove(f"{RUN}/{name}")
    for key in sorted(files, key=lambda key: key == METADATA):
        location.write(key, files[key])


def mark_whole(location: Location) -> None:
    """Also for a store that is resumed, since a kill may have come just before this."""
    location.remove(f"{RUN}/{_UNFINISHED}")


def drop_group(location: Location, group: str) -> None:
    _list_group(location, group, {})
    location.remove(group)


def replace_group(location: Location, group: str, dataset: xr.Dataset) -> None:
    buffers: dict[str, Any] = {}
    dataset = dataset.drop_encoding()
    # Fixed-width text has no Zarr specification, and would make other readers warn.
    text = {name: _as_text(array) for name, array in dataset.variables.items() if array.dtype.kind in "OU"}
    dataset.assign(text).to_zarr(MemoryStore(buffers), zarr_format=3, consolidated=False)
    files = {f"{group}/{key}": buffer.to_bytes() for key, buffer in buffers.items()}
    drop_group(location, group)
    for key, content in files.items():
        location.write(key, content)
    _list_group(location, group, _nodes(files))


def _as_text(variable: xr.Variable) -> xr.Variable:
    return xr.Variable(variable.dims, variable.values.astype(np.dtypes.StringDType()), variable.attrs)


def _list_group(location: Location, group: str, nodes: dict[str, Any]) -> None:
    root = json.loads(location.read(METADATA) or "{}")
    listed = root["consolidated_metadata"]["metadata"]
    kept = {path: node for path, node in listed.items() if path.split("/")[0] != group}
    if nodes or len(kept) < len(listed):
        location.write(METADATA, _consolidated(root, kept | nodes))


def _empty_store(scenario: Scenario, detail: bool, attrs: Mapping[str, Any]) -> dict[str, bytes]:
    layout = layout_of(scenario, detail)
    buffers: dict[str, Any] = {}
    identity = {
        "format": "poolnash",
        "format_version": FORMAT_VERSION,
        "scenario_name": scenario.name,
        "scenario_hash": scenario.fingerprint,
    }
    root = zarr.create_group(MemoryStore(buffers), zarr_format=3, attributes={**identity, **attrs})
    for name in dict.fromkeys(table.group for table in layout.tables):
        tables = [table for table in layout.tables if table.group == name]
        _add_arrays(root.create_group(name) if name else root, layout, tables)
    text = root.create_group(SCENARIO).create_array("json", shape=(), dtype=str, dimension_names=())
    text[()] = json.dumps(scenario.to_json())

    files = {key: buffer.to_bytes() for key, buffer in buffers.items()}
    # The timings form a hierarchy of their own, so that the trees of two equal runs are equal.
    timings = {key.removeprefix(f"{RUN}/"): files[key] for key in files if key.startswith(f"{RUN}/")}
    results = {key: files[key] for key in files if not key.startswith(f"{RUN}/")}
    files[f"{RUN}/{METADATA}"] = _consolidated(json.loads(timings[METADATA]), _nodes(timings))
    files[METADATA] = _consolidated(json.loads(results[METADATA]), _nodes(results))
    return files


def _add_arrays(group: zarr.Group, layout: Layout, tables: Sequence[Table]) -> None:
    # Without dispatch detail the root still names the units, buses and lines.
    used = dict.fromkeys(("unit", "bus", "line") if tables[0].group == PROFILES else ())
    for table in tables:
        for variable in table.variables:
            dims = (*table.cell_dims, *variable.dims)
            used.update(dict.fromkeys(dims))
            group.create_array(
                variable.name,
                shape=layout.shape(dims),
                chunks=chunk_shape(layout, table, variable),
                dtype=variable.dtype,
                fill_value=variable.empty,
                dimension_names=dims,
                attributes=variable.attrs,
                chunk_key_encoding=_FLAT_KEYS,
            )
    for dim in used:
        labels = list(layout.labels[dim])
        numeric = labels and not any(isinstance(label, str) for label in labels)
        values = np.array(labels) if numeric else np.array(labels, dtype=np.dtypes.StringDType())
        group.create_array(
            dim,
            data=values,
            chunks=(max(1, len(labels)),),
            dimension_names=(dim,),
            attributes=dict(layout.dim_attrs.get(dim, {})),
            chunk_key_encoding=_FLAT_KEYS,
        )


def _nodes(files: Mapping[str, bytes]) -> dict[str, Any]:
    """The metadata of every group and array below the root, by path."""
    suffix = f"/{METADATA}"
    return {key.removesuffix(suffix): json.loads(files[key]) for key in sorted(files) if key.endswith(suffix)}


def _consolidated(root: dict[str, Any], nodes: dict[str, Any]) -> bytes:
    # Zarr's own consolidation lists the folders, where it would pick up a half-written group.
    listing = {"kind": "inline", "must_understand": False, "metadata": nodes}
    return json.dumps(root | {"consolidated_metadata": listing}).encode()
