"""Calls to a scheduler, each with a time limit. Dask's own wait for ever on one that is silent."""

import asyncio
import concurrent.futures
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from distributed import Client

from poolnash.models.errors import RunError

POLL_S = 0.25
_LEAST_S = 10.0
_LEAST_FOR_WORKERS_S = 60.0  # A worker's first answer waits for its import of the solvers.
PARTING_S = 5.0
_RESUMES = "What was stored is kept, and the same command resumes it."


@dataclass(frozen=True)
class TimedCalls:
    """Each `call` uses one of the client's methods. `check` may raise to end a wait for its answer."""

    client: Client
    limit_s: float
    check: Callable[[], None] = lambda: None

    def ask(self, call: Callable[[], Any], at_least_s: float = 0.0) -> Any:
        limit_s = max(self.limit_s, at_least_s, _LEAST_S)
        waited_s = 0.0  # Counted in polls, so that a pause of this process is not held against the cluster.
        with self._sent(call) as answer:
            while not concurrent.futures.wait([answer], POLL_S).done:
                self.check()
                if (waited_s := waited_s + POLL_S) >= limit_s:
                    raise RunError(
                        f"The scheduler did not answer within {limit_s:g} s. Check that it and its workers "
                        f"are running, or raise --worker-timeout. {_RESUMES}"
                    )
            with self.explained():
                return answer.result()

    def ask_all(self, call: Callable[[], Any]) -> Any:
        """A call that the scheduler passes on to every worker."""
        return self.ask(call, _LEAST_FOR_WORKERS_S)

    def tidy_up(self, call: Callable[[], Any]) -> None:
        """A call on the way out, whose failure must hide no other error."""
        if self.client.status == "running":
            with self._sent(call) as answer:
                concurrent.futures.wait([answer], PARTING_S)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn whatever Dask raises into a `RunError`."""
        try:
            yield
        except RunError:
            raise
        except Exception as error:
            closed = isinstance(error, OSError | concurrent.futures.CancelledError)
            lost = closed or self.client.status != "running"
            cause = "The connection to the cluster was lost" if lost else f"The cluster failed: {error!r}"
            raise RunError(f"{cause}. {_RESUMES}") from error

    @contextmanager
    def _sent(self, call: Callable[[], Any]) -> Iterator[concurrent.futures.Future]:
        async def on_the_loop() -> Any:
            return await call()  # There the client's methods return awaitables.

        loop: Any = self.client.loop
        with self.explained():
            answer = asyncio.run_coroutine_threadsafe(on_the_loop(), loop.asyncio_loop)
        try:
            yield answer
        finally:
            answer.cancel()
