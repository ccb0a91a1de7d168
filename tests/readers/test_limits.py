import gzip
import io
import tarfile
import zipfile

import pytest

from fairlane.errors import InputError
from fairlane.readers.files import limits
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from tests.readers import samples
from tests.readers.test_tables import workbook

ENTITY = '<!DOCTYPE x [<!ENTITY a "A">]>'


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("text", [samples.GRAPHML, samples.SNDLIB_XML, samples.TOTEM])
def test_entities_are_never_expanded(save, text, encoding):
    body = text.rpartition("?>")[2].replace(">A<", ">&a;<").replace('"A"', '"&a;"')
    with pytest.raises(InputError, match="entities"):
        read_network(save((ENTITY + body).encode(encoding)))


def test_entities_in_a_workbook_are_never_expanded(save):
    book = zipfile.ZipFile(
        io.BytesIO(workbook(a=[["source", "target", "capacity"], ["A", "B", 1]]))
    )
    members = {name: book.read(name) for name in book.namelist()}
    members["xl/worksheets/sheet1.xml"] = ENTITY.encode() + members["xl/worksheets/sheet1.xml"]
    with pytest.raises(InputError, match="entities"):
        read_network(save(zipped(members)))


@pytest.mark.parametrize(
    "text",
    [
        "<graphml>" + "<a>" * 5000 + "</a>" * 5000 + "</graphml>",
        "[" * 100 + "]" * 100,
        "[" * 100_000,
        "graph [ " + "a [ " * 5000,
    ],
    ids=["xml", "json", "deeper json", "gml"],
)
def test_deep_nesting_is_refused(save, text):
    with pytest.raises(InputError, match="64 levels of nesting"):
        read_network(save(text))


def test_containers_inside_containers_are_refused(save):
    data = samples.LINKS.encode()
    for _ in range(limits.CONTAINER_DEPTH + 1):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="inside one another"):
        read_network(save(data))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})])
def test_a_compression_bomb_is_refused(save, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", limits.MIB)
    with pytest.raises(InputError, match="times its compressed size"):
        read_history(save(pack(b"\n" * 20 * limits.MIB)))


@pytest.mark.parametrize(
    ("limit", "read", "content"),
    [
        ("DOCUMENT_BYTES", read_network, samples.GML),
        ("STREAM_BYTES", read_history, samples.WIDE),
        ("TABLE_ROWS", read_network, samples.LINKS),
        ("TABLE_ROWS", read_history, samples.WIDE + "\n" * 3),
        ("TABLE_COLUMNS", read_network, samples.LINKS),
        ("HISTORY_VALUES", read_history, samples.WIDE),
        ("HISTORY_VALUES", read_history, samples.LONG),
        ("MEMBERS", read_history, zipped(dict.fromkeys("abc", samples.WIDE))),
    ],
    ids=lambda value: repr(value)[:16],
)
def test_each_limit_is_enforced(save, monkeypatch, limit, read, content):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="past the limit"):
        read(save(content))


def test_a_year_of_matrices_for_50_nodes_is_within_the_limits():
    assert limits.HISTORY_VALUES > 105_120 * 50 * 50
    assert limits.MEMBERS > 105_120


def test_a_cut_off_download_is_not_read_as_a_shorter_history(save, tmp_path):
    with tarfile.open(tmp_path / "archive", "w:gz") as archive:
        archive.add(save(samples.WIDE), "history.csv")
    for data in (gzip.compress(samples.WIDE.encode()), (tmp_path / "archive").read_bytes()):
        with pytest.raises(InputError, match="not valid gzip"):
            read_history(save(data[:-6]))
