"""Find the files behind a path, through folders, archives and compression. Nothing is extracted."""

import io
import os
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fairlane.errors import InputError, suggestion
from fairlane.output import PathLike
from fairlane.readers.account.wording import parsed_by_library
from fairlane.readers.files import limits
from fairlane.readers.files.source import Source
from fairlane.readers.files.wildcards import natural_order

_COMPRESSORS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_TAR_MARK = slice(257, 262)
ZIP_MARK = b"PK\x03\x04"


def sources_in(path: PathLike) -> Generator[Source, None, None]:
    """Yield each file at `path`. One can be read only until the next is asked for."""
    return _Unpacker(os.fspath(path)).path(Path(path), 0)


def only_source(path: PathLike) -> Source:
    """Return the one file at `path`, held in memory."""
    with closing(sources_in(path)) as sources:
        for source in sources:
            source.data()
            if next(sources, None):
                raise InputError(f"{path}: this holds several files. Name the one to read.")
            return source
    raise InputError(f"{path}: this holds no files. Name the file to read.")


def split_sheet(path: PathLike) -> tuple[PathLike, str | None]:
    """Return the file and the sheet in a name like wan.xlsx#Links. A file of that name wins."""
    text = os.fspath(path)
    if "#" in text and not os.path.lexists(text):
        for mark in re.finditer("#", text):
            if os.path.isfile(text[: mark.start()]):  # noqa: PTH113 (it never raises)
                return text[: mark.start()], text[mark.end() :]
    return path, None


class _Metered(io.RawIOBase):
    """A stream that reports how much is read from it, and fails with an input error."""

    def __init__(
        self, stream: Any, name: str, kind: str, count: Callable[[int], None], seeks: bool
    ) -> None:
        self._stream, self._name, self._kind = stream, name, kind
        self._count, self._seeks = count, seeks

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._seeks

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        with parsed_by_library(self._name, self._kind):
            size = self._stream.readinto(buffer)
        self._count(size)
        return size


class _Unpacker:
    """Walks one path. All its layers share the limits, so nesting cannot multiply them."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._packed = self._unpacked = self._members = 0

    def path(self, path: Path, depth: int) -> Generator[Source, None, None]:
        self._enter(depth)
        try:
            children = [child.name for child in path.iterdir()] if path.is_dir() else None
            file = path.open("rb") if children is None else None
        except (OSError, ValueError) as error:
            raise _unreadable(path, error) from None
        if file:
            with file:
                name = str(path)
                metered = _Metered(file, name, "data", self._count_packed, file.seekable())
                yield from self._stream(name, io.BufferedReader(metered), depth, depth > 0)
        for child in sorted(filter(_is_content, children or ()), key=natural_order):
            if (path / child).is_file() or (path / child).is_dir():
                yield from self.path(path / child, depth + 1)

    def _stream(
        self, name: str, stream: io.BufferedReader, depth: int, is_member: bool
    ) -> Iterator[Source]:
        start = stream.peek(512)
        for module, mark in _COMPRESSORS.items():
            if re.match(mark, start):
                self._enter(depth + 1, members=0)
                inner = self._expanding(import_module(module).open(stream), name, f"{module} data")
                yield from self._stream(name, inner, depth + 1, is_member)
                return
        if start[_TAR_MARK] == b"ustar" and b"\0" in start[:100]:
            yield from self._tar(name, stream, depth + 1)
        elif start.startswith(ZIP_MARK):
            yield from self._zip(Source(name, stream, is_member), depth + 1)
        else:
            yield Source(name, stream, is_member)

    def _tar(self, name: str, stream: IO[bytes], depth: int) -> Iterator[Source]:
        import tarfile

        with parsed_by_library(name, "tar data"), tarfile.open(fileobj=stream, mode="r|") as tar:
            for member in tar:
                self._enter(depth)
                if member.isfile() and not member.issparse() and _is_content(member.name):
                    place = f"{name}/{member.name}"
                    inner = _Metered(tar.extractfile(member), place, "tar data", _ignore, False)
                    yield from self._stream(place, io.BufferedReader(inner), depth, True)
        # A compressed stream checks its checksum only at its very end.
        while stream.read(limits.MIB):
            pass

    def _zip(self, source: Source, depth: int) -> Iterator[Source]:
        import zipfile

        with parsed_by_library(source.name, "zip data"):
            archive = zipfile.ZipFile(source.random_access())
            names = archive.namelist()
            if "[Content_Types].xml" in names or "mimetype" in names:
                yield source  # An office document, not a collection of files.
                return
            self._enter(depth, members=len(names))
            for member in sorted(archive.infolist(), key=lambda m: natural_order(m.filename)):
                if not member.is_dir() and _is_content(member.filename):
                    place = f"{source.name}/{member.filename}"
                    inner = self._expanding(archive.open(member), place, "zip data")
                    yield from self._stream(place, inner, depth, True)

    def _expanding(self, stream: Any, name: str, kind: str) -> io.BufferedReader:
        return io.BufferedReader(_Metered(stream, name, kind, self._count_unpacked, False))

    def _enter(self, depth: int, members: int = 1) -> None:
        self._members += members
        if self._members > limits.MEMBERS:
            raise limits.too_large(self._name, f"{limits.MEMBERS:,} files")
        if depth > limits.CONTAINER_DEPTH:
            what = f"{limits.CONTAINER_DEPTH} folders and archives inside one another"
            raise limits.too_large(self._name, what, "Name an inner one.")

    def _count_packed(self, size: int) -> None:
        self._packed += size
        self._count_unpacked(0)

    def _count_unpacked(self, size: int) -> None:
        self._unpacked += size
        if max(self._packed, self._unpacked) > limits.STREAM_BYTES:
            raise limits.too_large(self._name, f"{limits.STREAM_BYTES // 2**30} GiB")
        if self._unpacked > max(limits.FREE_EXPANSION_BYTES, limits.EXPANSION * self._packed):
            what = f"{limits.EXPANSION} times its compressed size"
            raise limits.too_large(self._name, what, "If it is sound, unpack it first.")


def _ignore(size: int) -> None:
    """A tar member's bytes were counted when the archive was read."""


def _is_content(name: str) -> bool:
    """Tell users' files from those that systems and spreadsheets leave beside them."""
    parts = [part for part in PurePosixPath(name).parts if part != ".."]
    return not any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


def _unreadable(path: Path, error: Exception) -> InputError:
    if re.search("[*?]", path.name) and not os.path.lexists(path):
        return InputError(f"{path}: only a history can be named by wildcards. Name one file.")
    if not isinstance(error, FileNotFoundError):
        reason = getattr(error, "strerror", error)
        return InputError(f"{path}: cannot be read ({reason}). Check the path and its permissions.")
    try:
        neighbours = [other.name for other in path.parent.iterdir()][:2000]
    except OSError:
        neighbours = []
    hint = suggestion(path.name, neighbours)
    return InputError(f"{path}: there is no such file.{hint or ' Check the path.'}")
