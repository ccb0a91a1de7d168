"""What a worker does with the bytes that it is sent."""

import pickle
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from fairlane.errors import InputError

RunBatch = Callable[[list[bytes]], Iterator[tuple[int, Any]]]
"""Takes pickled tasks, and yields their positions and results in the order they finish."""


def run_pickled(function: bytes, task: bytes) -> Any:
    """Call a pickled function, which is unpickled only once, on a pickled task."""
    return _unpickled(function)(pickle.loads(task))


@lru_cache(maxsize=1)
def _unpickled(function: bytes) -> Callable[[Any], Any]:
    try:
        return pickle.loads(function)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"a worker cannot load a utility function ({error}). Install its module where the "
            "workers run, or define it in the script itself."
        ) from error
