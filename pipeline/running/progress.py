"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from poolnash.pipeline.cli.console import messages

_LINE_EVERY_S = 10.0


def readable_time(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


class Bar:
    """Counts finished steps, and tells the time left from their pace in this run."""

    def __init__(self, title: str, total: int | None, done: int, display: Progress) -> None:
        self.title, self.total, self.done = title, total, done
        self._done_before = done
        self._started = self._printed = time.monotonic()
        self._display = display
        self._row = display.add_task(title, total=total, completed=done, note="")

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def left_s(self) -> float | None:
        steps = self.done - self._done_before
        return self.elapsed_s / steps * (self.total - self.done) if steps and self.total is not None else None

    def advance(self, steps: int = 1) -> None:
        self.done += steps
        note = "" if self.left_s is None else f"{readable_time(self.left_s)} left"
        self._display.update(self._row, completed=self.done, note=note)
        if not messages.is_terminal and time.monotonic() - self._printed > _LINE_EVERY_S:
            self._printed = time.monotonic()
            messages.print(f"{self}, {note}" if note else str(self))

    def __str__(self) -> str:
        return f"{self.title}: {self.done:,}" + ("" if self.total is None else f" of {self.total:,}")


@contextmanager
def progress_bar(title: str, total: int | None, done: int = 0) -> Iterator[Bar]:
    """`done` steps were finished by an earlier run. With no total there is no time left."""
    display = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("{task.fields[note]}"),
        console=messages,
        refresh_per_second=2,
        transient=True,
        redirect_stdout=False,
        disable=not messages.is_terminal,
    )
    bar = Bar(title, total, done, display)
    if messages.is_terminal:
        display.start()
    else:
        messages.print(str(bar))
    try:
        yield bar
    finally:
        if messages.is_terminal:
            display.stop()
    messages.print(f"{bar} in {bar.elapsed_s:.1f} s")
