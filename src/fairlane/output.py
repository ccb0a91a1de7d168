"""Safe output: files appear whole or not at all, and users' text stays text."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fairlane.errors import InputError

PathLike = str | os.PathLike[str]

# Text that already has apostrophes before a formula sign gets one more, so escaping is reversible.
_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def check_output(path: PathLike | None, *suffixes: str) -> None:
    """Refuse an output now, rather than after a long computation.

    If `suffixes` are given, its name must end in one, so that no table overwrites a plan.
    """
    if path is None:
        return
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist. Create it first.")
    if suffixes and not target.name.lower().endswith(suffixes):
        raise InputError(f"{path}: end the name in {' or '.join(suffixes)}.")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that replaces `path` if the block succeeds."""
    check_output(path)
    target = Path(path).resolve()
    scratch = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Choose another place."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def escape_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    """Undo `escape_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(path: PathLike, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write columns (or a DataFrame) at full precision, with NaN and None as empty cells."""
    with atomic_path(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(_rows(columns))


def csv_text(columns: Mapping[str, Iterable[Any]]) -> str:
    """Return what `write_csv` would write, for printing."""
    text = io.StringIO(newline=None)
    csv.writer(text).writerows(_rows(columns))
    return text.getvalue()


def _rows(columns: Mapping[str, Iterable[Any]]) -> Iterator[Iterable[Any]]:
    yield [escape_cell(str(name)) for name in columns]
    yield from zip(*(_cells(column) for _, column in columns.items()), strict=True)


def _cells(column: Iterable[Any]) -> list[Any]:
    values = column.tolist() if hasattr(column, "tolist") else column
    return [
        escape_cell(value) if isinstance(value, str) else value if value == value else None
        for value in values
    ]


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
