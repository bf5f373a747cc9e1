"""Timing solves in a process of their own, where they can be stopped and share no library with others."""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import psutil

Solver = Callable[..., dict[str, Any]]  # takes a job's arguments, and returns figures about its result

_solver: Solver  # in the child process


@dataclass(frozen=True)
class Timings:
    set_up_cpu_s: float
    solves: list[dict[str, Any]]  # each job's figures, with cpu_s, wall_s and stopped


def time_solves(set_up: Callable[[], Solver], jobs: Sequence[tuple[Any, ...]], limit_s: float) -> Timings:
    """Run the jobs in turn. One that passes the limit is killed, and the next gets a new process."""
    solves: list[dict[str, Any]] = []
    set_up_cpu_s = 0.0
    while len(solves) < len(jobs):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pid, set_up_cpu_s = pool.apply(_set_up, (set_up,))
            solves += _until_stopped(pool, psutil.Process(pid), jobs[len(solves) :], limit_s)
    return Timings(set_up_cpu_s, solves)


def _until_stopped(
    pool: Any, child: psutil.Process, jobs: Sequence[tuple[Any, ...]], limit_s: float
) -> Iterator[dict[str, Any]]:
    for job in jobs:
        before_s = cpu_s(child)
        try:
            yield pool.apply_async(_solve, job).get(limit_s)
        except multiprocessing.TimeoutError:
            # A child that has died raises here, so a crash is not taken for a slow solve.
            yield {"cpu_s": cpu_s(child) - before_s, "wall_s": limit_s, "stopped": True}
            return


def cpu_s(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def _set_up(set_up: Callable[[], Solver]) -> tuple[int, float]:
    global _solver
    os.dup2(2, 1)  # A solver's banner would land among the tables.
    started_s = time.process_time()
    _solver = set_up()
    return os.getpid(), time.process_time() - started_s


def _solve(*job: Any) -> dict[str, Any]:
    started_cpu_s, started_s = time.process_time(), time.perf_counter()
    figures = _solver(*job)
    times = {"cpu_s": time.process_time() - started_cpu_s, "wall_s": time.perf_counter() - started_s}
    return {"stopped": False, **times, **figures}


def total_cpu_s(solves: Sequence[dict[str, Any]]) -> float:
    return sum(solve["cpu_s"] for solve in solves)


def stopped(solves: Sequence[dict[str, Any]]) -> int:
    return sum(solve["stopped"] for solve in solves)
