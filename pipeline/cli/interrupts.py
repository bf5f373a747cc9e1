"""Ctrl-C: the first stops the command, and impatient repeats must not break its tidying up."""

import atexit
import gc
import os
import signal
import sys
import threading
import time
from typing import Any

INTERRUPTED = 130  # the exit code
_PATIENCE_S = 10.0


class Interrupted(Exception):
    """Raised by a command that has more to say about Ctrl-C than that it was pressed."""


class Interrupts:
    """Handles Ctrl-C within a `with` block. Once it is pressed the process is ending, so this stays on."""

    def __init__(self) -> None:
        self._pressed_at: float | None = None
        self.write_failed = False
        self._hook = sys.unraisablehook
        # A job that a shell has put in the background ignores Ctrl-C, and should go on doing so.
        self._active = (
            signal.getsignal(signal.SIGINT) is signal.default_int_handler
            and threading.current_thread() is threading.main_thread()
        )

    @property
    def pressed(self) -> bool:
        return self._pressed_at is not None

    def __enter__(self) -> "Interrupts":
        if self._active:
            signal.signal(signal.SIGINT, self._press)
        sys.unraisablehook = self._unraisable
        return self

    def __exit__(self, *_: object) -> None:
        if self._active:
            atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
        if self.write_failed:
            gc.collect()
        if not self.pressed:
            sys.unraisablehook = self._hook
            if self._active:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def _press(self, *_: object) -> None:
        if self._pressed_at is None:
            self._pressed_at = time.monotonic()
            raise KeyboardInterrupt
        if time.monotonic() - self._pressed_at > _PATIENCE_S:
            os._exit(INTERRUPTED)  # A store survives this as it does a kill.

    def _unraisable(self, trouble: Any) -> None:
        if isinstance(trouble.exc_value, KeyboardInterrupt):  # It fell in a finaliser, which swallowed it.
            self._pressed_at = None
            again = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
            again.daemon = True
            again.start()
        elif not self.pressed and not self.write_failed:  # Half-written files complain when they are freed.
            self._hook(trouble)
