"""Safe output: files appear whole or not at all, and users' text stays text."""

import errno
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fairlane.errors import InputError

PathLike = str | os.PathLike[str]

# Text that already has apostrophes before a formula sign gets one more, so escaping is reversible.
_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")

_unfinished: set[Path] = set()


def check_output(path: PathLike | None, *suffixes: str) -> None:
    """Refuse an output now, rather than after a long computation.

    If `suffixes` are given, its name must end in one, so that no table overwrites a plan.
    """
    if path is None:
        return
    with _scratch_for(path):
        if suffixes and not Path(path).name.lower().endswith(suffixes):
            raise InputError(f"{path}: end the name in {' or '.join(suffixes)}.")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that replaces `path` if the block succeeds.

    By then the content is on the disk, and has the owner and mode of the file that it replaces.
    """
    with _scratch_for(path) as (scratch, target):
        yield scratch
        _sync(scratch, os.O_WRONLY)
        with suppress(FileNotFoundError):
            old = target.stat()
            with suppress(PermissionError, AttributeError):
                os.chown(scratch, old.st_uid, old.st_gid)
            scratch.chmod(stat.S_IMODE(old.st_mode))
        with _unless_held(path):
            scratch.replace(target)
        with suppress(OSError):  # Not every system can sync a folder.
            _sync(target.parent, os.O_RDONLY)


def discard_unfinished() -> None:
    """Remove the scratch files of writes in progress, before the process ends abruptly."""
    for scratch in list(_unfinished):
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _scratch_for(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """Make an empty file beside the target, and turn the system's refusals into our errors."""
    target = Path(os.path.realpath(path))
    # Only the name's end is kept, so that the longest name allowed still has room for a prefix.
    scratch = target.parent / f".{os.urandom(6).hex()}.{target.name[-40:]}"
    _unfinished.add(scratch)
    try:
        _check_target(path, target)
        scratch.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        yield scratch, target
    except OSError as error:
        remedy = "a shorter name" if error.errno == errno.ENAMETOOLONG else "another place"
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Choose {remedy}."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()
        _unfinished.discard(scratch)


def _check_target(path: PathLike, target: Path) -> None:
    if target.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {Path(path).parent} does not exist. Create it first.")
    if not target.exists():
        return
    if not (target.is_file() and os.access(target, os.W_OK)):
        raise InputError(f"{path}: this is read-only, or not a plain file. Choose another name.")
    with _unless_held(path):
        os.close(os.open(target, os.O_WRONLY))


@contextmanager
def _unless_held(path: PathLike) -> Iterator[None]:
    """Windows and its file shares let nobody write or replace a file that Excel has open."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EBUSY):
            raise
        raise InputError(
            f"{path}: another program, such as Excel, has this open, or you may not change it. "
            "Close it there, or choose another name."
        ) from error


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def escape_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    """Undo `escape_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
