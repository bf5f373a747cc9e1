"""One writer at a time, with no help from the file system but a listing that is up to date.

A writer leaves a file of its own and then lists the folder. Of two that do so at once, at least one sees
the other. The holder renews its file from a thread, and stops writing if the file is gone.
"""

import logging
import random
import socket
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import psutil

from poolnash.models.errors import InputError, RunError
from poolnash.pipeline.store.layout import RUN
from poolnash.pipeline.store.location import Location

LEASE_S = 60.0  # without a renewal for so long, a writer on another machine counts as dead
RENEW_S = 5.0
_WATCH_S = 1.0
_ATTEMPTS = 4


class Cancelled(RunError):
    """`poolnash cancel` asked the writer to stop."""


class LeaseLost(RunError):
    """Another writer has taken the store."""


@dataclass(frozen=True)
class Holder:
    """The process that holds a lease."""

    token: str
    host: str
    machine: str  # processes that share this can see each other's ids
    pid: int
    started: float
    renewed: float

    @property
    def is_here(self) -> bool:
        return self.machine == _machine()

    @property
    def is_alive(self) -> bool:
        if not self.is_here:
            return time.time() - self.renewed < LEASE_S
        try:
            process = psutil.Process(self.pid)
            # An id may have passed to a younger process.
            return process.status() != psutil.STATUS_ZOMBIE and abs(process.create_time() - self.started) < 5
        except psutil.Error:
            return False

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"


def _machine() -> str:
    """Containers may share a host name and still have process ids of their own."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return socket.gethostname()


def _lease_key(token: str) -> str:
    return f"{RUN}/lease-{token}.json"


def _cancel_key(token: str) -> str:
    return f"{RUN}/cancel-{token}"


def _tokens(names: list[str]) -> list[str]:
    leases = (name for name in names if name.startswith("lease-") and name.endswith(".json"))
    return [name.removeprefix("lease-").removesuffix(".json") for name in leases]


def _holder(location: Location, token: str) -> Holder | None:
    found = location.read_json(_lease_key(token)) or {}
    names = [field.name for field in fields(Holder)]
    return Holder(*(found[name] for name in names)) if all(name in found for name in names) else None


def live_holder(location: Location, besides: str = "") -> Holder | None:
    holders = (_holder(location, token) for token in _tokens(location.names(RUN)) if token != besides)
    return next((holder for holder in holders if holder and holder.is_alive), None)


def ask_to_stop(location: Location, holder: Holder) -> None:
    location.write(_cancel_key(holder.token), b"")


class Lease:
    """The right to write to a store, held for the length of a `with` block."""

    def __init__(self, location: Location) -> None:
        self._location = location
        me = psutil.Process()
        self._me = Holder(uuid.uuid4().hex, socket.gethostname(), _machine(), me.pid, me.create_time(), 0.0)
        self._trouble: RunError | None = None
        self._released = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="poolnash lease", daemon=True)

    def __enter__(self) -> "Lease":
        try:
            self._acquire()
        except BaseException:
            self._withdraw()
            raise
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._keeper.join()
        self._withdraw()

    def check(self) -> None:
        """Raise if the holder should stop. It costs nothing, and is up to a second late."""
        if self._trouble:
            raise self._trouble

    def confirm(self) -> list[str]:
        """Raise unless the lease is still held, as after a laptop's sleep it may not be."""
        names = self._location.names(RUN)
        if self._me.token not in _tokens(names):
            raise LeaseLost(f"Another run has taken over {self._location.path}, so this one has stopped.")
        return names

    def _acquire(self) -> None:
        for _ in range(_ATTEMPTS):
            self._wait_for_vacancy()
            self._renew()
            if live_holder(self._location, besides=self._me.token) is None:
                self._clear_away_the_dead()
                return
            self._withdraw()
            time.sleep(random.uniform(0.05, 0.5))
        raise self._refusal("another process")

    def _wait_for_vacancy(self) -> None:
        first = live_holder(self._location)
        if first and not first.is_here:
            logging.getLogger("poolnash").warning(
                "Waiting up to %.0f s to see whether %s is still writing.", LEASE_S, first
            )
            while (now := live_holder(self._location)) == first:
                time.sleep(_WATCH_S)
            first = now
        if first:
            raise self._refusal(str(first))

    def _refusal(self, holder: str) -> RunError:
        return RunError(
            f"{self._location.path} is locked: {holder} is already writing to it. Wait for that run, "
            "or stop it with `poolnash cancel`."
        )

    def _clear_away_the_dead(self) -> None:
        for token in _tokens(self._location.names(RUN)):
            holder = _holder(self._location, token)
            if token != self._me.token and not (holder and holder.is_alive):
                self._location.remove_fragments()
                self._location.remove(_lease_key(token))
                self._location.remove(_cancel_key(token))

    def _renew(self) -> None:
        self._me = replace(self._me, renewed=time.time())
        self._location.write_json(_lease_key(self._me.token), asdict(self._me))

    def _withdraw(self) -> None:
        with suppress(InputError, RunError):
            if self._me.renewed:
                self._location.remove(_lease_key(self._me.token))
                self._location.remove(_cancel_key(self._me.token))

    def _keep(self) -> None:
        while not self._released.wait(_WATCH_S):
            try:
                if f"cancel-{self._me.token}" in self.confirm():
                    self._trouble = Cancelled("The run was cancelled. The same command resumes it.")
                if time.time() - self._me.renewed > RENEW_S:
                    self._renew()
            except LeaseLost as lost:
                self._trouble = lost
                return
            except (InputError, RunError):
                continue  # A passing fault of the storage must not end a run; a lasting one fails its writes.
