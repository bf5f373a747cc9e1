"""Finds one day's files in a folder or a zip. Either may hold further zips, as OMIE serves a month in one."""

import io
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path, PurePosixPath

from poolnash.models.errors import InputError
from poolnash.scenarios.files.text import MAX_FILE_BYTES, read_bytes
from poolnash.scenarios.problems import listed, shown

_NEEDED = {"cab": "CAB", "det": "DET", "capacidad_inter_pbc": "capacidad_inter_pbc"}
_DAILY = re.compile(r"(cab|det|capacidad_inter_pbc|marginalpdbc)_(\d{8})\.(\d+)(\.txt|\.csv)?", re.IGNORECASE)
_MONTHLY = re.compile(r"(cab|det)_\d{6,8}\b.*\.zip", re.IGNORECASE)
_UNIT_LIST = re.compile(r"lista_unidades\b.*\.(csv|xlsx?|ods)", re.IGNORECASE)
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError, OSError, ValueError)
_MOST_NESTED_ZIPS = 2


@dataclass(frozen=True)
class DayFiles:
    day: date
    headers: Path
    steps: Path
    borders: Path
    prices: Path | None
    unit_list: Path | None


@dataclass(frozen=True)
class _Entry:
    place: str  # for messages
    name: str
    read: Callable[[], bytes]


def holds_orders(source: Path) -> bool:
    """Whether a folder or a zip has any of OMIE's files of orders."""
    names = (entry.name for entry in _entries(source, nesting=0))
    return any(_MONTHLY.fullmatch(n) or re.match(r"(?i)(cab|det)_\d{8}\.", n) for n in names)


@contextmanager
def day_files(source: Path, wanted: str | None) -> Iterator[DayFiles]:
    """Copies of the day's files, each in its latest version. Errors about them name the originals."""
    entries = list(_entries(source, _MOST_NESTED_ZIPS))
    daily: dict[str, dict[str, list[tuple[int, _Entry]]]] = {}
    for entry in entries:
        if found := _DAILY.fullmatch(entry.name):
            daily.setdefault(found[2], {}).setdefault(found[1].lower(), []).append((int(found[3]), entry))
    stamp = _choose_day(source, daily, wanted)
    chosen = {
        kind: _only([entry for version, entry in versions if version == max(v for v, _ in versions)])
        for kind, versions in daily[stamp].items()
    }
    if lists := [entry for entry in entries if _UNIT_LIST.fullmatch(entry.name)]:
        chosen["list"] = _only(lists)
    with tempfile.TemporaryDirectory() as aside:
        paths = {kind: Path(aside, kind + PurePosixPath(entry.name).suffix) for kind, entry in chosen.items()}
        for kind, path in paths.items():
            path.write_bytes(chosen[kind].read())
        try:
            needed = paths["cab"], paths["det"], paths["capacidad_inter_pbc"]
            yield DayFiles(_date(source, stamp), *needed, paths.get("marginalpdbc"), paths.get("list"))
        except InputError as error:
            message = str(error)
            for kind, path in paths.items():
                message = message.replace(str(path), chosen[kind].place)
            raise InputError(message) from error


def text_lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold something. OMIE writes Latin-1, and an editor may have saved UTF-8."""
    data = read_bytes(path)
    try:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1):
        if line.strip(" \t;*\x1a"):
            yield number, line.rstrip()


def _choose_day(source: Path, daily: dict[str, dict[str, list[tuple[int, _Entry]]]], day: str | None) -> str:
    with_orders = sorted(stamp for stamp, kinds in daily.items() if kinds.keys() & {"cab", "det"})
    whole = [stamp for stamp in with_orders if daily[stamp].keys() >= _NEEDED.keys()]
    choices = [_stamp(day)] if day else whole or with_orders
    if len(choices) != 1:
        days = listed(str(_date(source, stamp)) for stamp in choices) or "no day"
        raise InputError(f"{source}: has orders for {days}. Choose one with --day.")
    [stamp] = choices
    if missing := [f"{name}_{stamp}.1" for kind, name in _NEEDED.items() if kind not in daily.get(stamp, {})]:
        raise InputError(f"{source}: has no {' and no '.join(missing)}. Download that from OMIE too.")
    return stamp


def _stamp(day: str) -> str:
    try:
        return f"{date.fromisoformat(day):%Y%m%d}"
    except ValueError as error:
        raise InputError(f"--day is {shown(day)}; give a date such as 2025-06-21.") from error


def _date(source: Path, stamp: str) -> date:
    try:
        return date.fromisoformat(stamp)
    except ValueError as error:
        raise InputError(
            f"{source}: {stamp} in its files' names is no date. It should be YYYYMMDD."
        ) from error


def _only(entries: list[_Entry]) -> _Entry:
    """A file may be there both zipped and unpacked."""
    first, *others = entries
    for other in others:
        if other.read() != first.read():
            raise InputError(f"{first.place} and {other.place} differ. Keep one.")
    return first


def _entries(source: Path, nesting: int) -> Iterator[_Entry]:
    if source.is_dir():
        paths = sorted([*source.glob("*"), *source.glob("*/*")])
        for path in filter(os.path.isfile, paths):
            yield from _with_members(_Entry(str(path), path.name, partial(read_bytes, path)), nesting)
    elif source.suffix.lower() == ".zip":
        yield from _with_members(_Entry(str(source), source.name, partial(read_bytes, source)), nesting + 1)


def _with_members(entry: _Entry, nesting: int) -> Iterator[_Entry]:
    yield entry
    if nesting and entry.name.lower().endswith(".zip") and not entry.name.startswith("."):
        with _unzipping(entry.place):
            archive = zipfile.ZipFile(io.BytesIO(entry.read()))
        for member in archive.infolist():
            place, name = f"{entry.place}/{member.filename}", re.split(r"[/\\]", member.filename)[-1]
            yield from _with_members(
                _Entry(place, name, partial(_unzip, archive, member, place)), nesting - 1
            )


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: str) -> bytes:
    if member.file_size > MAX_FILE_BYTES:
        raise InputError(f"{place}: is larger than the limit of {MAX_FILE_BYTES // 10**6} MB for one file.")
    with _unzipping(place):
        return archive.read(member)


@contextmanager
def _unzipping(place: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError(f"{place}: cannot be unzipped ({error}). Download it again.") from error
