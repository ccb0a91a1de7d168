"""Tasks on a Dask cluster, every part of which must run this version of fairlane."""

import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

from fairlane.errors import FairlaneWarning, InputError, SolveError, listing
from fairlane.model.option_names import option
from fairlane.workers.unpacking import RunBatch

_CONNECT_SECONDS = 10


@contextmanager
def cluster_pool(function: bytes, address: str) -> Iterator[RunBatch]:
    """Connect to a scheduler, and send it the function."""
    with _client_log_muted(), _connect(address) as client:
        with _failures_explained(address):
            _check_members(client, address)
            # Scattered data is lost with the worker that holds it, but a result is made again.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shared = client.submit(bytes, function, pure=False)
        yield partial(_run_batch, client, address, shared)


def _run_batch(
    client: Any, address: str, function: Any, tasks: list[bytes]
) -> Iterator[tuple[int, Any]]:
    from distributed import as_completed

    run = _guarded_runner()
    with _failures_explained(address):
        positions = {
            client.submit(run, function, task, pure=False): at for at, task in enumerate(tasks)
        }
        for future in as_completed(positions, loop=client.loop):
            yield positions.pop(future), future.result()


@contextmanager
def _failures_explained(address: str) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except (KilledWorker, CancelledError, OSError, ImportError) as error:
        raise SolveError(
            f"the cluster at {address} could not finish ({error}). Check that it is running, "
            "and that its workers have this version of fairlane and enough memory."
        ) from error


def _check_members(client: Any, address: str) -> None:
    ours, installed = version("fairlane"), _version_probe()
    remedy = f"Install fairlane {ours} there, and start it again."
    if (found := client.run_on_scheduler(installed)) != f"fairlane {ours}":
        raise InputError(f"the scheduler at {address} has {found}. {remedy}")
    workers = client.run(installed, on_error="ignore")
    strangers = [
        f"{at} has {found}" for at, found in workers.items() if found != f"fairlane {ours}"
    ]
    if strangers:
        raise InputError(f"the Dask worker at {listing(strangers, 3)}. {remedy}")
    if not workers:
        warnings.warn(
            f"the scheduler at {address} has no workers yet. Waiting for `dask worker`.",
            FairlaneWarning,
            stacklevel=2,
        )


def _version_probe() -> Callable[[], str]:
    """Return a nested function: that travels as code, so it runs where fairlane is missing."""

    def installed() -> str:
        try:
            __import__("fairlane")
            return f"fairlane {version('fairlane')}"
        except ImportError:
            return "no fairlane"

    return installed


def _guarded_runner() -> Callable[[bytes, bytes], Any]:
    """Check the version before each task too, because a worker may join at any time."""
    installed = _version_probe()
    ours = installed()

    def run(function: bytes, task: bytes) -> Any:
        if (found := installed()) != ours:
            raise ImportError(f"a worker has {found}, not {ours}")
        from fairlane.workers.unpacking import run_pickled

        return run_pickled(function, task)

    return run


@contextmanager
def _client_log_muted() -> Iterator[None]:
    """Dask logs a long traceback for a lost scheduler, which the error raised here reports."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            f"{option('scheduler')} needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        get_address_host_port(address)  # a client given a malformed address hangs as it closes
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, like tcp://HOST:8786."
        ) from error
