"""Where a store is, on a disk or behind a URL, and the plain files in it."""

import errno
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from zarr.abc.store import Store
from zarr.core.buffer import default_buffer_prototype
from zarr.core.sync import sync
from zarr.storage import FsspecStore, LocalStore

from poolnash.models.errors import InputError, RunError

StorePath = str | os.PathLike[str]


def is_url(path: StorePath) -> bool:
    return "://" in os.fspath(path).removeprefix("file://")


def absolute(path: StorePath) -> str:
    """The same store, as a process in another folder would name it."""
    text = os.fspath(path)
    return (
        text.rstrip("/") if is_url(text) else str(Path(text.removeprefix("file://")).expanduser().absolute())
    )


class Location:
    """A folder of files, each of which is replaced whole or not at all."""

    def __init__(self, path: StorePath) -> None:
        self.path = os.fspath(path)
        self.url = absolute(path)
        self.is_remote = is_url(path)

    @cached_property
    def store(self) -> Store:
        """Zarr's handle for reading. Unlike the one for writing, it creates no folder."""
        return self._open(read_only=True)

    @cached_property
    def writable(self) -> Store:
        return self._open(read_only=False)

    def _open(self, read_only: bool) -> Store:
        if not self.is_remote:
            return LocalStore(self.url, read_only=read_only)
        try:
            # A cached listing would hide another writer's lease.
            return FsspecStore.from_url(self.url, {"use_listings_cache": False}, read_only=read_only)
        except ImportError as error:
            remedy = "Install poolnash with its `s3` extra." if self.url.startswith("s3://") else error
            raise InputError(f"{self.path}: this kind of URL needs another package. {remedy}") from error
        except ValueError as error:
            raise InputError(
                f"{self.path}: {error}. Give a path, or a URL such as s3://bucket/name."
            ) from error

    def read(self, key: str) -> bytes | None:
        with self._reading():
            found = sync(self.store.get(key, default_buffer_prototype()))
            return None if found is None else found.to_bytes()
        return None

    def read_json(self, key: str) -> dict[str, Any] | None:
        """The object in a file, or None if the file is missing or holds something else."""
        content = self.read(key)
        try:
            found = json.loads(content or "null")
        except ValueError:
            return None
        return found if isinstance(found, dict) else None

    def names(self, folder: str = "") -> list[str]:
        """What is directly inside a folder."""

        async def listing() -> list[str]:
            return [name async for name in self.store.list_dir(folder) if name]

        with self._reading():
            return sorted(sync(listing()))
        return []

    def write(self, key: str, content: bytes) -> None:
        with self.writing():
            sync(self.writable.set(key, default_buffer_prototype().buffer.from_bytes(content)))

    def write_json(self, key: str, value: dict[str, Any]) -> None:
        self.write(key, json.dumps(value, indent=1).encode())

    def remove(self, key: str) -> None:
        """Remove a file or a whole folder, if it is there."""
        with self.writing():
            if self.is_remote:
                sync(self.writable.delete_dir(key))
            sync(self.writable.delete(key))

    def remove_fragments(self) -> None:
        """Remove the temporary files of a writer that was killed."""
        if not self.is_remote:
            for fragment in Path(self.url).rglob("*.partial"):
                fragment.unlink(missing_ok=True)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, NotADirectoryError):
            return
        except InputError:
            raise
        except Exception as error:  # Each file system behind fsspec has errors of its own.
            raise InputError(f"Cannot read {self.path}: {error}") from error

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Explain a failure to write."""
        try:
            yield
        except (InputError, RunError):
            raise
        except Exception as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                cause = f"the disk is full or a quota is used up ({error.args[-1]}). Free some space"
            else:
                cause = f"{error}. Put that right"
            raise RunError(
                f"Cannot write to {self.path}: {cause} and run the same command again; "
                "what was stored is kept."
            ) from error
