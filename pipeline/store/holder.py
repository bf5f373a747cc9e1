"""The process that holds a lease, and whether it is alive."""

import os
import socket
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import psutil

LEASE_S = 60.0  # without a renewal for so long, a writer on another machine counts as dead
_LARGEST_STEP_S = 24 * 3600.0


@dataclass(frozen=True)
class Holder:
    token: str
    host: str
    machine: str  # processes that share this can see each other's ids
    pid: int
    started: float  # seconds since 1970, like the next
    renewed: float
    started_tick: int | None = None  # on Linux, counted from the boot; release 1 did not record it

    @property
    def is_here(self) -> bool:
        return self.machine == _machine()

    @property
    def is_me(self) -> bool:
        return self.is_here and self.pid == os.getpid()

    @property
    def silent_s(self) -> float:
        return time.time() - self.renewed

    @property
    def is_alive(self) -> bool:
        if not self.is_here:
            return self.silent_s < LEASE_S
        try:
            process = psutil.Process(self.pid)
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            shift_s = abs(process.create_time() - self.started)
        except (psutil.Error, OverflowError, ValueError):
            return False
        # An id may have passed to a younger process. On Linux a start time moves when the clock is set.
        if self.started_tick is not None:
            return self.started_tick == _started_tick(self.pid)
        return shift_s < 5 or (shift_s < _LARGEST_STEP_S and self.silent_s < LEASE_S)

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"


def this_process() -> Holder:
    pid, started = os.getpid(), psutil.Process().create_time()
    return Holder(uuid.uuid4().hex, socket.gethostname(), _machine(), pid, started, 0.0, _started_tick(pid))


def _started_tick(pid: int) -> int | None:
    try:
        return int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[19])
    except OSError:
        return None


def _machine() -> str:
    """Containers may share a host name and still have process ids of their own."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return socket.gethostname()
