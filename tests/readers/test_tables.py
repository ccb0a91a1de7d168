"""Tables as people save them give the clean file's result, or an error that says why not."""

import io
import unicodedata
import warnings
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network

CLEAN = "source,target,capacity\nZürich,NA,1500.5\nNA,001,12000\n"
LINKS = [("Zürich", "NA", 1500.5), ("NA", "001", 12_000)]
IN_GBIT = "Zürich,NA,1.5005\nNA,001,12\n"


def links(path, **options):
    return [(k.source, k.target, round(k.capacity, 9)) for k in read_network(path, **options).links]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", "  ", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,\n", "\n# x\n")),
        unicodedata.normalize("NFD", CLEAN),
        "Backbone links, from A to B\n\nExported:,today\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN + "Total,,13500.5\n",
        " FROM , To ,Bandwidth\nZürich,NA,1.5005e3\nNA,001,12 Gbps\n",
        '"dst" ,"src" ,"notes" ,"bw"\n"NA" ,"Zürich" ,"a;\nb" ,1500.5M\n001,NA,,12G\n',
        'source,target,capacity\nZürich,NA,"1,500.5"\nNA,001,"12,000"\n',
        "source;target;capacity\nZürich;NA;1.500,5\nNA;001;12.000\n",
        "source;target;capacity\nZürich;NA;1\u00a0500,5\nNA;001;12'000\n",
        "source,target,capacity (Gbit/s)\n" + IN_GBIT,
        "SOURCE,TARGET,CAPACITY_GBPS\n" + IN_GBIT,
        "source,target,Capacity in Gb/s\n" + IN_GBIT,
        "source,target,Gbps\n" + IN_GBIT,
        "source,target,capacity\n,,[Gbps]\n" + IN_GBIT,
        "All capacities in Gbps\nsource,target,capacity\n" + IN_GBIT,
        "The 100 Gbps backbone\n" + CLEAN,
        "source,target,capacity,unit\nZürich,NA,1500500,kbps\nNA,001,12,Gbit/s\n",
        workbook(a=[["Links"], [], [None, "From", "To", "Capacity"], *((None, *k) for k in LINKS)]),
        pd.DataFrame(LINKS, columns=["source", "target", "capacity"]).to_parquet(),
    ],
    ids=lambda content: repr(content[:30]),
)
def test_saved_forms_give_the_clean_result(save, content):
    assert links(save(content)) == LINKS


@pytest.mark.parametrize(
    ("table", "flag", "options", "capacity"),
    [
        ('source,target,capacity\nA,B,"1,500"', "decimal", {"decimal": "point"}, 1500),
        ('source,target,capacity\nA,B,"1,500"', "decimal", {"decimal": "comma"}, 1.5),
        ("source;target;capacity\nA;B;1.500", "decimal", {"decimal": "comma"}, 1500),
        ("source,target,capacity\nA,B,5 MB/s", "capital_b", {"capital_b": "bytes"}, 40),
        ("source,target,capacity (GB)\nA,B,5", "capital_b", {"capital_b": "bits"}, 5000),
    ],
)
def test_ambiguity_is_an_error_that_its_option_settles(save, table, flag, options, capacity):
    with pytest.raises(InputError, match=flag):
        links(save(table))
    assert links(save(table), **options) == [("A", "B", capacity)]


def test_options_yield_to_what_a_file_shows(save):
    options = {"decimal": "comma", "encoding": "cp1251", "unit": "kbps"}
    assert links(save(CLEAN.replace("capacity", "capacity_mbps")), **options) == LINKS
    assert links(save("source,target,capacity\n" + IN_GBIT), unit="k", capacity_unit="G") == LINKS


@pytest.mark.parametrize(
    ("name", "page"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("北京", "gbk")]
)
def test_other_code_pages_need_their_name(save, name, page):
    path = save(f"source,target,capacity\n{name},B,1\n".encode(page))
    with pytest.raises(InputError, match=r"line 2: .*encoding"):
        links(path)
    assert links(path, encoding=page) == [(name, "B", 1)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("source;target;capacity\nA;B;2,5\nB;C;2.5\n", "line 3: .*does not fit the decimal comma"),
        ("source,target,capacity\nA,B,2,5\n", "line 2: there are more cells"),
        ('source,target,capacity,note\nA,B,1,"open\nB,C,2,x\n', "line 2: the row is malformed"),
        ("source,target,capacity (pps)\nA,B,1\n", "'pps' is not a unit"),
        ("source,target,capacity_bytes\nA,B,1\n", "an amount, not a rate"),
        ("source,target,capacity\nA,B,1_000\n", "line 2: .*not a number"),
        (workbook(a=[["source", "target", "capacity"], ["A", "B", "=2*5"]]), "row 2: .*FORMULA"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as xlsx"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_what_cannot_be_read_is_refused(save, table, message):
    with pytest.raises(InputError, match=message):
        links(save(table))


def test_only_a_likely_misspelling_is_warned_of(save):
    with pytest.warns(InputWarning, match="ignored the column 'prioirty'.*'priority'"):
        read_flows(save("source,target,prioirty\nA,B,1\n"))
    with warnings.catch_warnings(action="error"):
        assert len(read_flows(save("source,target,customer,notes\nA,B,x,y\n"))) == 1


def test_a_workbook_gives_each_reader_its_sheet(save):
    link_rows = [["source", "target", "capacity"], [1, 2, 1.234], [2, 3, "2,5"]]
    sheets = {
        "notes": [["Plan for next year"]],
        "net": link_rows,
        "wants": [["source", "target", "demand"], [1, 3, 7]],
        "measured": [["time", "1>3"], [datetime(2004, 3, 1, 0, 4, 59, 999_000), 4]],
    }
    path = save(workbook(**sheets))
    assert links(path) == [("1", "2", 1.234), ("2", "3", 2.5)]
    assert read_flows(path).demand.tolist() == [7]
    assert read_history(path).times.tolist() == [datetime(2004, 3, 1, 0, 5)]
    path = save(workbook(**sheets, old=link_rows[:2]))
    with pytest.raises(InputError, match=r"'net', 'old'.*sheet"):
        links(path)
    assert links(path, sheet="old") == [("1", "2", 1.234)]
