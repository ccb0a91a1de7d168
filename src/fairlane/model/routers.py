"""The router id and the segment identifier (SID) by which other routers know a node."""

from collections.abc import Mapping
from typing import Any, TypeVar

from fairlane.errors import InputError

_Value = TypeVar("_Value")
_LABELS = 2**20  # An MPLS label has 20 bits.


def checked_router_ids(given: Mapping[str, str] | None) -> dict[str, str]:
    ids = {str(node): str(text).strip() for node, text in (given or {}).items() if text is not None}
    return _distinct({node: text for node, text in ids.items() if text}, "router id")


def checked_sids(given: Mapping[str, int] | None) -> dict[str, int]:
    return _distinct({str(node): _sid(node, sid) for node, sid in (given or {}).items()}, "SID")


def _sid(node: str, given: Any) -> int:
    try:
        sid = float(given)
    except (TypeError, ValueError, OverflowError):
        sid = -1.0
    if not (0 <= sid < _LABELS and sid.is_integer()):
        raise InputError(
            f"node {node!r} has SID {given!r}. Give a whole number from 0 to {_LABELS - 1:,}."
        )
    return int(sid)


def _distinct(values: dict[str, _Value], what: str) -> dict[str, _Value]:
    owners: dict[_Value, str] = {}
    for node, value in values.items():
        if (owner := owners.setdefault(value, node)) != node:
            raise InputError(
                f"nodes {owner!r} and {node!r} both have the {what} {value}. Give each its own."
            )
    return values
