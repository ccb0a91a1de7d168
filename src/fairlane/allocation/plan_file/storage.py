"""plan.json: an allocation with its problem and its proof, in one file that stands alone."""

import os
from codecs import BOM_UTF8
from pathlib import Path
from typing import Any

import msgspec

from fairlane.allocation.plan_file.reading import parse_plan
from fairlane.allocation.plan_file.writing import plan_text
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError
from fairlane.modelling.model_file import is_model_file
from fairlane.output import PathLike, atomic_path


def save_plan(allocation: Allocation, path: PathLike) -> None:
    """Write `allocation` to the JSON file `path`, with its problem and proof, at full precision.

    A utility that is a Python function is stored as points sampled from it.

    >>> save_plan(solve(Network([("A", "B", "10G")])), "plan.json")
    >>> verify("plan.json").optimal
    True
    """
    allocation = as_plan(allocation)
    try:
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            file.writelines(plan_text(allocation))
    except UnicodeEncodeError as error:
        raise InputError(f"{path}: the name {error.object!a} is not text. Rename it.") from None


def load_plan(path: PathLike) -> Allocation:
    """Return the allocation in the plan file `path`, or raise `InputError` if it is no plan.

    Only its form is checked. Whether it is feasible and fair is for `verify`.

    >>> save_plan(solve(Network([("A", "B", "10G")])), "plan.json")
    >>> load_plan("plan.json").total_rate
    20000.0
    """
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None
    if is_model_file(path) and not text.lstrip(BOM_UTF8).lstrip().startswith(b"{"):
        raise InputError(
            f"{path}: this is a model, and a saved plan is needed. "
            f"Make one with `fairlane solve {path} -o plan.json`."
        )
    return _parse(memoryview(text)[len(BOM_UTF8) if text.startswith(BOM_UTF8) else 0 :], path)


def as_plan(plan: Allocation | PathLike) -> Allocation:
    """Return an allocation, or the one in a plan file."""
    if isinstance(plan, Allocation):
        return plan
    if isinstance(plan, str | os.PathLike):
        return load_plan(plan)
    raise InputError(
        f"an object of type {type(plan).__name__} is not a plan. "
        "Give what solve() returned, or the path of a plan file."
    )


def plan_document(allocation: Allocation) -> dict[str, Any]:
    """Return a plan as plain dicts and lists, to be embedded in another JSON file."""
    return msgspec.json.decode(b"".join(plan_text(allocation)))


def plan_from_document(document: Any, place: str) -> Allocation:
    """Undo `plan_document`. Errors start with `place`. A `msgspec.Raw` will do as well."""
    try:
        text = msgspec.json.encode(document)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{place}: this is not a plan ({error}). Write it again.") from None
    return _parse(text, place)


def _parse(text: bytes | memoryview, place: PathLike) -> Allocation:
    try:
        return parse_plan(text)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
