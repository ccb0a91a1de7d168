"""What a workbook's XML says and openpyxl's streaming reader does not pass on."""

import html
import io
import re
import zipfile
from dataclasses import dataclass, field
from itertools import islice, pairwise

from fairlane.errors import InputError
from fairlane.readers.files import limits
from fairlane.readers.files.markup import entities_refused
from fairlane.readers.files.source import Source

_FORMULA = rb"<f(?: [^<>]{0,200})?(?:/>|>[^<]*</f>)"
_CELL = rb'<c r="([A-Z]+\d+)"'
_WITHOUT_VALUE = re.compile(
    _CELL + rb'(?![^<>]{0,99}t="str")[^<>]{0,99}>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>"
)
_WITH_ZERO = re.compile(_CELL + rb"[^<>]{0,99}>" + _FORMULA + rb"<v>0</v></c>")
_ASKS_FOR_COMPUTING = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^<>]{0,200} (?:hidden="(?:1|true)"|ht="0")')
_FILLED_ROW = re.compile(rb'<row r="(\d+)"[^<>]*>(?:<c [^<>]*/>|<c [^<>]*></c>)*+<c [^<>]*><[vfi]')
_NOTE = re.compile(rb"<(text|a:p|odd(?:Header|Footer))>(.{1,4000}?)</\1>", re.S)
_NOTE_MARKUP = re.compile(r'<[^<>]*>|&(?:"[^"]*"|[A-Z]|\d+)')
_STRIKE = re.compile(rb'<strike(?: val="(?:1|true)")? ?/>')


@dataclass
class SheetMarkup:
    """`uncomputed` cells have a formula whose value nobody has worked out.

    `last_gap` is the last row that follows a blank one. `notes` are texts that are in no cell:
    comments, text boxes, and the headers and footers of pages.
    """

    last_gap: int = 0
    notes: list[str] = field(default_factory=list)
    uncomputed: set[str] = field(default_factory=set)
    merged: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    may_be_struck: bool = False


def screen(source: Source) -> dict[str, SheetMarkup]:
    """Refuse what is too large or declares entities. Return the markup of each part by its path."""
    archive = zipfile.ZipFile(io.BytesIO(source.data()))
    if sum(member.file_size for member in archive.infolist()) > limits.DOCUMENT_BYTES:
        what = f"{limits.DOCUMENT_BYTES // limits.MIB} MiB for an unpacked workbook"
        raise limits.too_large(source.name, what, "Save the sheet as CSV.")
    paths = archive.namelist()
    if not any(path.startswith("xl/") and path.endswith(".xml") for path in paths):
        raise InputError(
            f"{source.name}: this is {_other_document(paths)}. Save it as xlsx or CSV."
        )
    book, styles = (
        archive.read(path) if path in paths else b""
        for path in ("xl/workbook.xml", "xl/styles.xml")
    )
    if "xl/workbook.bin" in paths:
        raise InputError(f"{source.name}: this is a binary xlsb workbook. Save it as xlsx or CSV.")
    # Libraries that cannot compute store 0, and ask the spreadsheet to compute when it opens.
    patterns = (
        [_WITHOUT_VALUE, _WITH_ZERO] if _ASKS_FOR_COMPUTING.search(book) else [_WITHOUT_VALUE]
    )
    markups = {}
    for member in archive.infolist():
        content = archive.read(member)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise entities_refused(source.name)
        markup = SheetMarkup(may_be_struck=bool(_STRIKE.search(styles)))
        if b"</f>" in content:
            markup.uncomputed = {cell.decode() for p in patterns for cell in p.findall(content)}
        markup.merged = [cells.decode() for cells in _MERGED.findall(content)]
        rows = list(map(int, _FILLED_ROW.findall(content)))
        markup.last_gap = max((row for above, row in pairwise(rows) if row > above + 1), default=0)
        markup.notes = _notes(content[content.rfind(b"</sheetData>") + 1 :])
        if b' hidden="' in content or b' ht="0"' in content:
            markup.hidden_rows = set(map(int, _HIDDEN_ROW.findall(content)))
        markups[member.filename] = markup
    return markups


def _notes(content: bytes) -> list[str]:
    texts = (match[2].decode(errors="replace") for match in islice(_NOTE.finditer(content), 500))
    return [" ".join(_NOTE_MARKUP.sub(" ", html.unescape(text)).split()) for text in texts]


def _other_document(paths: list[str]) -> str:
    if "mimetype" in paths:
        return "an OpenDocument file such as .ods, and no xlsx workbook"
    return "an Office document, but no xlsx workbook"
