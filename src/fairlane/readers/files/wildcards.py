"""Names like week*.csv, which neither a model file nor a Windows shell expands."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fairlane.errors import InputError


def expand_wildcards(sources: Iterable[Any]) -> list[Any]:
    """Replace each name that has * or ? by the files that it matches, in natural order."""
    expanded = []
    for source in sources:
        if not (found := matches(source)):
            raise InputError(f"{source}: no file matches this. Check the folder and the name.")
        expanded += found
    return expanded


def matches(source: Any) -> list[Any]:
    """Return what one source stands for. A file of that very name wins."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    if not re.search("[*?]", name) or os.path.lexists(name):
        return [source]
    file, mark, sheet = name.rpartition("#")
    if re.search("[*?]", sheet) and os.path.lexists(file):
        return [source]
    return _files(name) or [found + mark + sheet for found in _files(file)]


def natural_order(name: str) -> list[Any]:
    """Return a sort key under which tm2 comes before tm10."""
    parts = re.split("([0-9]{1,18})", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _files(pattern: str) -> list[str]:
    # Brackets are more likely part of a folder's name than a set of characters.
    found = glob.glob(pattern.replace("[", "[[]"))  # noqa: PTH207 (it takes absolute patterns)
    # Excel leaves a ~$ file beside each workbook that is open.
    return sorted((one for one in found if not Path(one).name.startswith("~$")), key=natural_order)
