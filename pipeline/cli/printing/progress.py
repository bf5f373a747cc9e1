"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import rich.progress

from poolnash.pipeline.cli.printing.console import messages, results
from poolnash.pipeline.running.progress import Progress, Reporter
from poolnash.pipeline.text.wording import readable_time

_LINE_EVERY_S = 10.0


class ConsoleReporter(Reporter):
    def note(self, text: str) -> None:
        messages.print(text, soft_wrap=True)

    def finding(self, text: str) -> None:
        results.print(text, soft_wrap=True)

    @contextmanager
    def progress(self, title: str, total: int | None, done: int = 0) -> Iterator[Progress]:
        bar, printed = _bar(), time.monotonic()
        row = bar.add_task(title, total=total, completed=done, note="")

        def show() -> None:
            nonlocal printed
            note = "" if progress.left_s is None else f"{readable_time(progress.left_s)} left"
            bar.update(row, completed=progress.done, note=note)
            if not messages.is_terminal and time.monotonic() - printed > _LINE_EVERY_S:
                printed = time.monotonic()
                self.note(f"{progress}, {note}" if note else str(progress))

        progress = Progress(title, total, done, show)
        if not messages.is_terminal:
            self.note(str(progress))
        with bar if messages.is_terminal else nullcontext():
            yield progress
        self.note(f"{progress} in {progress.elapsed_s:.1f} s")


def _bar() -> rich.progress.Progress:
    return rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TextColumn("{task.fields[note]}"),
        console=messages,
        refresh_per_second=2,
        transient=True,
        redirect_stdout=False,
        disable=not messages.is_terminal,
    )
