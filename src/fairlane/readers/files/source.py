"""One file's content, read once from start to end."""

import io
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import IO

from fairlane.readers.files import limits
from fairlane.readers.files.limits import MIB

_HEAD_BYTES = 32 * MIB
_BLOCK_BYTES = 32 * MIB


class Source:
    """Uncompressed content. `head` is all of it, unless it is very large.

    `is_member` says that it was found in a folder or an archive, rather than named by the user.
    """

    def __init__(self, name: str, stream: IO[bytes], is_member: bool = False) -> None:
        self.name = name
        self.is_member = is_member
        self._stream = stream
        self.head = self._read(_HEAD_BYTES)
        self.is_whole = len(self.head) < _HEAD_BYTES

    def _read(self, most: int) -> bytes:
        """Read in pieces, since one large read would reserve its whole size for a small file."""
        pieces = []
        while most > 0 and (piece := self._stream.read(min(most, MIB))):
            pieces.append(piece)
            most -= len(piece)
        return b"".join(pieces)

    def data(self) -> bytes:
        """Return everything. From then on the content no longer needs its file to be open."""
        if not self.is_whole:
            self.head += self._read(limits.DOCUMENT_BYTES + 1 - len(self.head))
            self.is_whole = True
        if len(self.head) > limits.DOCUMENT_BYTES:
            raise limits.document_too_large(self.name)
        return self.head

    def blocks(self) -> Iterator[bytes]:
        """Yield everything in order, a short block first."""
        cuts = [0, *range(MIB, len(self.head), _BLOCK_BYTES), len(self.head)]
        known = (self.head[start:end] for start, end in pairwise(cuts))
        return chain(known, () if self.is_whole else iter(lambda: self._read(_BLOCK_BYTES), b""))

    def random_access(self) -> IO[bytes]:
        if self.is_whole or not self._stream.seekable():
            return io.BytesIO(self.data())
        self._stream.seek(0)
        return self._stream
