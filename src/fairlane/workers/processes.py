"""Tasks in local processes. Loky starts them without running the user's script again."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import as_completed
from contextlib import contextmanager
from functools import partial
from multiprocessing import Pipe, resource_tracker
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

from fairlane.errors import SolveError
from fairlane.workers.unpacking import RunBatch, run_pickled

_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

_function = b""


@contextmanager
def process_pool(function: bytes, jobs: int) -> Iterator[RunBatch]:
    """Start workers, none of which outlives the block or this process."""
    workers_end, our_end = Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        jobs, initializer=_start_worker, initargs=(function, workers_end), env=_environment(jobs)
    )
    try:
        yield partial(_run_batch, pool)
    finally:
        pool.shutdown(kill_workers=True)
        our_end.close()
        workers_end.close()


def _run_batch(pool: ProcessPoolExecutor, tasks: list[bytes]) -> Iterator[tuple[int, Any]]:
    try:
        with _interrupts_deferred(), _interrupts_blocked():
            positions = {pool.submit(_run_in_worker, task): at for at, task in enumerate(tasks)}
        for future in as_completed(positions):
            yield positions.pop(future), future.result()
    except BrokenProcessPool as error:
        raise SolveError("a worker process died. If memory ran out, use fewer jobs.") from error


def _environment(jobs: int) -> dict[str, str]:
    """Share the processors out among the workers, unless the user has set a number of threads."""
    share = str(max(cpu_count() // jobs, 1))
    threads = {name: os.environ.get(name, share) for name in _THREAD_SETTINGS}
    # Loky would take a large solve for a leak, and restart the worker.
    return threads | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C until the block ends: a half-started worker is one that the pool cannot stop."""
    before = signal.getsignal(signal.SIGINT)
    if not callable(before) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held = []
    signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if held:
        before(*held[0])


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Let new processes inherit a blocked Ctrl-C, so that none prints a traceback as it starts."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # it unblocks Ctrl-C when it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(function: bytes, lifeline: Any) -> None:
    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()


def _exit_when_closed(lifeline: Any) -> None:
    """End this worker, even in mid-solve, once its parent dies."""
    try:
        lifeline.poll(None)
    finally:
        os._exit(0)


def _run_in_worker(task: bytes) -> Any:
    return run_pickled(_function, task)
