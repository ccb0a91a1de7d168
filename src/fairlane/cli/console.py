"""Results go to stdout; notes, warnings and progress go to stderr."""

import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fairlane.output import printable

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0
_TERMINAL_SECONDS = 0.2


def make_streams_forgiving() -> None:
    """Pipes get UTF-8, as files do. A terminal that lacks a character gets an escape for it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def show(text: str) -> None:
    """Print a result."""
    print(printable(text))


def note(text: str) -> None:
    """Print something that is not a result."""
    print(printable(text), file=sys.stderr)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a callback for (done, total). It stays silent unless the work takes a while."""
    on_terminal = sys.stderr.isatty()
    started = time.monotonic()
    due = started + _QUIET_SECONDS

    def report(done: int, total: int) -> None:
        nonlocal due
        now = time.monotonic()
        if now >= due:
            due = now + (_TERMINAL_SECONDS if on_terminal else _LOG_SECONDS)
            line = f"{label}: {done:,} of {total:,} ({now - started:.0f} s)"
            # On a terminal the cursor returns to the start, so that any message overwrites this.
            print(line, end="\x1b[K\r" if on_terminal else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if on_terminal:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
