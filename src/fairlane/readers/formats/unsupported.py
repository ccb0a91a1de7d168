"""Formats that are known but not read, so that an error can name them."""

import re

from fairlane.errors import InputError

_AS_TABLE = "Export its links or traffic as CSV or xlsx."
_AS_GRAPH = "Convert it to GraphML, or to a links table."
_UNPACK = "Unpack it, or pack it with zip, gzip, bzip2 or xz."
_BINARY = (
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file", "Save it as xlsx or CSV."),
    (b"%PDF-", "a PDF document", _AS_TABLE),
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF89a"), "a picture", _AS_TABLE),
    (b"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (b"Rar!\x1a", "a RAR archive", _UNPACK),
    (b"\x28\xb5\x2f\xfd", "Zstandard data", _UNPACK),
    (b"SQLite format 3", "an SQLite database", _AS_TABLE),
    (b"\x89HDF", "an HDF5 file", _AS_TABLE),
    ((b"MATLAB 5.0", b"MATLAB 7.3"), "a MATLAB file", _AS_TABLE),
    (b"\x93NUMPY", "a NumPy array", "Load it in Python, and pass the array."),
    ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a Python pickle", _AS_TABLE),
    (b"ARROW1\0", "an Arrow or Feather file", "Save it as Parquet or CSV."),
    (b"RRD\0", "an RRDtool database", _AS_TABLE),
    ((b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4"), "a packet capture", "Give rates by pair."),
)
_TEXT = (
    (r"(?i)<!doctype html|<html|<table", "a web page", _AS_TABLE),
    (r"(?s)<.{0,400}<gexf", "a GEXF graph", _AS_GRAPH),
    (r"(?s)<.{0,400}<Workbook", "an Excel 2003 XML workbook", "Save it as xlsx or CSV."),
    (r"(?s)(?:<.{0,400})?<(?:mxfile|svg)", "a drawing", _AS_TABLE),
    (r"<Network>\s*\n(?:.*\n){0,3}?Property\t", "a Cisco WAE or MATE plan", _AS_TABLE),
    (r"(?i)(?:\*network.*\n)?\*vertices \d", "a Pajek graph", _AS_GRAPH),
    (r"Topology: \( \d+ Nodes", "a BRITE topology", _AS_GRAPH),
    (r"-?\d+ @\S+ .*-> ", "a Rocketfuel map", _AS_GRAPH),
    (r"\{.*\}[ \t]*\n\{", "JSON Lines", _AS_TABLE),
    (
        r"(?:#.*\n\s*)*(?:---\s*\n)?(?:[\w-]+: .*\n\s*)*[\w-]+: *\n(?: +[\w-]+:| *- )",
        "YAML",
        _AS_TABLE,
    ),
)
# What routers print. A prompt or a banner may come first, so these may begin on any line.
_FROM_ROUTER = (
    "List its links in a table of source,target,capacity,weight, or give the output of FRRouting's "
    "`show isis database detail`."
)
_ROUTER_OUTPUT = (
    (r"OSPF(?:v3)? (?:Router with ID|database)|LS age:|Link State ID:", "a router's OSPF database"),
    (r"(?:IS-IS .{0,40}[Ll]ink.[Ss]tate [Dd]atabase|LSP ?ID +\w)", "a router's IS-IS database"),
    (
        r'TED database:|.{0,40}Traffic Engineering [Dd]atabase|\{?\s*"ted"\s*:',
        "a router's traffic engineering database",
    ),
    (r'.{0,40}[<"](?:rpc-reply|(?:isis|ospf|ted)-database-information)', "a router's reply"),
    (r'"pdu-?[Ll]en" ?:', "a router's IS-IS database as JSON"),
    (r"Codes: +\w+ - |inet6?\.\d: \d+ destinations", "a router's routing table"),
    (r"Capability [Cc]odes:|Local Interface +(?:Parent|Chassis)", "a router's list of neighbours"),
    (r"\S+ is (?:\w+ ){0,1}\w+, line protocol is|Physical interface: ", "a router's interfaces"),
    (
        r"(?:interface \S+|router (?:ospf|isis|bgp)\b[^,\n]*|(?:interfaces|protocols) \{)$"
        r"|set (?:interfaces|protocols) ",
        "a router's configuration",
    ),
)


def refuse_binary(head: bytes, name: str) -> None:
    for mark, what, remedy in _BINARY:
        if head.startswith(mark):
            raise _unsupported(name, what, remedy)


def refuse_text(start: str, name: str) -> None:
    for mark, what in _ROUTER_OUTPUT:
        if re.search(rf"^[ \t]*(?:{mark})", start[:4000], re.M):
            raise _unsupported(name, what, _FROM_ROUTER)
    for mark, what, remedy in _TEXT:
        if re.match(mark, start[:2000]):
            raise _unsupported(name, what, remedy)


def _unsupported(name: str, what: str, remedy: str) -> InputError:
    return InputError(f"{name}: this is {what}, which is not supported. {remedy}")
