import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest
from clusters import wait_for

from poolnash.models.errors import RunError
from poolnash.pipeline.store import holder, lease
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
        leave_lease(location, machine=holder._machine(), pid=pid)
        with Lease(location):
            assert "lease-t.json" not in location.names("_run")


def test_a_silent_writer_on_another_machine_is_waited_out(location, monkeypatch, caplog):
    monkeypatch.setattr(lease, "LEASE_S", 0.2)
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


@pytest.mark.parametrize("content", [b"", b"[1]", json.dumps({"pid": 1}).encode(), b'{"renewed": "x"}'])
def test_a_damaged_lease_holds_nothing(content, location):
    location.write(f"_run/lease-{'0' * 32}.json", content)
    with Lease(location):
        assert f"lease-{'0' * 32}.json" not in location.names("_run")


@pytest.mark.parametrize("rival_has_ended", [False, True])
def test_a_renewal_that_lands_after_a_takeover_stops_its_run(rival_has_ended, location, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_S", 0.05)
    monkeypatch.setattr(lease, "LEASE_S", 0.2)
    slow, stalled, resumed = Location(location.path), threading.Event(), threading.Event()
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(holder, "_machine", lambda: "far")
        first = Lease(slow)
    with first, ExitStack() as rival:
        write = slow.write

        def stalling(key, content):
            stalled.set()
            assert resumed.wait(60)
            write(key, content)

        slow.write = stalling
        assert stalled.wait(60)
        second = rival.enter_context(Lease(location))
        if rival_has_ended:
            rival.close()
        resumed.set()
        first._keeper.join(60)
        for check in (first.check, first.confirm, first.confirm_if_lapsed):
            with pytest.raises(LeaseLost):
                check()
        assert rival_has_ended or second.confirm()
    assert location.names("_run") == []


def test_a_holder_that_slept_writes_nothing_once_another_has_begun(location, monkeypatch):
    monkeypatch.setattr(lease, "_WATCH_S", 60)
    with Lease(location) as held:
        guarded, now = Location(location.path, before_writing=held.confirm_if_lapsed), time.time()
        leave_lease(location)
        monkeypatch.setattr(time, "time", lambda: now + 100)
        with pytest.raises(LeaseLost):
            guarded.write("profit/c.0", b"")
    assert location.names() == ["_run"]


@pytest.mark.parametrize("step_s", [-3600, -10, 10, 3600])
def test_setting_the_clock_leaves_a_writer_here_alive(step_s, location, monkeypatch):
    """On Linux, psutil works out a process's start from the time of the boot, which moves with the clock."""
    with Lease(location):
        started = psutil.Process().create_time()
        monkeypatch.setattr(psutil.Process, "create_time", lambda _: started + step_s)
        assert live_holder(location).pid == os.getpid()
        with pytest.raises(RunError, match="already writing"), Lease(location):
            pass
    leave_lease(location, machine=holder._machine(), pid=os.getpid(), started=started)  # as release 1 would
    assert live_holder(location).pid == os.getpid()


def test_a_writer_whose_clock_is_an_hour_behind_is_not_evicted(location):
    def renew():
        leave_lease(location, renewed=time.time() - 3600)

    renew()
    with ThreadPoolExecutor() as background:
        attempt = background.submit(Lease(location).__enter__)
        wait_for(lambda: renew() or attempt.done(), "the refusal")
    with pytest.raises(RunError, match="already writing"):
        attempt.result()


def test_renewals_go_on_when_the_clock_is_set_back(location, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_S", 0.05)
    with Lease(location):
        before, clock = live_holder(location).renewed, time.time
        monkeypatch.setattr(time, "time", lambda: clock() - 3600)
        wait_for(lambda: live_holder(location).renewed < before, "a renewal")
