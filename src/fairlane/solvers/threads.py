"""How many threads kernels may use, and the pool that runs them.

Threads only ever write to separate places, so results do not depend on their number.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from fairlane.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

T = TypeVar("T")

_VARIABLE = "FAIRLANE_THREADS"
# The rest of a solve runs on one core, so more threads than this gain little.
_MOST_BY_DEFAULT = 4
# Waking a thread takes about as long as a few thousand steps of a search.
_LEAST_STEPS_A_THREAD = 15_000
_PARTS_A_THREAD = 4
_LEAST_STEPS_MEANWHILE = 100_000

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def thread_count() -> int:
    """Return the limit in force, else FAIRLANE_THREADS, else the cores that we may run on."""
    if limit := _limit.get():
        return limit
    if text := os.environ.get(_VARIABLE, "").strip():
        if not text.isdecimal() or not int(text):
            raise InputError(f"{_VARIABLE} is {text!r}. Give a whole number, 1 or more.")
        return int(text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_BY_DEFAULT)


@contextmanager
def limited(count: int) -> Iterator[None]:
    """Let the kernels that this thread calls use `count` threads."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def in_parts(work: Callable[[int, int], object], count: int, size: int) -> None:
    """Call `work(first, last)` on slices that cover `range(count)`, about `size` steps in all."""
    threads = min(size // _LEAST_STEPS_A_THREAD, count)
    if threads < 2 or (threads := min(threads, thread_count())) < 2:
        work(0, count)
        return
    parts = min(count, _PARTS_A_THREAD * threads, size // _LEAST_STEPS_A_THREAD)
    # Threads take parts as they come free, so one that a busy core delays holds nobody up.
    waiting = iter([(count * part // parts, count * (part + 1) // parts) for part in range(parts)])

    def drain() -> None:
        for first, last in waiting:
            work(first, last)

    helpers = [_pool(os.getpid()).submit(drain) for _ in range(threads - 1)]
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()


def meanwhile(work: Callable[[], T], size: int) -> Callable[[], T]:
    """Begin work of about `size` steps on a spare thread. Return a function that awaits its result.

    Without such a thread, that function does the work.
    """
    if size < _LEAST_STEPS_MEANWHILE or (threads := thread_count()) < 2:
        return work

    def run() -> T:
        with limited(threads - 1):
            return work()

    return _pool(os.getpid()).submit(run).result


@cache
def _pool(process: int) -> "ThreadPoolExecutor":
    """Return the pool of this process. A forked child inherits its parent's, but no threads."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(thread_name_prefix="fairlane")
