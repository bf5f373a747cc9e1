"""The `zarr.json` files. Each group and array has its own, and the root's repeats them all.

Readers go by the root's, which is written last, so a store or a group is either all there or not at all.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from poolnash.pipeline.store import registry
from poolnash.pipeline.store.arrays import Garbled, Node, StoredArray
from poolnash.pipeline.store.layout import COMPETITIVE, PROFILES, RUN, SCENARIO, path_of
from poolnash.pipeline.store.location import Location

METADATA = "zarr.json"
SCENARIO_TEXT = f"{SCENARIO}/json"
CORE = ("status", "profit", "base_energy", COMPETITIVE, SCENARIO_TEXT)  # in every store


@dataclass(frozen=True)
class Root:
    attrs: dict[str, Any]
    nodes: dict[str, Node]  # by path

    def to_bytes(self) -> bytes:
        # Zarr's own consolidation lists the folders, where it would pick up a half-written group.
        listing = {"kind": "inline", "must_understand": False, "metadata": dict(sorted(self.nodes.items()))}
        group = {"attributes": self.attrs, "zarr_format": 3, "node_type": "group"}
        return json.dumps(group | {"consolidated_metadata": listing}).encode()


def read_root(location: Location, kind: str = "poolnash") -> Root | None:
    """None unless it is the root of a store of that format, by default a study's."""
    found = location.read_json(METADATA) or {}
    if _inner(found, "attributes").get("format") != kind:
        return None
    listed = _inner(_inner(found, "consolidated_metadata"), "metadata")
    return Root(found["attributes"], {path: _inner(listed, path) for path in listed})


def _inner(outer: Mapping[str, Any], key: str) -> dict[str, Any]:
    return outer[key] if isinstance(outer.get(key), dict) else {}


def group_of(path: str) -> str:
    """The group that a node is, or is in."""
    first = path.split("/")[0]
    return first if first in (*registry.groups(), SCENARIO, RUN) else PROFILES


def is_variable(path: str) -> bool:
    group, _, name = path.rpartition("/")
    return registry.declared(group, name) is not None


def array_at(location: Location, path: str, node: Node | None) -> StoredArray | None:
    """None for a group, and for metadata that makes no sense."""
    with suppress(Garbled):
        return StoredArray(location, path, node or {})
    return None


def own_paths(nodes: Mapping[str, Node]) -> list[str]:
    """Those of the nodes that poolnash writes. A user may have saved others beside them."""
    own = {*registry.groups(), SCENARIO, SCENARIO_TEXT, RUN, *registry.DIMENSIONS}
    for path in filter(is_variable, nodes):
        dims = nodes[path].get("dimension_names")
        own |= {
            path,
            *(path_of(group_of(path), str(dim)) for dim in (dims if isinstance(dims, list) else ())),
        }
    return [path for path in nodes if path in own]


def nodes_on_disk(location: Location, group: str) -> dict[str, Node]:
    """Our nodes of one group, by their own files and whatever the root lists."""
    folders = [path_of(group, name) for name in location.folders(group)]
    paths = [group] * bool(group) + [path for path in folders if group_of(path) == group]
    read = location.each(lambda path: location.read_json(f"{path}/{METADATA}"), paths)
    nodes = {path: node for path, node in zip(paths, read, strict=True) if node and "node_type" in node}
    return {path: nodes[path] for path in own_paths(nodes)}


def is_same_node(one: Node | None, other: Node | None) -> bool:
    """A group's entry in the root may have a listing that its own file lacks."""
    one, other = ({**(node or {}), "consolidated_metadata": None} for node in (one, other))
    return json.dumps(one, sort_keys=True) == json.dumps(other, sort_keys=True)
