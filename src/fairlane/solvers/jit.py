"""Loops that run as plain Python on small jobs and as Numba machine code on large ones.

Importing Numba costs more than a small job takes, and the first compilation far more. So kernels
stay interpreted until one is handed a large array, or until interpreting has cost about as much
time as switching would. Both ways do the same arithmetic in the same order.
"""

import time
import zlib
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_LARGE_ARRAY = 8_000
_SECONDS_TO_LOAD = 0.3
_SECONDS_TO_COMPILE = 8.0

_unregistered_helpers: list[Callable[..., Any]] = []
_interpreted_seconds = 0.0
_is_compiling = False


def compile_from_now_on() -> None:
    """Make every later kernel call in this process use machine code."""
    global _is_compiling
    _is_compiling = True


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that kernels call. Keep it in their file: Numba's cache watches only that."""
    _unregistered_helpers.append(function)
    return function


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a loop over arrays and numbers that is worth compiling on large jobs."""

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        global _interpreted_seconds
        if _is_compiling or _interpreted_seconds > _seconds_to_switch() or _is_large(args):
            compile_from_now_on()
            return _compiled(function)(*args, **kwargs)
        started = time.perf_counter()
        result = function(*args, **kwargs)
        _interpreted_seconds += time.perf_counter() - started
        return result

    return run


def _is_large(value: Any) -> bool:
    if isinstance(value, tuple):
        return any(map(_is_large, value))
    return getattr(value, "size", 0) > _LARGE_ARRAY


@cache
def _seconds_to_switch() -> float:
    is_cached = any(Path(__file__).parent.rglob("*.nbi"))
    return _SECONDS_TO_LOAD if is_cached else _SECONDS_TO_COMPILE


@cache
def _compiled(function: Callable[..., Any]) -> Any:
    from numba import njit
    from numba.extending import register_jitable

    while _unregistered_helpers:
        register_jitable(_unregistered_helpers.pop())
    # Numba names cache files after the function, and fails on one that mentions a class that has
    # since moved. With the argument types in the name, an upgrade never opens such a file.
    function.__qualname__ += f"_{zlib.crc32(repr(function.__annotations__).encode()):08x}"
    try:
        return njit(cache=True, nogil=True)(function)
    except RuntimeError:  # there is no folder that the cache could be written to
        return njit(nogil=True)(function)
