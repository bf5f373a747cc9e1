"""The worker's side: one copy of the scenario in each process, and its models kept warm between tasks."""

import ctypes
import gc
import platform
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import TYPE_CHECKING, Any

from distributed import WorkerPlugin, get_worker

from poolnash.models import solver
from poolnash.models.clearing.auction import Auction
from poolnash.models.errors import RunError
from poolnash.models.options import SolverName
from poolnash.models.strategies import Strategies

if TYPE_CHECKING:
    from poolnash.scenarios import Scenario

Point = tuple[int, ...]  # a position along each swept dimension

_DESKS_KEPT = 4
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # as in malloc.h
_KEPT_BYTES = 32 * 2**20
_SOLVING = threading.Lock()  # Neither solver is safe in threads.


@dataclass(frozen=True, eq=False)
class Task:
    """`function(desk, *args)`, with the desk of one swept point."""

    function: Callable[..., Any]
    point: Point = ()
    args: tuple[Any, ...] = ()
    label: Any = None  # for the caller to know its result by


Bundle = tuple[Task, ...]  # one task, as far as Dask knows


@dataclass(frozen=True)
class Crash:
    """In place of the result of a task that raised, or that kept killing its worker."""

    reason: str


class Desk:
    """One point's market, with the auctions that have been built for it."""

    def __init__(self, scenario: "Scenario") -> None:
        self.market, self.options = scenario.market, scenario.options
        self._auctions: dict[object, Auction] = {}

    def auction(self, strategies: Strategies | None = None) -> Auction:
        key = strategies and strategies.base_mwh
        if key not in self._auctions:
            self._auctions[key] = Auction(self.market, self.options, strategies)
        return self._auctions[key]


def versions(solver_name: SolverName) -> dict[str, str]:
    """Of everything whose release can change a result."""
    return {"poolnash": metadata.version("poolnash"), **solver.versions(solver_name)}


def refuse_mismatch(expected: Mapping[str, str], found: Mapping[str, str], who: str) -> None:
    unequal = [
        f"{name} {found.get(name, 'missing')} (here: {version})"
        for name, version in expected.items()
        if found.get(name) != version
    ]
    if unequal:
        raise RunError(
            f"Version mismatch: {who} has {', '.join(unequal)}. Install the same versions everywhere, "
            "since results can differ between them."
        )


class Office(WorkerPlugin):
    """Dask gives a plugin to every worker once, also to those that join or restart later."""

    def __init__(self, scenario: "Scenario") -> None:
        self.scenario = scenario
        self.solver_name = scenario.options.name
        self.versions = versions(self.solver_name)
        self._desks: OrderedDict[Point, Desk] = OrderedDict()

    def perform(self, task: Task) -> Any:
        with _SOLVING:
            try:
                return task.function(self._desk(task.point), *task.args)
            except Exception as error:
                return Crash(
                    str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
                )

    def admit(self, worker_name: str) -> None:
        """Prepare a worker, before its first task."""
        if not self._desks:
            refuse_mismatch(self.versions, versions(self.solver_name), f"worker {worker_name}")
            _keep_freed_memory()

    def _desk(self, point: Point) -> Desk:
        if point not in self._desks:
            self._desks[point] = Desk(self.scenario.at(point))
        self._desks.move_to_end(point)
        if len(self._desks) > _DESKS_KEPT:
            self._desks.popitem(last=False)
            gc.collect()  # A model's native memory waits for the collector.
        return self._desks[point]


def _keep_freed_memory() -> None:
    """Dask has glibc return freed memory at once. Getting it back for each LP is a quarter of a clearing."""
    if platform.libc_ver()[0] == "glibc":
        for parameter in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(parameter, _KEPT_BYTES)


def perform(bundle: Bundle, office_name: str) -> tuple[list[Any], float]:
    """The one function that Dask runs. Returns the results, and the mean seconds for each."""
    worker = get_worker()
    office: Any = worker.plugins[office_name]
    office.admit(worker.address)
    started_s = time.perf_counter()
    results = [office.perform(task) for task in bundle]
    return results, (time.perf_counter() - started_s) / len(bundle)
