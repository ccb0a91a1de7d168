"""Run independent tasks in this process, in local processes or on a Dask cluster."""

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from fairlane.errors import InputError
from fairlane.model.option_names import option
from fairlane.modelling.settings import checked_count

Task = TypeVar("Task")
Result = TypeVar("Result")


def check_workers(jobs: int = 1, scheduler: str | None = None) -> None:
    """Refuse a choice of workers now, rather than after the work that comes before the tasks."""
    checked_count("jobs", jobs, 1)
    if scheduler is not None and jobs > 1:
        raise InputError(
            f"{option('jobs')} starts local processes and {option('scheduler')} uses a cluster. "
            "Give one."
        )
    if scheduler is not None and not scheduler.strip():
        raise InputError(
            f"{option('scheduler')} is empty. Give the address that `dask scheduler` prints."
        )


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[tuple[int, Result], None, None]:
    """Yield each task's position and `function(task)`, in the order they finish.

    The function travels to each worker once, so bind large shared inputs to it with
    `functools.partial`. It must not change those inputs: a task may run twice, or beside another in
    the same process. Closing the generator stops the remaining work.
    """
    check_workers(jobs, scheduler)
    tasks = list(tasks)
    if tasks:
        with worker_pool(function, jobs=min(jobs, len(tasks)), scheduler=scheduler) as run:
            yield from run(tasks)


@contextmanager
def worker_pool(
    function: Callable[[Task], Result], *, jobs: int = 1, scheduler: str | None = None
) -> Iterator[Callable[[Iterable[Task]], Iterator[tuple[int, Result]]]]:
    """Yield a `run(tasks)` that acts like `run_tasks`, on workers that last for the whole block."""
    check_workers(jobs, scheduler)
    if scheduler is not None:
        from fairlane.workers.cluster import cluster_pool

        pool = cluster_pool(_pickled(function), scheduler)
    elif jobs > 1:
        from fairlane.workers.processes import process_pool

        pool = process_pool(_pickled(function), int(jobs))
    else:
        yield lambda tasks: enumerate(map(function, tasks))
        return
    with pool as run:
        yield lambda tasks: run(list(map(_pickled, tasks)))


def _pickled(work: Any) -> bytes:
    """Pickle by value whatever a worker could not import, such as a notebook's functions."""
    import cloudpickle

    try:
        return cloudpickle.dumps(work)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the work cannot be sent to other processes ({error}). "
            "Keep open files and locks out of utility functions, or use one job."
        ) from error
