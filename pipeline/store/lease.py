"""One writer at a time, with no help from the file system but a listing that is up to date.

A writer leaves a file of its own and then lists the folder. Of two that do so at once, at least one sees
the other. The holder renews its file from a thread, and stops writing if the file is gone.

A renewal that stalls can put the file back after another writer has taken over. So that one leaves a notice
of eviction, and a holder that has been silent for a while writes nothing until it has looked again.
"""

import logging
import random
import re
import threading
import time
from contextlib import suppress
from dataclasses import asdict, replace

from pydantic import TypeAdapter, ValidationError

from poolnash.models.errors import InputError, RunError
from poolnash.pipeline.store.holder import LEASE_S, Holder, this_process
from poolnash.pipeline.store.layout import RUN
from poolnash.pipeline.store.location import Location

RENEW_S = 5.0
_LAPSED_RENEWALS = 2  # After so long a silence, a holder makes sure that it still is one.
_WATCHED_RENEWALS = 3  # Whatever the clocks say, one on another machine is watched for so long.
_WATCH_S = 1.0
_ATTEMPTS = 4


class Cancelled(RunError):
    """`poolnash cancel` asked the writer to stop."""


class LeaseLost(RunError):
    """Another writer has taken the store."""


def _lease_key(token: str) -> str:
    return f"{RUN}/lease-{token}.json"


def _cancel_key(token: str) -> str:
    return f"{RUN}/cancel-{token}"


def _tokens(names: list[str]) -> list[str]:
    """Of the leases, but for those that have been taken away."""
    tokens = (match[1] for name in names if (match := re.fullmatch(r"lease-(\w+)\.json", name)))
    return [token for token in tokens if f"evicted-{token}" not in names]


def _holder(location: Location, token: str) -> Holder | None:
    with suppress(ValidationError):
        return TypeAdapter(Holder).validate_python(location.read_json(_lease_key(token)))
    return None


def _holders(location: Location, besides: str = "") -> list[Holder]:
    tokens = (token for token in _tokens(location.names(RUN)) if token != besides)
    return [holder for token in tokens if (holder := _holder(location, token))]


def live_holder(location: Location) -> Holder | None:
    return next((holder for holder in _holders(location) if holder.is_alive), None)


def ask_to_stop(location: Location, holder: Holder) -> None:
    location.write(_cancel_key(holder.token), b"")


def _now() -> tuple[float, float]:
    return time.monotonic(), time.time()


def _since(then: tuple[float, float]) -> float:
    """One clock stands still while a laptop sleeps, and the other can be set back."""
    return max(now - before for now, before in zip(_now(), then, strict=True))


class Lease:
    """The right to write to a store, held for the length of a `with` block."""

    def __init__(self, location: Location) -> None:
        self.follows_a_dead_writer = False
        self._location, self._me = location, this_process()
        self._renewed = _now()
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
        self.confirm_if_lapsed()
        return self._listing()

    def confirm_if_lapsed(self) -> None:
        """For every write: it costs nothing while the renewals keep up."""
        if isinstance(self._trouble, LeaseLost):
            raise self._trouble
        if self._has_lapsed:
            self._renew()

    @property
    def _has_lapsed(self) -> bool:
        return _since(self._renewed) > _LAPSED_RENEWALS * RENEW_S

    def _listing(self, alone: bool = False) -> list[str]:
        names = self._location.names(RUN)
        if self._me.token not in _tokens(names) or (alone and _holders(self._location, self._me.token)):
            self._trouble = LeaseLost(
                f"Another run has taken over {self._location.path}, so this one has stopped."
            )
            raise self._trouble
        return names

    def _renew(self) -> None:
        self._listing()
        began = _now()
        self._announce()
        if self._has_lapsed:  # Another writer that missed this renewal has left its lease or its notice.
            self._listing(alone=True)
        self._renewed = began

    def _announce(self) -> None:
        self._me = replace(self._me, renewed=time.time())
        self._location.write_json(_lease_key(self._me.token), asdict(self._me))

    def _acquire(self) -> None:
        for _ in range(_ATTEMPTS):
            dead = self._wait_for_vacancy()
            self._renewed = _now()
            self._announce()
            if all(holder in dead for holder in _holders(self._location, besides=self._me.token)):
                self._clear_away(dead)
                return
            self._withdraw()
            time.sleep(random.uniform(0.05, 0.5))
        raise self._refusal("another process")

    def _wait_for_vacancy(self) -> list[Holder]:
        """Returns the holders that are dead."""
        holders = _holders(self._location)
        for holder in holders:
            if holder.is_alive if holder.is_here else self._is_renewed(holder):
                raise self._refusal(str(holder))
        return holders

    def _is_renewed(self, holder: Holder) -> bool:
        """Its clock may differ from ours, or have been set, so the age of its lease proves nothing."""
        wait_s = min(LEASE_S, max(LEASE_S - holder.silent_s, _WATCHED_RENEWALS * RENEW_S))
        logging.getLogger("poolnash").warning(
            "Waiting up to %.0f s to see whether %s is still writing.", wait_s, holder
        )
        deadline = time.monotonic() + wait_s
        while (now := _holder(self._location, holder.token)) == holder and time.monotonic() < deadline:
            time.sleep(_WATCH_S)
        return now not in (None, holder)

    def _refusal(self, holder: str) -> RunError:
        return RunError(
            f"{self._location.path} is locked: {holder} is already writing to it. Wait for that run, "
            "or stop it with `poolnash cancel`."
        )

    def _clear_away(self, dead: list[Holder]) -> None:
        for holder in dead:
            if not holder.is_here and _holder(self._location, holder.token):
                self._location.write(f"{RUN}/evicted-{holder.token}", b"")
        # A file of that form with another name than ours might be a user's.
        tokens = (
            token for token in _tokens(self._location.names(RUN)) if re.fullmatch("[0-9a-f]{32}", token)
        )
        void = [token for token in tokens if _holder(self._location, token) is None]
        for token in [*void, *(holder.token for holder in dead)]:
            self.follows_a_dead_writer = True
            self._remove(token)

    def _withdraw(self) -> None:
        if self._me.renewed:
            self._remove(self._me.token)
            with suppress(InputError, RunError):
                if f"evicted-{self._me.token}" in self._location.names(RUN):
                    self._location.remove(f"{RUN}/evicted-{self._me.token}")

    def _remove(self, token: str) -> None:
        with suppress(InputError, RunError):
            try:
                self._location.remove(_lease_key(token), _cancel_key(token))
            except RunError:  # With no right to delete it, it can still be made void.
                self._location.write(_lease_key(token), b"")

    def _keep(self) -> None:
        while not self._released.wait(_WATCH_S):
            try:
                if f"cancel-{self._me.token}" in self.confirm() and not self._trouble:
                    self._trouble = Cancelled("The run was cancelled. The same command resumes it.")
                if _since(self._renewed) > RENEW_S:
                    self._renew()
            except LeaseLost:
                return
            except (InputError, RunError):
                continue  # A passing fault of the storage must not end a run; a lasting one fails its writes.
