"""One flow, as a person writes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from fairlane.errors import InputError
from fairlane.model.utility.shapes import Utility

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Flow:
    """One flow. `utility` is a `Utility`, its text, or an increasing function of Mbit/s.

    The other fields are the columns of `Flows`.

    >>> call = Flow("A", "B", demand="64k", max_latency=35, avoid="C")
    >>> Flows.of([call]).avoid
    [('C',)]
    """

    source: str
    target: str
    utility: Utility | str | Callable[[float], float] | None = None
    demand: float | str | None = None
    weight: float = 1.0
    priority: int = 0
    minimum: float | str = 0.0
    id: str = ""
    max_latency: float | None = None
    max_hops: int | None = None
    avoid: str | Sequence[str] = ()


def flow_of(row: Any) -> Flow:
    """Return the flow that a `(source, target[, utility])` tuple stands for."""
    try:
        flow = None if isinstance(row, str | Mapping) else Flow(*row)
    except TypeError:
        flow = None
    if flow is None or isinstance(flow.utility, Real):
        raise InputError(
            f"{row!r} is not a flow. Give (source, target), (source, target, utility) "
            "or Flow(source, target, demand=100)."
        )
    return flow


def listed_names(names: Names) -> tuple[str, ...]:
    """Return the names in a list, or in text with ";" between."""
    if names is None:
        return ()
    parts = str(names).split(";") if isinstance(names, str | Integral) else map(str, names)
    return tuple(filter(None, map(str.strip, parts)))
