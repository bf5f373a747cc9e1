"""How a run tells of its progress without printing: it is given a `Reporter`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Progress:
    """Counts finished steps, and tells the time left from their pace in this run."""

    def __init__(self, title: str, total: int | None, done: int) -> None:
        self.title, self.total, self.done = title, total, done
        self._done_before = done
        self._started = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def left_s(self) -> float | None:
        steps = self.done - self._done_before
        return self.elapsed_s / steps * (self.total - self.done) if steps and self.total is not None else None

    def advance(self, steps: int = 1) -> None:
        self.done += steps

    def __str__(self) -> str:
        return f"{self.title}: {self.done:,}" + ("" if self.total is None else f" of {self.total:,}")


class Reporter:
    """Hears what a run has to say while it works. This one keeps silent; the command line's prints."""

    def note(self, text: str) -> None:
        """A remark or a warning about the run."""

    def finding(self, text: str) -> None:
        """A result that the store does not keep."""

    @contextmanager
    def progress(self, title: str, total: int | None, done: int = 0) -> Iterator[Progress]:
        """`done` steps were finished by an earlier run. With no total there is no time left."""
        yield Progress(title, total, done)

    @contextmanager
    def working(self, title: str) -> Iterator[None]:
        """Around one step that has no parts to count, and may take long."""
        yield


SILENT = Reporter()
