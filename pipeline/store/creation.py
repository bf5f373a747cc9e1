"""Making an empty store, and adding whole groups."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from poolnash.models.errors import InputError, RunError
from poolnash.pipeline.store import removal
from poolnash.pipeline.store.encoding import Files, empty_store, nodes_in
from poolnash.pipeline.store.layout import FORMAT_VERSION, RUN, path_of
from poolnash.pipeline.store.location import Location
from poolnash.pipeline.store.metadata import METADATA, SCENARIO_TEXT, Root, array_at, is_variable, read_root
from poolnash.pipeline.store.record import RECORD
from poolnash.pipeline.store.revisions import REVISION, REVISIONS
from poolnash.scenarios import Scenario

_UNFINISHED = f"{RUN}/unfinished"  # an empty file, while the store is being made


def has_lost_its_root(location: Location) -> bool:
    """Whether a place with no readable root was once a whole store."""
    if location.read(_UNFINISHED) == b"":
        return False
    signs = (f"{SCENARIO_TEXT}/{METADATA}", f"base_energy/{METADATA}", f"competitive/status/{METADATA}")
    return sum("node_type" in (location.read_json(key) or {}) for key in signs) >= 2


def check_vacant(location: Location) -> None:
    """Refuse a place that holds anything but the beginnings of a store."""
    if not location.is_remote and Path(location.url).is_file():
        raise InputError(f"{location.path} is a file, not a poolnash store. Give --out a new name.")
    others = [name for name in location.names() if name != RUN]
    if others and (METADATA in others or location.read(_UNFINISHED) != b""):
        raise InputError(
            f"{location.path} is not a poolnash store, and it is not empty (it holds {others[0]!r}). "
            "Give --out a new name."
        )


def new_attrs(scenario: Scenario, attrs: Mapping[str, Any]) -> dict[str, Any]:
    identity = {"scenario_name": scenario.name, "scenario_hash": scenario.fingerprint}
    return {
        "format": "poolnash",
        "format_version": FORMAT_VERSION,
        **identity,
        **attrs,
        REVISIONS: [REVISION],
    }


def create(location: Location, scenario: Scenario, detail: bool, attrs: Mapping[str, Any]) -> None:
    """Replace whatever study is there with one of pending cells."""
    files = empty_store(scenario, detail)
    old = removal.files_of(location, removal.own_nodes(location, removal.all_groups()))
    _check_room(location, files, old)
    location.write(_UNFINISHED, b"")
    location.remove(*[METADATA] * (METADATA in location.names()))
    removal.remove_files(location, old | ({RECORD} if location.read(RECORD) is not None else set()))
    write_files(location, files)
    location.write(METADATA, Root(new_attrs(scenario, attrs), results_in(files)).to_bytes())


def results_in(files: Files) -> dict[str, Any]:
    """The nodes that the root lists."""
    return {path: node for path, node in nodes_in(files).items() if path.split("/")[0] != RUN}


def mark_whole(location: Location) -> None:
    """Also for a store that is resumed, since a kill may have come just before this."""
    if location.read(_UNFINISHED) == b"":
        try:
            location.remove(_UNFINISHED)
        except RunError:  # A new study needs no right to delete.
            location.write(_UNFINISHED, b"no longer")


def add_group(location: Location, group: str, files: Files) -> None:
    """In place of any group of that name."""
    _check_room(location, files, removal.files_of(location, removal.own_nodes(location, [group])))
    removal.drop_group(location, group)
    write_files(location, files)
    if root := read_root(location):
        location.write(METADATA, Root(root.attrs, root.nodes | nodes_in(files)).to_bytes())


def write_files(location: Location, files: Files) -> None:
    """The variables' metadata first: by that the rest is known as ours, if a kill comes in between."""
    metadata = {key for key in files if key.endswith(f"/{METADATA}")}
    variables = {key for key in metadata if is_variable(key.rpartition("/")[0])}
    for keys in (variables, metadata - variables, files.keys() - metadata):
        location.each(lambda key: location.write(key, files[key]), sorted(keys))


def _check_room(location: Location, files: Files, ours: set[str]) -> None:
    """Refuse, before anything is removed, if a user's file would be replaced or taken for a chunk."""

    nodes = nodes_in(files)
    parents = {path.rpartition("/")[0] for path in nodes}
    folders = {path_of(parent, name) for parent in parents for name in location.folders(parent)}
    taken = {path_of(parent, name) for parent in parents for name in location.names(parent)} & nodes.keys()

    def in_the_way(path: str) -> set[str]:
        if path not in folders:
            return {path}
        if array := array_at(location, path, nodes[path]):
            return ({*map(array.key, array.written)} | ({f"{path}/{METADATA}"} & array.files.keys())) - ours
        return {f"{path}/{name}" for name in location.names(path) if name == METADATA} - ours

    if found := sorted(set().union(*location.each(in_the_way, taken))):
        raise InputError(
            f"{location.path} holds {found[0]}, which is not known to be poolnash's, and the store needs "
            "that name. Move it away, or give --out a new name."
        )
