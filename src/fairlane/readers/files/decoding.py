"""Bytes to text, with plain line ends and composed accents."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator

from fairlane.errors import InputError
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.files import limits
from fairlane.readers.files.patterns import pattern
from fairlane.readers.files.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = pattern(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""")
_CONTROL = pattern(rb"[\x00-\x08\x0e-\x19]")
_UTF8_LETTER = pattern(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# Western words have a few accented letters among plain ones. Other scripts, read as Windows-1252,
# come out as runs of accents and symbols.
_NOT_WESTERN = pattern(
    rb"[\xc0-\xff]{4}|(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{2,3}(?![A-Za-z\xc0-\xff])"
    rb"|[^\x00-\x7f\xc0-\xff\x80\x85\x8a\x8c\x8e\x91-\x94\x96\x97\x9a\x9c\x9e\xa0\xa9\xb0\xb5\xba]"
)
_ADVICE = "Pass --encoding with its code page, like cp1252 or cp1251, or save it as UTF-8."


class Text:
    """A source as text."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.name = source.name
        self.size = len(source.head)  # In bytes, or less than that for a very large file.
        self.is_whole = source.is_whole
        self._source = source
        self.encoding = _marked_encoding(source.head) or _unmarked_encoding(source, encoding)

    def start(self) -> str:
        """Return enough of the beginning to tell the format."""
        decoder = self._decoder("replace")
        return self._decode(decoder, self._source.head[:65_536], 1).lstrip("\ufeff \t\n")

    def whole(self) -> str:
        self._source.data()
        return "".join(self.blocks())

    def lines(self) -> list[str]:
        """Return the lines of a format that has a row on each, unless they are too many."""
        if self._source.data().count(b"\n") > limits.TABLE_ROWS:
            raise limits.too_large(self.name, f"{limits.TABLE_ROWS:,} rows")
        return self.whole().split("\n")

    def blocks(self) -> Iterator[str]:
        """Yield the text in pieces that end where a line ends."""
        decoder, line, pending = self._decoder("strict"), 1, ""
        for block in self._source.blocks():
            decoded = self._decode(decoder, block, line)
            line += decoded.count("\n")
            lines, end, pending = (pending + decoded).rpartition("\n")
            if len(pending) > limits.LINE_BYTES and not self._source.is_whole:
                what = f"{limits.LINE_BYTES // limits.MIB} MiB in a line"
                raise limits.too_large(f"{self.name}, line {line}", what)
            yield _composed(lines + end)
        yield _composed(pending + self._decode(decoder, b"", line)).removesuffix("\x1a")

    def _decoder(self, errors: str) -> io.IncrementalNewlineDecoder:
        return io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self.encoding)(errors), True
        )

    def _decode(self, decoder: io.IncrementalNewlineDecoder, block: bytes, line: int) -> str:
        try:
            return decoder.decode(block, final=not block)
        except UnicodeError as error:
            line += block[: getattr(error, "start", 0)].count(b"\n")
            problem = f"the text is not in the {self.encoding} encoding"
            raise InputError(f"{self.name}, line {line}: {problem}. {_ADVICE}") from None


def _composed(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\ufeff", "")


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by a zero beside every plain letter.
    even, odd = head[0:400:2], head[1:400:2]
    for letters, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    return None


def _unmarked_encoding(source: Source, given: str | None) -> str:
    """UTF-8 wins over `given` where it is evident, so one option suits a mix of files."""
    head = source.head
    if len(_CONTROL.findall(head, 0, 1024)) > 16:
        raise InputError(
            f"{source.name}: this is not text, nor a known format. Save it as CSV, xlsx or Parquet."
        )
    declared = _DECLARED.match(head)
    stated = given or (declared and declared[1].decode())
    if head.isascii():
        return _known(given, source.name) if given and not source.is_whole else "utf-8"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=source.is_whole)
    except UnicodeDecodeError as error:
        return _known(stated, source.name) if stated else _western(source, error.start)
    return "utf-8"


def _known(encoding: str, place: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{place}: there is no encoding {shown(encoding)}. {_ADVICE}") from None
    return encoding


def _western(source: Source, first_odd_byte: int) -> str:
    head = source.head
    line = head.count(b"\n", 0, first_odd_byte) + 1
    if _UTF8_LETTER.search(head) or _NOT_WESTERN.search(head):
        raise InputError(
            f"{source.name}, line {line}: the text is not UTF-8, and its encoding is unclear. "
            + _ADVICE
        )
    before = re.split(rb'[,;\t\r\n"]', head[max(0, first_odd_byte - 30) : first_odd_byte])[-1]
    after = re.split(rb'[,;\t\r\n"]', head[first_odd_byte : first_odd_byte + 30])[0]
    warn(
        f"{source.name} is not UTF-8, so it was read as Windows-1252: line {line} has "
        f"{shown((before + after).decode('cp1252'))}. If that is wrong, pass --encoding."
    )
    return "cp1252"
