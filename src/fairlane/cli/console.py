"""Results go to stdout; notes, warnings and progress go to stderr."""

import errno
import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fairlane.errors import InputError
from fairlane.output import printable

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0
_TERMINAL_SECONDS = 0.2
_CLOSED_PIPE = (errno.EPIPE, errno.ESHUTDOWN, errno.EINVAL)  # Windows gives the last.


class _Stream(io.FileIO):
    """Standard output or error, which goes quiet once its reader has gone or its disk is full."""

    is_lost = False

    def write(self, data: Any, /) -> int:
        try:
            return len(data) if self.is_lost else super().write(data)
        except OSError as error:
            self.is_lost = True
            if error.errno in _CLOSED_PIPE or self.fileno() != 1:
                return len(data)
            raise InputError(
                f"standard output cannot be written ({error.strerror}). Send it somewhere else."
            ) from error


def survive_lost_streams() -> None:
    """Let a command finish behind a closed pipe, so that its exit code and files stay true."""
    for name, number in (("stdout", 1), ("stderr", 2)):
        old = getattr(sys, name)
        if old is not None and not old.isatty():
            buffer = io.BufferedWriter(_Stream(number, "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(buffer, "utf-8", line_buffering=True))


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
    due, width = started + _QUIET_SECONDS, 0

    def report(done: int, total: int) -> None:
        nonlocal due, width
        now = time.monotonic()
        if now >= due:
            due = now + (_TERMINAL_SECONDS if on_terminal else _LOG_SECONDS)
            line = f"{label}: {done:,} of {total:,} ({now - started:.0f} s)"
            if on_terminal:
                width = max(width, len(line))
                _overwrite(line.ljust(width))
            else:
                print(line, file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if width:
            _overwrite(" " * width)


def _overwrite(line: str) -> None:
    """Leave the cursor at the start, without escape codes, which some Windows consoles print."""
    print(line, end="\r", file=sys.stderr, flush=True)
