"""A scheduler that is connected but silent, as a suspended one is."""

import asyncio

import pytest

from poolnash.models.errors import RunError
from poolnash.pipeline.running import calls
from poolnash.pipeline.running.task_queue import TaskQueue
from poolnash.pipeline.running.worker import Task
from poolnash.pipeline.store.lease import Cancelled
from poolnash.scenarios import load_scenario


@pytest.fixture
def silence(bare_cluster, monkeypatch):
    """Makes the scheduler leave some kinds of request unanswered."""
    local, _ = bare_cluster
    for name in ("_LEAST_S", "_LEAST_FOR_WORKERS_S", "PARTING_S"):
        monkeypatch.setattr(calls, name, 0.25)
    ended = asyncio.Event()

    async def never(**_):
        await ended.wait()

    yield lambda *requests: local.scheduler.handlers.update(dict.fromkeys(requests, never))
    local.loop.add_callback(ended.set)


@pytest.mark.parametrize("request_", ["versions", "broadcast", "ncores", "register_worker_plugin"])
def test_each_request_at_the_start_has_a_time_limit(request_, bare_cluster, silence):
    silence(request_)
    queue = TaskQueue(bare_cluster[1], load_scenario("demo"), worker_timeout_s=0.5)
    with pytest.raises(RunError, match=r"did not answer within 0\.5 s"), queue:
        pass


def test_a_run_can_be_cancelled_while_the_scheduler_is_silent(bare_cluster, silence, monkeypatch):
    monkeypatch.setattr("poolnash.pipeline.running.task_queue._COUNT_EVERY_S", 0)
    checks = []

    def check():
        checks.append(None)
        if len(checks) == 2:  # the first from within the wait for an answer
            raise Cancelled("cancelled")

    with pytest.raises(Cancelled), TaskQueue(bare_cluster[1], load_scenario("demo"), check=check) as queue:
        silence("ncores", "unregister_worker_plugin")
        checks.clear()
        list(queue.stream([Task(getattr, (), ("market",))]))
