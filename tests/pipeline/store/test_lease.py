import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from clusters import wait_for

from poolnash.models.errors import RunError
from poolnash.pipeline.store import lease
from poolnash.pipeline.store.lease import Lease, LeaseLost, live_holder
from poolnash.pipeline.store.location import Location


@pytest.fixture
def location(tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "_WATCH_S", 0.02)
    return Location(tmp_path)


def leave_lease(location, **fields):
    other = {"token": "t", "host": "far", "machine": "far", "pid": 1, "started": 0, "renewed": time.time()}
    location.write_json("_run/lease-t.json", other | fields)


def test_of_many_that_try_at_once_never_two_hold_it(location):
    barrier, holders = threading.Barrier(6), []

    def contend(_):
        barrier.wait()
        try:
            with Lease(location):
                holders.append(1)
                barrier.wait()
        except RunError:
            barrier.wait()

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(contend, range(6)))
    assert len(holders) <= 1
    assert location.names("_run") == []


def test_a_dead_process_here_loses_it_at_once_even_if_its_id_is_in_use_again(location):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    for pid in (ended.pid, os.getpid()):
        leave_lease(location, machine=lease._machine(), pid=pid)
        with Lease(location):
            assert "lease-t.json" not in location.names("_run")


def test_a_silent_writer_on_another_machine_is_waited_out(location, monkeypatch, caplog):
    monkeypatch.setattr(lease, "LEASE_S", 2.0)
    leave_lease(location)
    assert live_holder(location).host == "far"
    with Lease(location):
        assert live_holder(location).pid == os.getpid()
    assert "whether process 1 on far is still writing" in caplog.text


def test_a_writer_on_another_machine_that_renews_keeps_it(location):
    leave_lease(location)
    with ThreadPoolExecutor() as background:
        attempt = background.submit(Lease(location).__enter__)
        wait_for(lambda: leave_lease(location) or attempt.done(), "the refusal")
    with pytest.raises(RunError, match="process 1 on far is already writing"):
        attempt.result()


def test_a_holder_renews_it_and_stops_once_it_is_taken(location, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_S", 0.0)
    with Lease(location):
        first = live_holder(location)
        wait_for(lambda: live_holder(location).renewed > first.renewed, "a renewal")
    monkeypatch.setattr(lease, "RENEW_S", 1000.0)
    with Lease(location) as held:
        location.remove(f"_run/lease-{live_holder(location).token}.json")
        with pytest.raises(LeaseLost):
            held.confirm()


def test_a_contender_does_not_stop_the_holder(location):
    with Lease(location) as held:
        leave_lease(location)
        assert "lease-t.json" in held.confirm()


@pytest.mark.parametrize("content", [b"", b"[1]", json.dumps({"pid": 1}).encode()])
def test_a_damaged_lease_holds_nothing(content, location):
    location.write("_run/lease-t.json", content)
    with Lease(location):
        assert "lease-t.json" not in location.names("_run")
