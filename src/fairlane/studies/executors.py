"""Run independent tasks in this process, in local processes or on a Dask cluster."""

import logging
import os
import pickle
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any, TypeVar

from fairlane.errors import FairlaneWarning, InputError, SolveError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10

_worker_function: Any = None


def check_workers(jobs: int, scheduler: str | None) -> None:
    """Refuse a choice of workers now, rather than after the work that comes before the tasks."""
    if jobs < 1:
        raise InputError(f"--jobs is {jobs}. Give 1 or more.")
    if scheduler is not None and jobs > 1:
        raise InputError("--jobs starts local processes and --scheduler uses a cluster. Give one.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` prints.")


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[tuple[int, Result], None, None]:
    """Yield each task's position and `function(task)`, in the order they finish.

    The function travels to each worker once, so bind large shared inputs to it with
    `functools.partial`. It must pickle, and must not change those inputs: a task may run twice, or
    beside another in the same process. Closing the generator stops the remaining work.
    """
    check_workers(jobs, scheduler)
    tasks = list(tasks)
    if scheduler is not None and tasks:
        return _on_cluster(_pickled(function), tasks, scheduler)
    if min(jobs, len(tasks)) > 1:
        return _in_processes(_pickled(function), tasks, min(jobs, len(tasks)))
    return ((index, function(task)) for index, task in enumerate(tasks))


def _pickled(function: Callable[..., Any]) -> bytes:
    try:
        return pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the work cannot be sent to other processes ({error}). "
            "Define utility functions at the top level of a module, or use one job."
        ) from error


def _in_processes(
    function: bytes, tasks: list[Any], jobs: int
) -> Generator[tuple[int, Any], None, None]:
    context = get_context("spawn")  # a fork would copy the locks of HiGHS's threads
    workers_end, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (function, workers_end))
    try:
        with _interrupts_blocked():
            positions = {pool.submit(_run_in_worker, task): at for at, task in enumerate(tasks)}
        for future in as_completed(positions):
            yield positions.pop(future), future.result()
        pool.shutdown()
    except BrokenProcessPool as error:
        raise SolveError(
            "a worker process died. If memory ran out, use fewer jobs. "
            'In a script, start the work under `if __name__ == "__main__":`.'
        ) from error
    finally:
        our_end.close()
        pool.shutdown(cancel_futures=True)
        workers_end.close()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Let new processes inherit a blocked Ctrl-C, so that none prints a traceback as it starts."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(function: bytes, lifeline: Any) -> None:
    global _worker_function
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()
    _worker_function = pickle.loads(function)


def _exit_when_closed(lifeline: Any) -> None:
    """End this worker, even in mid-solve, once its parent hangs up or dies."""
    try:
        lifeline.poll(None)
    finally:
        os._exit(0)


def _run_in_worker(task: Any) -> Any:
    return _worker_function(task)


def _on_cluster(
    function: bytes, tasks: list[Any], address: str
) -> Generator[tuple[int, Any], None, None]:
    with _client_log_muted(), _connect(address) as client:
        import distributed

        if not client.nthreads():
            warnings.warn(
                f"the scheduler at {address} has no workers yet. Waiting for `dask worker`.",
                FairlaneWarning,
                stacklevel=2,
            )
        try:
            positions = {future: at for at, future in enumerate(_submit(client, function, tasks))}
            for future in distributed.as_completed(positions, loop=client.loop):
                yield positions.pop(future), future.result()
        except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
            raise SolveError(
                f"the cluster at {address} could not finish ({error}). Check that it is running, "
                "and that its workers have this version of fairlane and enough memory."
            ) from error


@contextmanager
def _client_log_muted() -> Iterator[None]:
    """Dask logs a long traceback for a lost scheduler, which the error raised here reports."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _submit(client: Any, function: bytes, tasks: list[Any]) -> list[Any]:
    # Scattered data is lost with the worker that holds it, but a task's result is made again.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(pickle.loads, function, pure=False)
    return [client.submit(_run_pickled, shared, pickle.dumps(task), pure=False) for task in tasks]


def _run_pickled(function: Callable[[Any], Any], task: bytes) -> Any:
    """Take the task as bytes, because Dask would look inside tuples and rebuild dataclasses."""
    return function(pickle.loads(task))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        get_address_host_port(address)  # a client given a malformed address hangs as it closes
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, like tcp://HOST:8786."
        ) from error
