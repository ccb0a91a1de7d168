"""Keeps every command from destroying its own input, or working for an output it cannot write."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from fairlane.errors import InputError
from fairlane.output import check_output
from fairlane.readers.files.wildcards import matches


def guard_outputs(given: Mapping[str, Any], written: Iterable[Any]) -> None:
    """Check each output, or list of them, against every value that might name an input."""
    inputs = [(name, file) for name, path in _paths(given) for file in matches(path)]
    outputs = [path for value in written for _, path in _paths({"": value})]
    for position, output in enumerate(outputs):
        check_output(output)
        if any(_is_same(output, other) for other in outputs[:position]):
            raise InputError(f"{output}: two outputs have this name. Give each its own.")
        for name, source in inputs if Path(output).exists() else ():
            # A new plan may replace the previous one, but nothing may replace a table of tunnels.
            is_update = name == "previous" and output.lower().endswith(".json")
            if not is_update and _would_be_lost(source, output):
                raise InputError(
                    f"{output}: this is also an input ({source}), and writing would destroy it. "
                    "Give the output another name or folder."
                )


def _paths(arguments: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in arguments.items():
        for one in value if isinstance(value, list | tuple) else [value]:
            if isinstance(one, str | Path):
                yield name, str(one)


def _would_be_lost(source: str, output: str) -> bool:
    workbook, _, _sheet = source.rpartition("#")
    if _is_same(source, output) or _is_same(workbook, output):
        return True
    is_inside = any(_is_same(source, str(folder)) for folder in Path(output).resolve().parents)
    # Plans and reports are never part of the history that a folder holds.
    return is_inside and not output.lower().endswith((".json", ".html"))


def _is_same(first: str, second: str) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return bool(first) and os.path.realpath(first) == os.path.realpath(second)
