"""Standard output and error, on a terminal that lacks some characters or a disk that is full."""

import codecs
import io
import os
import sys
from contextlib import suppress
from typing import TextIO

_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "×": "x", "→": "->", "…": "..."})


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """Our own signs become ASCII. Letters become escapes, so that two names never read the same."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].translate(_LOOKALIKES)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def print_any_character() -> None:
    codecs.register_error("poolnash", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="poolnash")


def data_output() -> TextIO:
    """Standard output for a file of data, whose names must stay exact: UTF-8, unless a person reads it."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    return sys.stdout


def last_words(message: str) -> None:
    """Print why the program ends. What cannot be written is dropped, or Python would try again at exit."""
    for stream, text in ((sys.stdout, ""), (sys.stderr, f"{message}\n")):
        try:
            print(text, end="", file=stream, flush=True)
        except OSError:
            discard(stream)


def discard(stream: TextIO) -> None:
    with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
